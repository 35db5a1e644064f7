"""How a batch of frames is handed to a block: whole if its method is marked ``batched``, and else frame by frame.

Here every array has a leading axis of frames. A variance is one number, or an array that broadcasts to the symbols.
A block that takes only one variance is called once for each value, and is never given an average.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.batches import is_batched
from link.blocks import Channel, Demapper, Received, Reception, Scheme, Transmission
from link.blocks.abilities import declared_for
from link.checks import as_variance
from link.conventions import Bits, Floats, Llrs, Symbols, Variance
from link.progress import report

R = TypeVar("R")
Arrays = list[NDArray[Any]]


def each_frame(method: Callable[..., R], *args: Any, **keywords: Any) -> Iterator[R]:
    """The adapter: one call for each frame, with a copy of its row of every array. Other arguments are shared."""

    def row(value: Any) -> Any:
        own = value[frame] if isinstance(value, np.ndarray) else value
        return own.copy() if isinstance(own, np.ndarray) else own

    for frame in range(len(args[0])):  # noqa: B007
        report("", 0.0)  # A worker may hear here that the work is no longer wanted.
        yield method(*map(row, args), **{key: row(value) for key, value in keywords.items()})


def call_for(
    read: Callable[[Any], Iterable[Any]], method: Callable[..., Any], *args: Any, **keywords: Any
) -> Arrays:
    """The parts that ``read`` takes from a method's result, each with a leading axis of frames."""
    if not is_batched(method):
        # Each part is copied at once, since a block may fill the same array again.
        rows = [list(map(np.array, read(result))) for result in each_frame(method, *args, **keywords)]
        return list(map(np.array, zip(*rows, strict=True)))
    frames, parts = len(args[0]), list(map(np.asarray, read(method(*args, **keywords))))
    for part in parts:
        if part.shape[:1] not in ((), (frames,)):
            raise ValueError(
                f"{getattr(method, '__qualname__', method)} is marked as batched, but returned shape {part.shape} "
                f"for {frames} frames; keep the leading axis of frames, or remove the mark"
            )
    return [part if part.ndim else np.full(frames, part) for part in parts]


def call(method: Callable[..., Any], *args: Any, **keywords: Any) -> NDArray[Any]:
    """The result of a method that returns one array."""
    return call_for(lambda result: (result,), method, *args, **keywords)[0]


def first_frame(batch: R) -> R:
    """A dataclass of arrays without its leading axis, with plain numbers where no axis is left."""
    rows = {name: values[0] for name, values in vars(batch).items()}
    return type(batch)(**{name: row if row.ndim else row.item() for name, row in rows.items()})


def transmit(scheme: Scheme, messages: Bits, rng: np.random.Generator) -> Transmission:
    return Transmission(*call_for(attrgetter("symbols", "code_bits"), scheme.transmit, messages, rng))


def carry(channel: Channel, x: Symbols, noise_var: float, rng: np.random.Generator, **told: Any) -> Received:
    """What a channel makes of ``x``, which it may overwrite. It returns its points alone, or with their variance."""

    def read(result: Any, shape: tuple[int, ...]) -> Received:
        name = f"{type(channel).__name__}.transmit"
        y, variance = result if isinstance(result, tuple) and len(result) == 2 else (result, noise_var)
        if np.shape(y) != shape:
            raise ValueError(
                f"{name} returned shape {np.shape(y)}; a channel must keep the shape of its input, {shape}"
            )
        if variance is not noise_var:
            variance = as_variance(variance, shape, f"the variance that {name} returned")
        return Received(np.asarray(y), variance)

    if is_batched(channel.transmit):
        return read(channel.transmit(x, noise_var, rng, **told), x.shape)
    results = each_frame(channel.transmit, x, noise_var, rng, **told)
    ys, variances = zip(*[list(map(np.array, read(result, x.shape[1:]))) for result in results], strict=True)
    variance = np.array(np.broadcast_arrays(*variances) if any(map(np.ndim, variances)) else variances)
    if variance.ndim > 1:
        return Received(np.array(ys), variance)
    return Received(np.array(ys), variance[:, None, None] if np.ptp(variance) else float(variance[0]))


def receive(scheme: Scheme, y: Symbols, noise_var: Variance) -> Reception:
    read = attrgetter("message", "llr", "iterations", "accepted")
    if np.ndim(noise_var) == 0 or takes_variances(scheme, "receive"):
        return Reception(*call_for(read, scheme.receive, y, _for_method(scheme.receive, noise_var, y)))
    variance = np.broadcast_to(noise_var, y.shape)
    if np.ptp(variance, axis=(1, 2)).any():
        raise ValueError(
            f"the channel gives each coordinate its own noise variance, and {type(scheme).__name__}.receive takes "
            "one; let it take an array that broadcasts to y, and give its class takes_variances = True"
        )
    frames = zip(y[:, None], variance[:, 0, 0].tolist(), strict=True)
    results = (list(map(np.array, call_for(read, scheme.receive, *frame))) for frame in frames)
    return Reception(*map(np.concatenate, zip(*results, strict=True)))


def demap_with(
    demapper: Demapper, y: Symbols, noise_var: Variance, method: str = "demap", **more: Any
) -> Llrs:
    """LLRs of (frames, symbols, dimension) points, or of one frame's.

    ``more`` goes to the method too. Of it, ``low`` and ``prior`` have a row for each symbol.
    """
    rows = {key: more.pop(key) for key in ("low", "prior") if key in more}
    if y.ndim == 2:
        batch = {key: value[None] for key, value in rows.items()}
        return np.asarray(demap_with(demapper, y[None], noise_var, method, **batch, **more)[0])
    demap = partial(getattr(demapper, method), **more) if more else getattr(demapper, method)
    if np.ndim(noise_var) == 0 or takes_variances(demapper, method):
        return call(demap, y, _for_method(demap, noise_var, y), **rows)
    variance = np.broadcast_to(as_variance(noise_var, y.shape), y.shape)
    if not shared_by_symbol(variance).all():
        raise ValueError(
            f"the coordinates of a symbol have different noise variances, and {type(demapper).__name__}.{method} "
            "takes one; let it take an array of the shape of y and give its class takes_variances = True, or use "
            "a built-in demapper, or hold each fade for whole symbols"
        )
    llrs = []
    for frame, own in enumerate(variance[..., 0]):
        order, parts = np.argsort(own, kind="stable"), []
        values, starts = np.unique(own[order], return_index=True)
        for value, group in zip(values.tolist(), np.split(order, starts[1:]), strict=False):
            of_group = {key: array[frame][None, group] for key, array in rows.items()}
            parts.append(np.array(call(demap, y[frame][None, group], value, **of_group)[0]))
        llrs.append(np.concatenate(parts)[np.argsort(order)] if parts else call(demap, y[:1], 1.0)[0])
    return np.array(llrs)


def takes_variances(block: Any, method: str) -> bool:
    """Whether a block declares ``takes_variances = True``. A subclass that overrides ``method`` must do so anew."""
    return declared_for(block, "takes_variances", method) and bool(block.takes_variances)


def shared_by_symbol(variance: Floats) -> Any:
    """For each symbol, whether all its coordinates have the same variance."""
    return (variance == variance[..., :1]).all(axis=-1)


def _for_method(method: object, noise_var: Variance, y: Symbols) -> Variance:
    """One number, or an array of the shape of y. A frame that goes alone gets a number if it has only one."""
    if np.ndim(noise_var) == 0 or np.shape(noise_var) == y.shape:
        return noise_var
    variance = as_variance(noise_var, y.shape)
    if np.shape(variance)[1:] in ((), (1, 1)) and not is_batched(method):
        return np.broadcast_to(np.ravel(variance), len(y))
    return np.broadcast_to(variance, y.shape)
