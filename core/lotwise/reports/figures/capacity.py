"""Load against capacity, and storage."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lotwise.domain import Floats, Problem, Result
from lotwise.reports import tables
from lotwise.reports.expected_load import expected_load
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.palette import BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION, faded

_NO_RESOURCES = "There are no resources, so capacity is not limited."


def load(result: Result, resource: str | None = None) -> go.Figure:
    """One resource in detail, or the utilisation of all."""
    colour = canvas.plan_colour(result)
    if resource is None:
        return _utilisation(result.problem, tables.load(result), colour, expected_load(result))
    parts = {"Open orders": PURPLE, "Planned lots": colour, "Setups": GREY, "Reserve for extensions": ORANGE}
    chart = _against_capacity(result.problem, tables.load(result), resource, parts)
    row, x = result.problem.resources.index(resource), canvas.labels(result.problem.periods)
    if not np.allclose(expected := expected_load(result)[row], checked_plan(result)[1].load[row]):
        marker = {"symbol": "diamond", "size": 9, "color": GREEN, "line": {"color": "white", "width": 1}}
        chart.add_trace(canvas.line("Expected load", x, expected, GREEN, mode="markers") | {"marker": marker})
    return chart


def busiest_resource(result: Result) -> str:
    load, capacity = checked_plan(result)[1].load.sum(1), result.problem.open_capacity.sum(1)
    return result.problem.resources[int(np.divide(load, capacity, out=0 * load, where=capacity > 0).argmax())]


def load_in_brief(result: Result, resource: str) -> go.Figure:
    """Expected load, with what is reserved beyond it, against capacity."""
    problem, row = result.problem, result.problem.resources.index(resource)
    expected, x = expected_load(result)[row], canvas.labels(problem.periods)
    traces = [canvas.bars("Expected", x, expected, canvas.plan_colour(result))]
    if not np.allclose(reserved := checked_plan(result)[1].load[row], expected):
        traces.append(canvas.bars("Reserved", x, reserved - expected, faded(ORANGE, 0.55)))
    traces.append(canvas.line("Capacity", x, problem.open_capacity[row], VERMILION, shape="hvh"))
    axes = canvas.period_axis(problem.periods), canvas.value_axis("Time")
    return canvas.figure(traces, *axes, barmode="stack", hovermode="x unified", showlegend=True)


def rough_load(problem: Problem, resource: str | None = None) -> go.Figure:
    """Lot-for-lot on the forecast, without setups."""
    if resource is None:
        return _utilisation(problem, tables.rough_load(problem), BLUE)
    return _against_capacity(problem, tables.rough_load(problem), resource, {"Load": BLUE})


def storage(result: Result) -> go.Figure:
    if not result.problem.is_component.any():
        return canvas.nothing("There are no components to store.")
    table, x = tables.storage(result), canvas.labels(result.problem.periods)
    traces = [canvas.bars("Space needed, at most", x, table["Space used"], canvas.plan_colour(result))]
    if "Limit" in table:
        traces.append(canvas.line("Storage limit", x, table["Limit"], VERMILION))
    axes = canvas.period_axis(result.problem.periods, "End of period"), canvas.value_axis("Space (units of volume)")
    return canvas.figure(traces, *axes, hovermode="x unified", showlegend=True)


def _against_capacity(problem: Problem, table: pd.DataFrame, resource: str, parts: dict[str, str]) -> go.Figure:
    rows, x = table[table["Resource"] == resource], canvas.labels(problem.periods)
    traces = [canvas.bars(part, x, rows[part], colour) for part, colour in parts.items() if rows[part].any()]
    traces.append(canvas.line("Capacity", x, rows["Capacity"], VERMILION, shape="hvh"))
    allowed = problem.overtime_allowed[problem.resources.index(resource)]
    if allowed.any() and np.isfinite(allowed).all():
        traces.append(canvas.line("With overtime", x, rows["Capacity"] + allowed, VERMILION, shape="hvh", dash="dot"))
    axes = canvas.period_axis(problem.periods), canvas.value_axis("Time (in the unit of capacity)")
    return canvas.figure(traces, *axes, barmode="stack", hovermode="x unified", showlegend=True)


def _utilisation(problem: Problem, table: pd.DataFrame, colour: str, expected: Floats | None = None) -> go.Figure:
    if not problem.resources:
        return canvas.nothing(_NO_RESOURCES)
    share, used = (table[name].to_numpy().reshape(problem.open_capacity.shape) for name in ("Utilisation", "Load"))
    top = 1.25
    full = 1.001 / top
    has_text = len(problem.periods) <= canvas.MOST_PERIODS_WITH_TEXT
    strongest = canvas.UNDER_TEXT if has_text else 0.85
    over = faded(VERMILION, strongest + 0.15)
    tiles = canvas.heatmap(
        problem.periods,
        problem.resources,
        np.where(np.isnan(share) & (used > 0), top, share),  # load in a period without capacity is over it
        f"Load %{{customdata[0]:{canvas.QUANTITY}}} of %{{customdata[1]:{canvas.QUANTITY}}}"
        + f" reserved, %{{customdata[2]:{canvas.QUANTITY}}} expected" * (expected is not None),
        customdata=np.dstack([used, problem.open_capacity, used if expected is None else expected]),
        colorscale=[[0, faded(colour, 0.03)], [full, faded(colour, strongest)], [full, over], [1, over]],
        zmin=0,
        zmax=top,
        colorbar=canvas.colour_bar("Utilisation", tickvals=[0, 0.5, 1, 1.2], ticktext=["0%", "50%", "100%", "over"]),
    )
    traces, tile = [tiles], canvas.BARE_TILE
    if has_text:
        at, period = np.nonzero(~np.isnan(share))
        x, shares = canvas.labels([problem.periods[t] for t in period]), [f"{s:.0%}" for s in share[at, period]]
        traces.append(canvas.tile_texts(x, at, shares))
        tile = canvas.width_of(shares)
    axes = canvas.period_axis(problem.periods), canvas.row_axis(problem.resources)
    chart = canvas.figure(traces, *axes, height=max(220, canvas.rows_height(len(share), 32)), showlegend=False)
    return canvas.at_least(chart, problem.resources, len(problem.periods) + 2, tile)  # two for the colour bar
