"""Results as DataFrames with planners' headings. Shares are fractions; `words.is_share` tells which columns."""

from lotwise.reports.tables.capacity import load, rough_load, storage
from lotwise.reports.tables.comparison import comparison, curve, plan_differences
from lotwise.reports.tables.exceptions import exceptions
from lotwise.reports.tables.lots import mrp_grid, orders, release_now
from lotwise.reports.tables.outcome import benders_subproblems, costs, promise_broken, service, settings, trace
from lotwise.reports.tables.scenarios import (
    adjustable_items,
    adjustments,
    inventory,
    notable_scenarios,
    scenario_detail,
)
from lotwise.reports.tables.stress import release, replay, stress, stress_service
from lotwise.reports.tables.study import study_cases, study_counts, study_factors, study_table1

__all__ = [
    "adjustable_items", "adjustments", "benders_subproblems", "comparison", "costs", "curve", "exceptions",
    "inventory", "load", "mrp_grid", "notable_scenarios", "orders", "plan_differences", "promise_broken", "release",
    "release_now", "replay", "rough_load", "scenario_detail", "service", "settings", "storage", "stress",
    "stress_service", "study_cases", "study_counts", "study_factors", "study_table1", "trace",
]  # fmt: skip
