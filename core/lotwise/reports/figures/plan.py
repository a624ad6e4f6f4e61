"""Lots and setups."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lotwise.domain import Floats, Result
from lotwise.reports.figures import canvas, marks
from lotwise.reports.item_simulation import TINY, checked_plan, item_rows
from lotwise.reports.palette import GREY, OLIVE, ORANGE, faded
from lotwise.wording.numbers import number

_ABOVE_TEXT = 0.36  # of a row


def lots(result: Result, item: str) -> go.Figure:
    """Planned lots, the band within which each may be adjusted, and what they have to cover."""
    problem, plan = result.problem, checked_plan(result)[0]
    [row] = item_rows(problem, [item])
    x = canvas.labels(problem.periods)
    lot, extension, reduction = plan.lot[row], plan.max_extension[row], plan.max_reduction[row]
    traces = [canvas.bars("Planned lot", x, lot, canvas.plan_colour(result), width=0.7)]
    if (adjustable := extension + reduction > TINY).any():
        span = np.where(adjustable, extension + reduction, np.nan)
        ends = np.column_stack([lot - reduction, lot + extension])
        hover = f"%{{customdata[0]:{canvas.QUANTITY}}} to %{{customdata[1]:{canvas.QUANTITY}}}"
        more = {"base": lot - reduction, "width": 0.26, "customdata": ends, "hovertemplate": hover}
        traces.append(canvas.bars("Range of the lot", x, span, ORANGE, **more))
    traces += [*_needs(result, row), *_previous_lots(result, item), *marks.firm_marks(result, [row], lot[None])]
    axes = canvas.period_axis(problem.periods, "Period of release"), canvas.value_axis("Units")
    return canvas.figure(
        traces, *axes, height=380, barmode="overlay", hovermode="x unified", **marks.frozen_zone(result)
    )


def _needs(result: Result, row: int) -> list[canvas.Spec]:
    problem, x = result.problem, canvas.labels(result.problem.periods)
    certain = problem.certain_demand[row]
    need: Floats
    if problem.is_component[row]:
        name, need = "Use by parents", problem.bom.usage(checked_plan(result)[0].lot) + problem.committed_use
    else:
        name, need = "All demand" if certain.any() else "Forecast demand", problem.mean
    traces = [canvas.line(name, x, need[row], GREY, mode="lines+markers", dash="dot")]
    if certain.any():
        owed = "" if np.array_equal(certain, problem.customer_orders[row]) else " and backlog"
        orders = canvas.line(f"Customer orders{owed}", x, np.where(certain > 0, certain, np.nan), OLIVE)
        traces.append(orders | {"mode": "markers", "marker": {"symbol": "square", "size": 8, "color": OLIVE}})
    return traces


def _previous_lots(result: Result, item: str) -> list[canvas.Spec]:
    periods, previous = result.problem.periods, result.problem.previous
    if previous is None or item not in previous.items:
        return []
    old = previous.matched((item,), periods)[0]
    look = {"color": "rgba(0,0,0,0)", "line": {"width": 2, "color": GREY}}
    lots = np.where(old.setup[0], old.lot[0], np.nan)
    return [canvas.bars("Previous plan", canvas.labels(periods), lots, GREY, width=0.86) | {"marker": look}]


def setup_calendar(result: Result, items: Sequence[str] | None = None) -> go.Figure:
    """A tile for each lot, the stronger the larger it is among its item's. Frozen and firm lots are marked."""
    problem, plan, colour = result.problem, checked_plan(result)[0], canvas.plan_colour(result)
    rows = item_rows(problem, items)
    if not rows:
        return canvas.nothing("Choose at least one item.")
    names, lot, setup = [problem.items[row] for row in rows], plan.lot[rows], plan.setup[rows]
    has_text = len(problem.periods) <= canvas.MOST_PERIODS_WITH_TEXT
    tiles = canvas.heatmap(
        problem.periods,
        names,
        np.where(setup, lot / lot.max(1, keepdims=True).clip(min=TINY), np.nan),
        f"Lot of %{{customdata:{canvas.QUANTITY}}} units",
        customdata=lot,
        colorscale=[[0, faded(colour, 0.2)], [1, faded(colour, canvas.UNDER_TEXT if has_text else 0.9)]],
        zmin=0,
        zmax=1,
        showscale=False,
    )
    traces, tile = [tiles], canvas.BARE_TILE
    if has_text:
        at, period = np.nonzero(setup)
        sizes = [number(round(size) if size >= 10 else size) for size in lot[at, period]]
        x = canvas.labels([problem.periods[t] for t in period])
        traces.append(canvas.tile_texts(x, at, sizes))
        tile = canvas.width_of(sizes)
    corners = np.arange(len(rows))[:, None] + np.zeros(lot.shape) - _ABOVE_TEXT * (has_text & setup)
    traces += marks.firm_marks(result, rows, corners)
    axes = canvas.period_axis(problem.periods, "Period of release") | {"side": "top"}, canvas.row_axis(names)
    layout: canvas.Spec = {"height": canvas.rows_height(len(rows), 28), "legend": canvas.LEGEND_BELOW}
    layout |= marks.frozen_zone(result)
    return canvas.at_least(canvas.figure(traces, *axes, **layout), names, len(problem.periods), tile)
