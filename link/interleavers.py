"""Bit interleavers: fixed permutations of a frame's bits."""

import hashlib
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes import slices
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_count, as_rows
from ldpc_codes.jit import kernel
from link.blocks import Encoder, Modem, batched, name_of
from link.checks import as_flag
from link.conventions import Ints
from link.modems.modcods import modcod_of

MAX_LENGTH = 2**26


@runtime_checkable
class LabelledByAxis(Protocol):
    """A modem whose label lists the bits of one axis after those of the other."""

    bits_per_dimension: int


class _Permutation(ShowsCall):
    revision = 1

    is_permutation = True

    def __init__(self, order: Ints) -> None:
        self._order = order.astype(np.uint32)
        self._inverse = np.empty_like(self._order)
        self._inverse[order] = np.arange(order.size)

    def identity(self) -> dict[str, Any]:
        return {"order": hashlib.sha256(self._order.astype("<i8").tobytes()).hexdigest()}

    @batched
    def interleave(self, values: ArrayLike) -> NDArray[Any]:
        """Reorder the last axis, from the codeword's order to the order of sending."""
        return gather(as_rows(values, self._order.size, "values"), self._order)

    @batched
    def deinterleave(self, values: ArrayLike) -> NDArray[Any]:
        """Undo ``interleave``."""
        return gather(as_rows(values, self._order.size, "values"), self._inverse)


class RandomInterleaver(_Permutation):
    """One pseudo-random permutation for every frame.

    Args:
        length: The bits that a frame sends.
        seed: It gives the same permutation on every machine.

    Examples:
        >>> interleaver = RandomInterleaver(5, seed=1)
        >>> interleaver.deinterleave(interleaver.interleave([0, 1, 2, 3, 4])).tolist()
        [0, 1, 2, 3, 4]
    """

    stored_as = "RandomInterleaver"

    def __init__(self, length: int, *, seed: int = 0) -> None:
        # NumPy fixes a bit generator's raw stream for good, but not what Generator.permutation makes of it.
        keys = np.random.PCG64(as_count(seed, "seed", 0)).random_raw(_as_length(length))
        super().__init__(np.argsort(keys, kind="stable"))


class ColumnInterleaver(_Permutation):
    """DVB-S2's block interleaver: the bits fill the columns in turn, and each row is a symbol's label.

    Args:
        length: The bits that a frame sends.
        columns: The bits of a label.
        reverse: Whether the first column gives the label's last bit, and not its first.
        order: For each bit of the label, the column that it comes from.
        padded: Where the bits do not fill the last row, whether the columns get a row more, whose empty places at the
            end of the last column are skipped. Otherwise those bits follow in their own order.

    Examples:
        >>> ColumnInterleaver(6, columns=3).interleave([0, 1, 2, 3, 4, 5]).tolist()
        [0, 2, 4, 1, 3, 5]
    """

    stored_as = "ColumnInterleaver"
    _cautions: tuple[str, ...] = ()

    def __init__(
        self,
        length: int,
        *,
        columns: int,
        reverse: bool = False,
        order: Sequence[int] | None = None,
        padded: bool = False,
    ) -> None:
        depth, rest = divmod(_as_length(length), as_count(columns, "columns"))
        depth += as_flag(padded, "padded") and rest > 0
        rows = np.arange(columns * depth).reshape(columns, depth).T
        if order is not None:
            if np.shape(order) != (columns,) or set(order) != set(range(columns)):
                raise ValueError(f"order is {order!r}; give each of the columns 0 to {columns - 1} once")
            rows = rows[:, list(map(int, order))]
        places = np.append(rows[:, ::-1] if reverse else rows, np.arange(rows.size, length))
        super().__init__(places[places < length])

    def cautions(self, noise_var: float) -> list[str]:
        """Where it was asked for by a standard's name, how the link departs from that standard."""
        return list(self._cautions)


class OrderInterleaver(_Permutation):
    """Sends bit ``order[i]`` in place i."""

    stored_as = "OrderInterleaver"


class NoInterleaver(ShowsCall):
    """Leaves the bits in the codeword's order.

    Args:
        length: The bits that a frame sends.

    Examples:
        >>> NoInterleaver(3).interleave([1, 0, 0]).tolist()
        [1, 0, 0]
    """

    stored_as = "NoInterleaver"
    revision = 1
    is_permutation = True

    def __init__(self, length: int) -> None:
        self._length = _as_length(length)

    @batched
    def interleave(self, values: ArrayLike) -> NDArray[Any]:
        """The values as they are."""
        return as_rows(values, self._length, "values")

    deinterleave = interleave


def dvbs2_interleaver(
    length: int, modem: Modem, code: Encoder, *, s2x: bool = True
) -> ColumnInterleaver | NoInterleaver:
    """What DVB prescribes: none for QPSK, else one column a label bit, reversed for 8PSK at rate 3/5.

    A mode that DVB-S2X adds has its own order of columns, unless ``s2x`` is false.
    """
    if modem.bits_per_symbol <= modem.dimension <= 2:
        return NoInterleaver(length)
    columns, points, name = modem.bits_per_symbol, name_of(modem), name_of(code)
    mode = modcod_of(points, name) if as_flag(s2x, "s2x") else None
    if mode:
        interleaver = ColumnInterleaver(length, columns=columns, order=[*map(int, mode.columns)], padded=True)
    else:
        interleaver = ColumnInterleaver(
            length, columns=columns, reverse=points == "8psk" and name.endswith(":3/5")
        )
    if s2x and (mode.modem != points if mode else name.startswith("dvbs2x")):
        read = f"as for {mode.full_name}, whose modem is {mode.modem}" if mode else "in turn"
        interleaver._cautions = (f"{points} with {name} is no MODCOD of DVB. The columns are read {read}.",)
    return interleaver


def dvbs2x_interleaver(length: int, modem: Modem, code: Encoder) -> ColumnInterleaver | NoInterleaver:
    """``dvbs2_interleaver``, for the standards' modes alone."""
    if not (modcod_of(name_of(modem), name_of(code)) or modem.bits_per_symbol <= modem.dimension <= 2):
        raise ValueError(
            f"DVB-S2X has no column order for {name_of(modem)} with {name_of(code)}; name one of its modes with "
            'modcod=..., or use interleaver="dvbs2" for the columns in turn'
        )
    return dvbs2_interleaver(length, modem, code)


def nr_interleaver(
    length: int, modem: Modem, *, by_axis: bool | None = None
) -> ColumnInterleaver | OrderInterleaver:
    """The bit interleaver of 5G NR (3GPP TS 38.212): one column a label bit, for QPSK too.

    The standard's labels take a bit from each axis in turn, and those of our QAM list one axis after the other.
    ``by_axis``, the default for square QAM, makes up for that, so that each code bit is as reliable as in 5G.
    """
    columns = ColumnInterleaver(length, columns=modem.bits_per_symbol)
    if by_axis is None:
        by_axis = isinstance(modem, LabelledByAxis) and min(modem.dimension, modem.bits_per_dimension) > 1
    if not as_flag(by_axis, "by_axis"):
        return columns
    if not isinstance(modem, LabelledByAxis):
        raise ValueError(f"by_axis=True needs square QAM or PAM, but the modem is {modem!r}; leave it out")
    order = columns.interleave(np.arange(length))
    labels = order[: length - length % modem.bits_per_symbol]
    labels[:] = labels.reshape(-1, modem.bits_per_dimension, modem.dimension).swapaxes(1, 2).ravel()
    return OrderInterleaver(order)


def _as_length(length: int) -> int:
    return as_count(length, "length", 1, MAX_LENGTH)


def gather(values: NDArray[Any], order: NDArray[np.uint32]) -> NDArray[Any]:
    """``values[..., order]``, for an order that is known to be within bounds. Bits move eight frames at a time."""
    if values.dtype not in (np.uint8, np.float64):
        return values.take(order, axis=-1)
    if values.dtype == np.uint8 and values.ndim == 2 and len(values) >= 4 and values.max(initial=0) <= 1:
        return slices.unpack(gather(slices.pack(values, np.uint8)[:, None], order)[:, 0], len(values))
    taken = np.empty((*values.shape[:-1], order.size), values.dtype)
    _gather(np.ascontiguousarray(values).reshape(-1, values.shape[-1]), order, taken.reshape(-1, order.size))
    return taken


@kernel(allocates=False)
def _gather(values: NDArray[Any], order: NDArray[np.uint32], taken: NDArray[Any]) -> None:
    for frame in range(len(values)):
        source, target = values[frame], taken[frame]
        for i in range(order.size):
            target[i] = source[order[i]]
