"""Constellation design: geometric shaping, labelling and probabilistic shaping of a table of points."""

from link.design.optimiser import optimise
from link.design.result import Optimised

__all__ = ["Optimised", "optimise"]
