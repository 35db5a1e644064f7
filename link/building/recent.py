"""The links that this process used last. Others are built again when they are needed, which bounds the memory."""

import gc
from collections.abc import Callable
from threading import RLock

from link.schemes import Link

_MOST_LINKS = 16
_MOST_FRAME_BITS = 2**21
"""Of all links together. A link's tables take some 25 bytes for each bit of its frame."""

_kept: dict[str, object] = {}
_lock = RLock()


def recent(key: str, make: Callable[[], object]) -> object:
    """The link or modem with this key, made now unless it is among the last few."""
    with _lock:
        keep(key, subject := _kept[key] if key in _kept else make())
    return subject


def keep(key: str, subject: object) -> None:
    with _lock:
        _kept.pop(key, None)
        _kept[key] = subject
        is_full = len(_kept) > _MOST_LINKS or sum(map(frame_bits, _kept.values())) > _MOST_FRAME_BITS
        if is_full and (older := list(_kept)[: len(_kept) // 2]):
            for old in older:
                del _kept[old]
            gc.collect()  # A link holds cycles, and Python seldom looks for them among old objects.


def frame_bits(subject: object) -> int:
    if not isinstance(subject, Link):
        return 0
    return subject.scheme.symbols_per_frame * subject.scheme.modem.bits_per_symbol
