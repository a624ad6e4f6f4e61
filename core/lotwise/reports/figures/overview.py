"""Lots, stock and purchases of the whole plant, by period."""

import plotly.graph_objects as go

from lotwise.domain import Result
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.palette import GREY, PURPLE
from lotwise.reports.tables.overview import COMPONENTS, FINISHED, NEW_PURCHASES, OPEN_PURCHASES, is_valued, overview

_FEW_LOTS = 5


def stock_value(result: Result) -> go.Figure:
    return _stacked(result, {COMPONENTS: GREY, FINISHED: canvas.plan_colour(result)}, "Period", "There is no stock.")


def purchases(result: Result) -> go.Figure:
    parts = {OPEN_PURCHASES: PURPLE, NEW_PURCHASES: canvas.plan_colour(result)}
    return _stacked(result, parts, "Period of arrival", "Nothing is bought.")


def _stacked(result: Result, colours: dict[str, str], axis: str, if_empty: str) -> go.Figure:
    table, periods = overview(result), result.problem.periods
    shown = {name: colour for name, colour in colours.items() if table[name].any()}
    if not shown:
        return canvas.nothing(if_empty)
    traces = [canvas.bars(name, canvas.labels(periods), table[name], colour) for name, colour in shown.items()]
    axes = canvas.period_axis(periods, axis), canvas.value_axis("Value" if is_valued(result.problem) else "Units")
    return canvas.figure(traces, *axes, height=300, barmode="stack", hovermode="x unified", showlegend=True)


def lots_released(result: Result) -> go.Figure:
    """How many, since their sizes are in units that do not add up."""
    problem, periods = result.problem, result.problem.periods
    released = (checked_plan(result)[0].lot > 0) & ~problem.is_own_demand[:, None]
    kinds = {"To make": (~problem.is_bought, canvas.plan_colour(result)), "To buy": (problem.is_bought, PURPLE)}
    traces = [
        canvas.bars(name, canvas.labels(periods), released[items].sum(0), colour)
        for name, (items, colour) in kinds.items()
        if released[items].any()
    ]
    if not traces:
        return canvas.nothing("The plan has no lot.")
    y_axis = canvas.value_axis("Lots") | ({"dtick": 1} if released.sum(0).max() < _FEW_LOTS else {})
    axes = canvas.period_axis(periods, "Period of release"), y_axis
    return canvas.figure(traces, *axes, barmode="stack", hovermode="x unified", showlegend=True)
