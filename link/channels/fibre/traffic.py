"""What a fibre carries: the user's frame, and independent data of the same format."""

import numpy as np

from link.blocks import Scheme
from link.blocks.abilities import source_of
from link.blocks.calls import transmit
from link.channels.samples import with_empty_q
from link.conventions import Floats, Symbols

_FEWEST_SYMBOLS = 16


class Traffic:
    """``points``, with any empty Q, and their format, which is the scheme's, or else what they show themselves."""

    def __init__(self, points: Symbols, dimension: int, scheme: Scheme | None) -> None:
        self.points, self._dimension, self._scheme = points, dimension, scheme
        if scheme is None and not points.any():
            raise ValueError("x has no energy to scale to the launch power; give other points, or scheme=...")
        self.coordinate_energy = float(
            np.mean(points**2) if scheme is None else scheme.energy / points.shape[-1]
        )

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """``count`` coordinates of new frames. Without a scheme, they are symbols of ``x`` with random signs."""
        is_padded = self.points.shape[-1] > self._dimension
        if self._scheme is None:
            pool = self.points.reshape(-1, self.points.shape[-1])
            pool = pool if len(pool) >= _FEWEST_SYMBOLS or is_padded else pool.reshape(-1, 1)
            rows = -(-count // pool.shape[1])
            return np.ravel(rng.choice(pool, rows) * rng.choice([-1.0, 1.0], (rows, 1)))[:count]
        frames, drawn = [np.empty(0)], 0
        while drawn < count:
            message = rng.integers(0, 2, self._scheme.info_bits, dtype=np.uint8)
            source = source_of(self._scheme)
            symbols = transmit(self._scheme, source.draw(1, rng) if source else message[None], rng).symbols[0]
            frames.append(np.ravel(with_empty_q(symbols) if is_padded else symbols))
            drawn += frames[-1].size
        return np.concatenate(frames)[:count]
