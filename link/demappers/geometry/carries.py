"""Kurkoski's labels as a trellis, from the last axis to the first.

A coordinate that wraps round its range subtracts a row of the triangular basis from those before it. What the later
axes have subtracted in all is the *carry*. Only its class modulo the earlier rows matters, and a good lattice has few
such states: two for D4 and four for E8. The paths of the trellis are also the points of the shaping lattice.
"""

from typing import NamedTuple

import numpy as np

from link.conventions import Ints


class Stage(NamedTuple):
    """One axis. State 0 is no carry."""

    shifts: Ints
    """What each state adds to the axis' own coordinate."""
    targets: Ints
    """(states, period): the next state after so many wraps, modulo the period, which is a power of two."""


def carry_stages(triangular: Ints, max_branches: int) -> list[Stage] | None:
    """From the last axis to the first, for a diagonal of powers of two. None if an axis has too many branches."""
    stages, carries = [], np.zeros((1, len(triangular)), np.int64)
    for axis in reversed(range(len(triangular))):
        wrap, period = triangular[axis, :axis], 1
        while _reduced(triangular, period * wrap[None]).any():
            period *= 2
        if (branches := len(carries) * period) > max_branches:
            return None
        ends = (carries[:, None, :axis] - np.arange(period)[:, None] * wrap).reshape(branches, axis)
        following, targets = np.unique(_reduced(triangular, ends), axis=0, return_inverse=True)
        stages.append(Stage(carries[:, axis], targets.reshape(-1, period)))
        carries = following
    return stages


def _reduced(basis: Ints, points: Ints) -> Ints:
    """Rows of the first coordinates, brought into range by the first rows of the triangular ``basis``."""
    points = points.copy()
    for axis in reversed(range(points.shape[1])):
        points[:, : axis + 1] -= points[:, axis, None] // basis[axis, axis] * basis[axis, : axis + 1]
    return points
