"""The questions that can be asked of a link: error rates, thresholds, comparisons and whole studies."""

from link.building.settings import LinkSettings
from link.results.ranges import StopRule
from link.results.store import merge_results
from link.samples.sending import send_samples
from link.studies.ber import simulate_ber
from link.studies.comparison.ranking import compare
from link.studies.exit_charts import exit_chart
from link.studies.finite_length import finite_length_bounds
from link.studies.floors.job import estimate_floor
from link.studies.information import information_rates
from link.studies.loading import load_results
from link.studies.measurement import measure_samples, receive_samples
from link.studies.study_file import run_study
from link.studies.thresholds.job import find_threshold

__all__ = [
    "LinkSettings",
    "StopRule",
    "compare",
    "estimate_floor",
    "exit_chart",
    "find_threshold",
    "finite_length_bounds",
    "information_rates",
    "load_results",
    "measure_samples",
    "merge_results",
    "receive_samples",
    "run_study",
    "send_samples",
    "simulate_ber",
]
