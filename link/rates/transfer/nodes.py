"""Gaussian LLRs, and what the two kinds of node of an LDPC code make of them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from link.conventions import Floats

_A, _B, _C = 0.3073, 0.8935, 1.1064
"""Brännström, Rasmussen and Grant's fit."""


def llr_information(variance: ArrayLike) -> Floats:
    """The function J: what a Gaussian LLR tells of its bit.

    It is the fit (1 - 2^(-a v^b))^c, which is right within 0.001.

    Args:
        variance: The LLR's, whose mean is half of it. A number or an array.

    Returns:
        Bits, from 0 to 1.

    Examples:
        >>> llr_information([0, 4, np.inf]).round(2).tolist()
        [0.0, 0.49, 1.0]
    """
    return information_of(_within(variance, "variance", 0, np.inf))


def llr_variance(information: ArrayLike) -> Floats:
    """The inverse of ``llr_information``. It stays finite at 1.

    Args:
        information: Bits, from 0 to 1. A number or an array.

    Returns:
        The variance of a Gaussian LLR that tells so much.

    Examples:
        >>> round(float(llr_variance(0.5)), 1)
        4.2
    """
    return variance_of(as_information(information, "information"))


def bit_node_curve(
    degrees: ArrayLike, channel: ArrayLike, prior: ArrayLike, shares: ArrayLike | None = None
) -> Floats:
    """The EXIT curve of a decoder's variable nodes: J((d - 1) J^-1(prior) + J^-1(channel)), averaged over their kinds.

    Args:
        degrees: The degree d of each kind of node.
        channel: The information that each kind has from the channel.
        prior: Values of the information that comes from the checks.
        shares: Each kind's share of the edges.

    Returns:
        What the nodes tell the checks, for each prior.

    Examples:
        >>> bit_node_curve(3, 0.5, [0, 0.5]).round(2).tolist()
        [0.5, 0.86]
    """
    degree, own, weights = _kinds(degrees, as_information(channel, "channel"), shares)
    incoming = variance_of(as_information(prior, "prior"))[..., None]
    return np.asarray(information_of(variance_of(own) + (degree - 1) * incoming) @ weights).clip(0, 1)


def check_node_curve(degrees: ArrayLike, prior: ArrayLike, shares: ArrayLike | None = None) -> Floats:
    """The EXIT curve of a decoder's check nodes: 1 - J((d - 1) J^-1(1 - prior)), averaged over their kinds.

    Args:
        degrees: The degree d of each kind of check.
        prior: Values of the information that comes from the bits.
        shares: Each kind's share of the edges.

    Returns:
        What the checks tell the bits, for each prior.

    Examples:
        >>> check_node_curve(6, [0.5, 0.9]).round(2).tolist()
        [0.04, 0.61]
    """
    degree, _, weights = _kinds(degrees, 0.0, shares)
    incoming = variance_of(1 - as_information(prior, "prior"))[..., None]
    return np.asarray((1 - information_of((degree - 1) * incoming)) @ weights).clip(0, 1)


def information_of(variance: Floats) -> Floats:
    return np.asarray((1 - np.exp2(-_A * variance**_B)) ** _C)


def variance_of(information: Floats) -> Floats:
    return np.asarray((-np.log2(1 - np.clip(information, 0, 1 - 1e-12) ** (1 / _C)) / _A + 0.0) ** (1 / _B))


def as_information(values: ArrayLike, name: str) -> Floats:
    return _within(values, name, 0, 1)


def _within(values: Any, name: str, least: float, most: float) -> Floats:
    array = np.asarray(values)
    rule = f"give numbers from {least} " + ("up" if most == np.inf else f"to {most}")
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} is {values!r}; {rule}")
    if (wrong := array[~((array >= least) & (array <= most))]).size:
        raise ValueError(f"{name} holds {wrong[0]}; {rule}")
    return array.astype(np.float64)


def _kinds(degrees: ArrayLike, channel: ArrayLike, shares: ArrayLike | None) -> tuple[Floats, Floats, Floats]:
    """Three lists of one length. The shares add up to 1, and are equal if none are given."""
    weights = _within(1 if shares is None else shares, "shares", 0, 2**62)
    lists = [np.atleast_1d(part) for part in (_within(degrees, "degrees", 1, 2**62), channel, weights)]
    if any(part.ndim > 1 or not part.size for part in lists) or len({part.size for part in lists} - {1}) > 1:
        raise ValueError(
            f"the nodes are described by arrays of shapes {[part.shape for part in lists]}; "
            "give each as one number, or as a list with a number for each kind of node"
        )
    if not weights.any():
        raise ValueError("shares holds only zeros; give each kind of node its share of the edges")
    degree, own, weights = np.broadcast_arrays(*lists)
    return degree, own, weights / weights.sum()
