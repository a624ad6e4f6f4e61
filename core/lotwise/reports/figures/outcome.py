"""What a plan costs, and the service that it gives."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from lotwise.domain import Delivered, Floats, Result
from lotwise.reports import tables
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import checked_plan, item_rows
from lotwise.reports.palette import GREY, ORANGE, VERMILION, faded
from lotwise.reports.tables.outcome import promise_marks
from lotwise.wording.numbers import number, percent

_MOST_ITEMS = 20
_AXES = ("Service level (γ)", "Fill rate", "In-stock level")


def cost_parts(result: Result) -> go.Figure:
    table = tables.costs(result)
    table = table[(table["Cost"] > 0) | table["Part"].isin(["Setups", "Holding"])].reset_index(drop=True)
    notes = [number(c) + (f" ({percent(s, 0)})" if s > 0 else "") for c, s in table[["Cost", "Share"]].to_numpy()]
    style = {"orientation": "h", "text": notes, "textposition": "auto", "textangle": 0, "hoverinfo": "skip"}
    trace = canvas.bars("Cost", table["Cost"], table.index, GREY, cliponaxis=False, **style)
    trace["marker"]["color"] = [canvas.plan_colour(result) if is_money else GREY for is_money in table["Share"].notna()]
    parts = canvas.row_axis(list(table["Part"]))
    parts["ticktext"] = [label.replace(" (", "<br>(") for label in parts["ticktext"]]
    margin = {"l": 10, "r": 10, "t": 10, "b": 10}
    return canvas.figure([trace], {"visible": False}, parts, height=30 + 42 * len(table), margin=margin)


def service(result: Result, items: Sequence[str] | None = None) -> go.Figure:
    """Promised against delivered, with 95% intervals. Without `items`, the tightest."""
    planned, delivered, colour = checked_plan(result)[1], result.delivered, canvas.plan_colour(result)
    measured = (delivered or planned).achieved(result.problem)
    rows, title = _tightest(result, measured, items)
    if not rows:
        return canvas.nothing("None of these items has demand.")
    on_sample = _dots("On the planning scenarios", result, rows, planned.achieved(result.problem))
    traces = [_promised(result, rows), on_sample | {"marker": {"symbol": "circle-open", "size": 9, "color": GREY}}]
    if delivered is not None:
        kept = promise_marks(result)[rows]
        kinds = {
            "yes": ("On unseen demand", colour),
            "": ("No level promised", GREY),
            "not sure": ("Not sure yet", ORANGE),
        }
        for mark, (name, shade) in (kinds | {"no": ("Below the promise", VERMILION)}).items():
            if (chosen := kept == mark).any():
                dots = _delivered(name, result, rows, delivered, shade)
                traces.append(dots | {"x": np.where(chosen, dots["x"], np.nan)})
    return _service_figure(result, rows, title, traces, 24)


def service_side_by_side(
    result: Result, outcomes: Mapping[str, Delivered], colours: Sequence[str], items: Sequence[str] | None
) -> go.Figure:
    """Several measurements of `result`'s items."""
    lowest = np.min([outcome.achieved(result.problem) for outcome in outcomes.values()], axis=0)
    rows, title = _tightest(result, lowest, items, 12)
    if not rows:
        return canvas.nothing("None of these items has demand.")
    traces = [_promised(result, rows)]
    for k, (name, outcome) in enumerate(outcomes.items()):
        dots = _delivered(canvas.short(name), result, rows, outcome, colours[k])
        traces.append(dots | {"y": dots["y"] + 0.7 * ((k + 0.5) / len(outcomes) - 0.5)})
    return _service_figure(result, rows, title, traces, 14 + 11 * len(outcomes))


def _tightest(
    result: Result, measured: Floats, items: Sequence[str] | None, most: int = _MOST_ITEMS
) -> tuple[list[int], str]:
    margin = measured - np.nan_to_num(result.instance.service_target)  # an item that promises none comes last
    rows = sorted((j for j in item_rows(result.problem, items) if not np.isnan(margin[j])), key=lambda j: margin[j])
    if items is None and len(rows) > most:
        return rows[:most], f"The {most} tightest of {len(rows):,} items"
    return rows, ""


def _dots(name: str, result: Result, rows: list[int], values: Floats) -> canvas.Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": values[rows],
        "y": np.arange(len(rows)),
        "hovertext": canvas.labels([result.problem.items[j] for j in rows]),
        "hovertemplate": "%{hovertext}: %{x:.2%}",
    }


def _promised(result: Result, rows: list[int]) -> canvas.Spec:
    mark = {"symbol": "line-ns", "size": 16, "line": {"width": 2.5, "color": GREY}}
    return _dots("Promised", result, rows, result.instance.service_target) | {"marker": mark}


def _delivered(name: str, result: Result, rows: list[int], delivered: Delivered, colour: str) -> canvas.Spec:
    return _dots(name, result, rows, delivered.achieved(result.problem)) | {
        "marker": {"size": 9, "color": colour},
        "error_x": canvas.whiskers(delivered.achieved_error(result.problem)[rows], colour),
    }


def _service_figure(result: Result, rows: list[int], title: str, traces: list[canvas.Spec], each: int) -> go.Figure:
    # At least a point to either side, or a miss of a hundredth of a point would fill the chart.
    target = np.nan_to_num(result.instance.service_target[rows], nan=result.settings.service_level)
    span = {"autorangeoptions": {"include": [target.min() - 0.01, min(1.0, target.max() + 0.01)]}}
    names = canvas.row_axis([result.problem.items[j] for j in rows], title)
    names["minor"] = {"tick0": 0.5, "dtick": 1, "showgrid": True, "gridcolor": faded(GREY, 0.2)}  # between the rows
    height = max(240, canvas.rows_height(len(rows), each))
    measures = set(result.problem.measure[rows].tolist())
    title = _AXES[measures.pop()] if len(measures) == 1 else "Service, in each item's own measure"
    if any((np.asarray(trace["x"]) < 0).any() for trace in traces):
        title += "<br>Below 0%: demand waits over a period"
    return canvas.figure(traces, canvas.share_axis(title) | span, names, height=height)
