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

MAX_LENGTH = 2**26

# The modes that DVB-S2X adds for 8PSK and 4+12APSK, each with the columns from which a label's bits are read.
_S2X_ORDERS = {
    "8psk": {
        **{"dvbs2x:23/36": "012", "dvbs2x:25/36": "102", "dvbs2x:13/18": "102"},
        **{"dvbs2x-short:7/15": "102", "dvbs2x-short:8/15": "102"},
        **{"dvbs2x-short:26/45": "102", "dvbs2x-short:32/45": "012"},
    },
    "16apsk": {
        **{"dvbs2x:26/45": "3201", "dvbs2:3/5": "3210", "dvbs2x:28/45": "3012", "dvbs2x:23/36": "3021"},
        **{
            "dvbs2x:25/36": "2310",
            "dvbs2x:13/18": "3021",
            "dvbs2x:140/180": "3210",
            "dvbs2x:154/180": "0321",
        },
        **{"dvbs2x-short:7/15": "2103", "dvbs2x-short:8/15": "2103", "dvbs2x-short:26/45": "2130"},
        **{"dvbs2-short:3/5": "3201", "dvbs2x-short:32/45": "0123"},
    },
}
_S2_RATES = {
    "8psk": ("3/5", "2/3", "3/4", "5/6", "8/9", "9/10"),
    "16apsk": ("2/3", "3/4", "4/5", "5/6", "8/9", "9/10"),
    "32apsk": ("3/4", "4/5", "5/6", "8/9", "9/10"),
}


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
    """One pseudo-random permutation for every frame, the same on every machine for a given ``seed``.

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
    """DVB-S2's interleaver: the bits fill ``columns`` columns in turn, and each row is a symbol's label.

    The first column gives the label's first bit, or its last if ``reverse``. With ``order``, bit i comes
    from column ``order[i]``. Bits that do not fill a row follow in their own order.

    >>> ColumnInterleaver(6, columns=3).interleave([0, 1, 2, 3, 4, 5]).tolist()
    [0, 2, 4, 1, 3, 5]
    """

    stored_as = "ColumnInterleaver"
    _cautions: tuple[str, ...] = ()

    def __init__(
        self, length: int, *, columns: int, reverse: bool = False, order: Sequence[int] | None = None
    ) -> None:
        places = np.arange(_as_length(length))
        whole = length - length % as_count(columns, "columns")
        rows = places[:whole].reshape(columns, length // columns).T
        if order is not None:
            if np.shape(order) != (columns,) or set(order) != set(range(columns)):
                raise ValueError(f"order is {order!r}; give each of the columns 0 to {columns - 1} once")
            rows = rows[:, list(map(int, order))]
        super().__init__(np.concatenate([(rows[:, ::-1] if reverse else rows).ravel(), places[whole:]]))

    def cautions(self, noise_var: float) -> list[str]:
        """Where it was asked for by a standard's name, how the link departs from that standard."""
        return list(self._cautions)


class OrderInterleaver(_Permutation):
    """Sends bit ``order[i]`` in place i."""

    stored_as = "OrderInterleaver"


class NoInterleaver(ShowsCall):
    """Leaves the bits in the codeword's order.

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
    family, name = _mode(modem, code)
    order = _S2X_ORDERS.get(family, {}).get(name) if as_flag(s2x, "s2x") else None
    interleaver = ColumnInterleaver(
        length,
        columns=modem.bits_per_symbol,
        reverse=family == "8psk" and name.endswith(":3/5"),
        order=list(map(int, order)) if order else None,
    )
    if order and family == "16apsk":
        interleaver._cautions = (
            f"the columns are DVB-S2X's for {name}, but {name_of(modem)} has the ring ratio of a DVB-S2 mode",
        )
    elif s2x and not order and name.startswith("dvbs2x"):
        interleaver._cautions = (
            f"{name} is a code of DVB-S2X, and no column order of that standard is known for it with {family}; "
            "the columns are read in DVB-S2's order",
        )
    return interleaver


def dvbs2x_interleaver(length: int, modem: Modem, code: Encoder) -> ColumnInterleaver | NoInterleaver:
    """``dvbs2_interleaver``, for the standards' modes alone."""
    family, name = _mode(modem, code)
    prefix, _, rate = name.partition(":")
    orders = _S2X_ORDERS.get(family, {})
    is_kept = prefix in ("dvbs2", "dvbs2-short") and rate in _S2_RATES.get(family, ())
    if not (is_kept or name in orders or modem.bits_per_symbol <= modem.dimension <= 2):
        codes = ", ".join([*_S2_RATES.get(family, ()), *orders])
        raise ValueError(
            f"no column order of DVB-S2X is known for {family} with {name}; use "
            + (f"one of the codes {codes}" if codes else f"one of the modems qpsk, {', '.join(_S2_RATES)}")
            + ', or interleaver="dvbs2" for the columns in turn'
        )
    return dvbs2_interleaver(length, modem, code)


def _mode(modem: Modem, code: Encoder) -> tuple[str, str]:
    """The modem's name without the rate of its rings, and the code's name."""
    return name_of(modem).partition(":")[0], name_of(code)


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
