"""The mark of a method that takes many frames at once."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def batched(method: F) -> F:
    """Mark a block's method as taking a leading axis of frames. Any other is called frame by frame.

    The mark is on the method, so neither an override nor a wrapper inherits it.

    Args:
        method: One whose arrays, in and out, all have that axis. docs/blocks.md lists their shapes.

    Returns:
        The same method.

    Examples:
        >>> class Attenuator:
        ...     @link.batched
        ...     def transmit(self, x, noise_var, rng):  # x is (frames, symbols, dimension)
        ...         return 0.9 * x + np.sqrt(noise_var) * rng.standard_normal(x.shape)
    """
    vars(method)["_batched"] = method  # Not True, which functools.wraps would copy to a wrapper.
    return method


def is_batched(method: object) -> bool:
    """Whether a function, a bound method or a partial of one has the mark."""
    function = method.func if isinstance(method, partial) else method
    function = getattr(function, "__func__", function)
    return getattr(function, "_batched", None) is function
