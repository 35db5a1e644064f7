"""Plots of results. Each function draws on the Matplotlib ``Axes`` that it is given."""

from link.plots.exit_charts import plot_exit
from link.plots.named import plot, plot_air, plot_ber, plot_fer, plot_gap, plot_mi, plot_ser
from link.plots.power import plot_power
from link.plots.scatter import plot_recording, plot_scatter
from link.plots.style import figure, panels, series_style

__all__ = [
    "figure",
    "panels",
    "plot",
    "plot_air",
    "plot_ber",
    "plot_exit",
    "plot_fer",
    "plot_gap",
    "plot_mi",
    "plot_power",
    "plot_recording",
    "plot_scatter",
    "plot_ser",
    "series_style",
]
