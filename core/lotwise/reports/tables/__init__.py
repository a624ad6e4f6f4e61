"""Results as DataFrames with planners' headings. Shares are fractions; `labels.is_share` tells which columns."""

from lotwise.reports.tables.capacity import load, machine_plan, rough_load, storage
from lotwise.reports.tables.comparison import comparison, curve, plan_differences
from lotwise.reports.tables.exceptions import exceptions, exceptions_but_shortfalls, shortfalls
from lotwise.reports.tables.grid import mrp_grid
from lotwise.reports.tables.lots import (
    fixed_lots,
    orders,
    production_orders,
    purchase_orders,
    release_now,
    routes_of_lot,
)
from lotwise.reports.tables.outcome import benders_subproblems, costs, service, settings, trace
from lotwise.reports.tables.overview import late_customer_orders, overview
from lotwise.reports.tables.pegging import end_demand, pegging
from lotwise.reports.tables.scenarios import (
    adjustable_items,
    adjustments,
    inventory,
    notable_scenarios,
    scenario_detail,
)
from lotwise.reports.tables.stress import release, replay, stress, stress_service
from lotwise.reports.tables.study import study_cases, study_counts, study_factors, study_table1
from lotwise.reports.tables.work_list import actions, changes, order_actions, work_list

__all__ = [
    "actions",
    "adjustable_items",
    "adjustments",
    "benders_subproblems",
    "changes",
    "comparison",
    "costs",
    "curve",
    "end_demand",
    "exceptions",
    "exceptions_but_shortfalls",
    "fixed_lots",
    "inventory",
    "late_customer_orders",
    "load",
    "machine_plan",
    "mrp_grid",
    "notable_scenarios",
    "order_actions",
    "orders",
    "overview",
    "pegging",
    "plan_differences",
    "production_orders",
    "purchase_orders",
    "release",
    "release_now",
    "replay",
    "rough_load",
    "routes_of_lot",
    "scenario_detail",
    "service",
    "settings",
    "shortfalls",
    "storage",
    "stress",
    "stress_service",
    "study_cases",
    "study_counts",
    "study_factors",
    "study_table1",
    "trace",
    "work_list",
]  # fmt: skip
