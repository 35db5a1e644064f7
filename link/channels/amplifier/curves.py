"""An amplifier's AM/AM and AM/PM curves. Amplitudes are in units of those at saturation, at input and output."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from link.conventions import Floats

# Saleh's fit to a travelling-wave tube (IEEE Transactions on Communications 29(11), 1981).
_BETA_A, _ALPHA_PHI, _BETA_PHI = 1.1517, 4.0033, 9.1040


@dataclass(frozen=True)
class Rapp:
    """A solid-state amplifier: r / (1 + r^2p)^(1/2p), with no turn. Its smoothness p is 1 or more in practice."""

    smoothness: float

    def response(self, r: Floats) -> tuple[Floats, Floats]:
        """The output amplitude and the turn in radians, for each input amplitude."""
        larger, smaller, exponent = np.maximum(r, 1), np.minimum(r, 1), 2 * self.smoothness
        return smaller / (1 + (smaller / larger) ** exponent) ** (1 / exponent), np.zeros_like(r)

    def identity(self) -> dict[str, Any]:
        return {"model": "rapp", "smoothness": self.smoothness}


class Saleh:
    """A travelling-wave tube: 2r / (1 + r^2), which falls again beyond saturation, where it turns by 22 degrees."""

    def response(self, r: Floats) -> tuple[Floats, Floats]:
        return 2 * r / (1 + r**2), _ALPHA_PHI * r**2 / (_BETA_A + _BETA_PHI * r**2)

    def identity(self) -> dict[str, Any]:
        return {"model": "saleh"}


class Measured:
    """Straight lines in dB between measured points, by rising input. Saturation is the first with the most output.

    Below the first point the gain and the turn are held, and above the last the output and the turn.
    """

    def __init__(self, input_db: Floats, output_db: Floats, turn_rad: Floats) -> None:
        top = np.argmax(output_db)
        self.input_db, self.output_db = input_db - input_db[top], output_db - output_db[top]
        self.turn_rad = np.unwrap(turn_rad - turn_rad[0])

    def response(self, r: Floats) -> tuple[Floats, Floats]:
        level = 20 * np.log10(np.maximum(r, 1e-100))
        output_db = np.interp(level, self.input_db, self.output_db) + np.minimum(level - self.input_db[0], 0)
        return 10 ** (output_db / 20), np.interp(level, self.input_db, self.turn_rad)

    def identity(self) -> dict[str, Any]:
        numbers = np.round([self.input_db, self.output_db, self.turn_rad], 9) + 0.0
        return {"model": hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()}
