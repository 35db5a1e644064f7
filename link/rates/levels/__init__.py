"""What a receiver that decodes level after level can carry."""

from link.rates.levels.capacities import LevelProbe, LevelRates, fitting_code, level_capacities

__all__ = ["LevelProbe", "LevelRates", "fitting_code", "level_capacities"]
