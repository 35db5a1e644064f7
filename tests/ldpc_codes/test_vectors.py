"""Lanes against NumPy."""

import numpy as np
import pytest

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import elementary, lanes
from ldpc_codes.vectors.formulas import formula


def mixture(a, b, where):
    """Reads the same in NumPy and as a formula."""
    return where((a < b) & (a != 3), 7 - a, (a >> 2) * b ^ (b << 1))


@formula
def _mix(a, b, out):
    x, y = (lanes.read(lanes.zeros(a, 16), array, 0) for array in (a, b))
    lanes.write(out, 0, mixture(x, y, lanes.where))


@kernel()
def _mix_each(arrays, others):
    _mix(*arrays)
    _mix(*others)


def test_integer_operators_follow_the_sign_and_width_of_their_type():
    rng = np.random.default_rng(1)
    signed = rng.integers(-(2**15), 2**15, (3, 16), dtype=np.int16)
    unsigned = rng.integers(0, 2**64, (3, 16), dtype=np.uint64)
    _mix_each(tuple(signed), tuple(unsigned))
    for a, b, out in (signed, unsigned):
        assert np.array_equal(out, mixture(a, b, np.where))


@kernel()
def _exp_and_log(x, out):
    eight = lanes.zeros(x, 8)
    for at in range(0, x.size, 8):
        lanes.write(out[0], at, elementary.exp_minus(lanes.read(eight, x, at)))
        lanes.write(out[1], at, elementary.log(lanes.read(eight, x, at)))
    for i in range(x.size):
        out[2, i], out[3, i] = elementary.exp_minus(x[i], 100.0), elementary.log(x[i])


def test_exp_and_log_are_right_for_lanes_and_for_single_numbers():
    x, out = np.geomspace(1e-9, 900, 800), np.empty((4, 800))
    _exp_and_log(x, out)
    expected = np.exp(-x.clip(max=700)), np.log(x), np.exp(-x.clip(max=100)), np.log(x)
    np.testing.assert_allclose(out, expected, rtol=1e-13)


def test_a_formula_called_from_python_says_where_it_works():
    with pytest.raises(TypeError, match="only inside a kernel"):
        lanes.rounded(0.5)
