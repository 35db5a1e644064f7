"""Slow and obvious decoders, and the frames and matrices to try them on."""

from functools import reduce
from itertools import islice

import numpy as np

from ldpc_codes import MatrixCode
from ldpc_codes.decoders import check_lanes, layouts
from ldpc_codes.decoders import rules as fixed


def send(code, snr_db, frames, seed=0):
    """Random codewords, and their LLRs after BPSK with noise of variance 1 / SNR."""
    rng = np.random.default_rng(seed)
    words = code.encode(rng.integers(0, 2, (frames, code.k)))
    sigma = 10 ** (-snr_db / 20)
    llr = 2 / sigma**2 * (1 - 2.0 * words + sigma * rng.standard_normal(words.shape))
    llr[:, code.punctured] = 0
    return words, llr


def satisfies(code, words):
    return ~(code.parity_check @ np.atleast_2d(words).T.astype(int) % 2).any(axis=0)


def circulant_code(size, seed=0):
    """3 x 8 blocks, some of them empty and some with two diagonals."""
    rng = np.random.default_rng(seed)
    weights = [[2, 1, 1, 0, 1, 1, 1, 0], [1, 1, 0, 3, 1, 1, 1, 1], [1, 1, 2, 1, 1, 0, 0, 1]]
    eye = np.eye(size, dtype=int)
    blocks = [
        [
            sum((np.roll(eye, shift, 1) for shift in rng.choice(size, weight, replace=False)), 0 * eye)
            for weight in row
        ]
        for row in weights
    ]
    return MatrixCode(np.block(blocks), lifting=size)


def ragged_code(seed=0):
    """Irregular and punctured, with a repeated row, an empty row, a check of one bit and an empty column."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((203, 400), int)
    for column in range(399):
        matrix[rng.choice(200, rng.integers(3, 6), replace=False), column] = 1
    matrix[200], matrix[202, 7] = matrix[0], 1
    return MatrixCode(matrix, punctured=[3, 50, 51])


def bundles_of(code):
    """A bundle is a (degree, checks) array of bits, with -1 for none. A test holds them to H."""
    layout = layouts.lay_out(code)
    return np.split(check_lanes.bits_in_lanes(layout), layout.starts[1:-1])


def box_plus(a, b):
    """2 atanh(tanh(a / 2) tanh(b / 2)), in a form that is exact at any size."""
    return min_sum(a, b) + np.log1p(np.exp(-np.abs(a + b))) - np.log1p(np.exp(-np.abs(a - b)))


def min_sum(a, b):
    return np.sign(a) * np.sign(b) * np.minimum(np.abs(a), np.abs(b))


def propagate(bundles, llr, schedule, messages=None, combine=box_plus, offset=0.0):
    """In double precision: the (frames, n) posteriors after each iteration. ``messages`` are updated in place."""
    posterior = np.vstack([llr.T, np.zeros(len(llr))])
    messages = messages or [np.zeros((*bits.shape, len(llr))) for bits in bundles]
    for bits, old in zip(bundles, messages, strict=True):
        np.add.at(posterior, bits, old)
    while True:
        seen = posterior.copy() if schedule == "flooding" else posterior
        for bits, old in zip(bundles, messages, strict=True):
            incoming = np.where(bits[..., None] < 0, 1e9, seen[bits] - old)
            new = np.array([reduce(combine, np.delete(incoming, i, 0), 1e9) for i in range(len(bits))])
            new = np.sign(new) * np.maximum(np.abs(new) - offset, 0)
            np.add.at(posterior, bits, new - old)
            old[:] = new
        yield posterior[:-1].T.copy()


def exact_words(code, llr, schedule, iterations=50):
    """The decisions of double-precision sum-product, which stops at the first codeword."""
    words, bundles = llr < 0, [bits[:, (bits >= 0).any(axis=0)] for bits in bundles_of(code)]
    for posterior in islice(propagate(bundles, llr, schedule), iterations):
        words = np.where(satisfies(code, words)[:, None], words, posterior < 0)
    return words


def fixed_box_plus(a, b, dip, share):
    low = np.minimum(a, b)
    quarter_way = ((a + b + 1) // 2 + low + 1) // 2
    return np.maximum(np.clip(quarter_way - dip, 0, low), low * share >> 16)


def fixed_answers(incoming, cap):
    """The layered decoder's check rule in plain integers, for (degree, checks) inputs."""
    sizes = np.abs(incoming)
    least = rest = np.full(sizes.shape[1], cap)
    for i, size in enumerate(sizes):
        other, least = np.maximum(least, size), np.minimum(least, size)
        rest = other if i < 2 else fixed_box_plus(rest, other, fixed.FOLD_DIP, fixed.FOLD_SHARE)
    rest = np.minimum(rest, cap)
    share = np.minimum(np.maximum(least, rest), fixed.LAST_KNEE) * fixed.LAST_SLOPE
    signs = np.where(incoming < 0, -1, 1)
    return (
        signs.prod(axis=0)
        * signs
        * np.maximum(fixed_box_plus(least, rest, fixed.LAST_DIP, share), least + rest - sizes)
    )


def fixed_levels(llr, cap):
    return (np.sign(llr) * np.clip(np.floor(np.abs(llr) * 32 + 0.5), 1, cap * 7 // 8)).astype(int)


def fixed_propagate(bundles, llr, cap, iterations, messages=None):
    """The posterior LLRs after each iteration."""
    posterior = np.append(fixed_levels(llr, cap), 0)
    messages = messages or [np.zeros(bits.shape, int) for bits in bundles]
    for bits, old in zip(bundles, messages, strict=True):
        np.add.at(posterior, bits, old)
    for _ in range(iterations):
        for bits, old in zip(bundles, messages, strict=True):
            new = fixed_answers(np.where(bits < 0, 30_000, posterior[bits] - old), cap)
            np.add.at(posterior, bits, new - old)
            old[:] = new
        yield posterior[:-1] / 32


def byte_answers(incoming):
    """The 8-bit decoder's check rule in plain integers."""

    def box_plus(a, b, dip, floor):
        return np.maximum(fixed_box_plus(a, b, dip, 0), floor)

    sizes = np.abs(incoming)
    least = rest = np.full(sizes.shape[1], 63)
    for i, size in enumerate(sizes):
        other, least = np.maximum(least, size), np.minimum(least, size)
        rest = (
            other if i < 2 else box_plus(rest, other, fixed.BYTE_FOLD_DIP, (np.minimum(rest, other) + 1) // 2)
        )
    rest = np.minimum(rest, 63)
    share = np.minimum(np.maximum(least, rest), fixed.BYTE_KNEE) * fixed.BYTE_SLOPE
    whole = box_plus(least, rest, fixed.BYTE_LAST_DIP, np.minimum(least, rest) * share // 256)
    signs = np.where(incoming < 0, -1, 1)
    return signs.prod(axis=0) * signs * np.maximum(whole, least + rest - sizes)


def byte_propagate(bundles, llr, iterations):
    """As ``fixed_propagate``. A message changes only by as much as its bit's posterior has room for."""
    levels = (np.sign(llr) * np.clip(np.floor(np.abs(llr) * 6 + 0.5), 1, 55)).astype(int)
    posterior = np.append(levels, 0)
    messages = [np.zeros(bits.shape, int) for bits in bundles]
    for _ in range(iterations):
        for bits, old in zip(bundles, messages, strict=True):
            known = posterior[bits]
            new = byte_answers(np.where(bits < 0, 127, np.clip(known - old, -128, 127)))
            for edge, change in enumerate(np.clip(known + new - old, -128, 127) - known):
                before = posterior[bits[edge]]
                posterior[bits[edge]] = after = np.clip(before + change, -128, 127)
                old[edge] += after - before
        yield posterior[:-1] / 6


def heavy_code(size, weights, seed=0):
    """One layer of circulants of these weights beside an identity, so that many checks of a bundle share a bit."""
    rng, eye = np.random.default_rng(seed), np.eye(size, dtype=int)
    blocks = [
        sum(np.roll(eye, shift, 1) for shift in rng.choice(size, weight, replace=False)) for weight in weights
    ]
    return MatrixCode(np.hstack([*blocks, eye]), lifting=size)
