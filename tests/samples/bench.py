"""Made-up captures."""

import numpy as np


def qam(count, side=8, streams=2, shaping=0.0, seed=0):
    levels = np.arange(1 - side, side, 2)
    weights = np.exp(-shaping * levels**2)
    return np.random.default_rng(seed).choice(levels, (streams, count, 2), p=weights / weights.sum()) @ [
        1,
        1j,
    ]


def noise(x, snr_db, seed=1):
    """For each stream of ``x``, with exactly this SNR."""
    values = np.random.default_rng(seed).normal(size=(*x.shape, 2)) @ [1, 1j]
    ratio = np.mean(abs(x) ** 2, axis=-1, keepdims=True) / np.mean(abs(values) ** 2, axis=-1, keepdims=True)
    return values * np.sqrt(ratio * 10 ** (-snr_db / 10))


def noisy(x, snr_db=20, seed=1):
    return x + noise(x, snr_db, seed)


def impaired(y, angle=0.6, before=(37, -120), after=(0, 5), frequency=1.3e-3):
    """Two streams, delayed before and after they are mixed, on a carrier with Wiener phase noise."""
    count, (c, s) = y.shape[1], (np.cos(angle), 1j * np.sin(angle))
    mixed = np.array([[c, s], [s, c]]) @ [np.roll(*pair) for pair in zip(y, before, strict=True)]
    phase = (
        2 * np.pi * frequency * np.arange(count) + np.random.default_rng(2).normal(0, 1e-3, count).cumsum()
    )
    return 0.03 * np.exp(1j * phase) * [np.roll(*pair) for pair in zip(mixed, after, strict=True)]
