"""Plotly figures. They have no title, background or font colour, so that they suit any page, light or dark."""

from lotwise.reports.figures.canvas import least_width
from lotwise.reports.figures.capacity import busiest_resource, load, load_in_brief, rough_load, storage
from lotwise.reports.figures.changes import changes
from lotwise.reports.figures.comparison import (
    comparison_costs,
    comparison_service,
    cost_curve,
    cost_distributions,
    plan_differences,
    savings,
)
from lotwise.reports.figures.data import forecast
from lotwise.reports.figures.machines import machine_rows, machines
from lotwise.reports.figures.outcome import cost_parts, service
from lotwise.reports.figures.overview import lots_released, purchases, stock_value
from lotwise.reports.figures.plan import lots, setup_calendar
from lotwise.reports.figures.scenarios import adjustment_heatmap, adjustment_path, stock
from lotwise.reports.figures.solver import benders, bounds, gap
from lotwise.reports.figures.stress import replay, stress_costs, stress_service
from lotwise.reports.figures.structure import bom_graph, neighbourhood
from lotwise.reports.figures.study import study_adjusted, study_costs, study_saving

__all__ = [
    "adjustment_heatmap",
    "adjustment_path",
    "benders",
    "bom_graph",
    "bounds",
    "busiest_resource",
    "changes",
    "comparison_costs",
    "comparison_service",
    "cost_curve",
    "cost_distributions",
    "cost_parts",
    "forecast",
    "gap",
    "least_width",
    "load",
    "load_in_brief",
    "lots",
    "lots_released",
    "machine_rows",
    "machines",
    "neighbourhood",
    "plan_differences",
    "purchases",
    "replay",
    "rough_load",
    "savings",
    "service",
    "setup_calendar",
    "stock",
    "stock_value",
    "storage",
    "stress_costs",
    "stress_service",
    "study_adjusted",
    "study_costs",
    "study_saving",
]  # fmt: skip
