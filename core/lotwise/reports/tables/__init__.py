"""Results as DataFrames with planners' headings. Shares are fractions; `words.is_share` tells which columns."""

from lotwise.reports.tables.capacity import load, rough_load, storage
from lotwise.reports.tables.exceptions import exceptions
from lotwise.reports.tables.lots import mrp_grid, orders, release_now
from lotwise.reports.tables.outcome import benders_subproblems, costs, service, settings, trace
from lotwise.reports.tables.scenarios import (
    adjustable_items,
    adjustments,
    inventory,
    notable_scenarios,
    scenario_detail,
)

__all__ = [
    "adjustable_items", "adjustments", "benders_subproblems", "costs", "exceptions", "inventory", "load", "mrp_grid",
    "notable_scenarios", "orders", "release_now", "rough_load", "scenario_detail", "service", "settings", "storage",
    "trace",
]  # fmt: skip
