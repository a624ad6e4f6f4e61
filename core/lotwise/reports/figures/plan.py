"""Lots and setups."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lotwise.domain import Result
from lotwise.reports.figures import canvas
from lotwise.reports.palette import GREY, ORANGE, faded
from lotwise.reports.paths import TINY, checked_plan, item_rows
from lotwise.reports.words import number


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
        traces.append(canvas.bars("Range of reduction and extension", x, span, ORANGE, **more))
    if problem.is_component[row]:
        name, need = "Planned use by parents", problem.bom.usage(plan.lot)[row]
    else:
        name, need = "Forecast demand", problem.mean[row]
    traces.append(canvas.line(name, x, need, GREY, mode="lines+markers", dash="dot"))
    axes = canvas.period_axis(problem.periods, "Period of release"), canvas.value_axis("Units")
    return canvas.figure(traces, *axes, barmode="overlay", hovermode="x unified")


def setup_calendar(result: Result, items: Sequence[str] | None = None) -> go.Figure:
    """A tile for each lot, the stronger the larger it is among its item's lots."""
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
    traces = [tiles]
    if has_text:
        at, period = np.nonzero(setup)
        sizes = [number(round(size) if size >= 10 else size) for size in lot[at, period]]
        x = canvas.labels([problem.periods[t] for t in period])
        traces.append({"type": "scatter", "mode": "text", "x": x, "y": at, "text": sizes, "hoverinfo": "skip"})
    axes = canvas.period_axis(problem.periods, "Period of release") | {"side": "top"}, canvas.row_axis(names)
    return canvas.figure(traces, *axes, height=canvas.rows_height(len(rows)), showlegend=False)
