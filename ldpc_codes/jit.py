"""The one way in which a kernel is compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ldpc_codes.vectors.kernel_cache import compiled

F = TypeVar("F", bound=Callable[..., Any])


def kernel(*, cache: bool = True, allocates: bool = True, **options: Any) -> Callable[[F], F]:
    """Compile a bare loop on first use, keep it on disk and run it without the interpreter lock.

    One that never ``allocates`` an array counts no references either. ``options`` go to ``numba.njit``.
    A kernel checks nothing: its wrapper does.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    return partial(compiled, cache=cache, allocates=allocates, options=options)


inlined = kernel(cache=False, allocates=False, forceinline=True, no_cpython_wrapper=True)
"""Marks a part of a kernel, which cannot be called from Python. One without loops compiles faster as a ``formula``."""
