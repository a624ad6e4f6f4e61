"""Stock and purchases of the whole plant, by period."""

import plotly.graph_objects as go

from lotwise.domain import Result
from lotwise.reports.figures import canvas
from lotwise.reports.palette import GREY, PURPLE
from lotwise.reports.tables.overview import COMPONENTS, FINISHED, NEW_PURCHASES, OPEN_PURCHASES, is_valued, overview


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
