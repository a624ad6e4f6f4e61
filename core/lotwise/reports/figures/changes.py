"""The previous plan against the new one."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lotwise.analysis.changes import SAME_LOT, side_by_side
from lotwise.domain import Result
from lotwise.reports import tables
from lotwise.reports.figures import canvas, marks
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.palette import GREY, ORANGE, faded
from lotwise.wording.numbers import number

_MOST_ITEMS = 30
_SMALLEST, _LARGEST = 6, 20  # pixels across a lot


def changes(result: Result, items: Sequence[str] | None = None) -> go.Figure:
    """A ring for each previous lot, a dot for each new one, and a line for a move. By default the most urgent items."""
    problem, previous, actions = result.problem, result.problem.previous, tables.actions(result)
    if previous is None:
        return canvas.nothing("There is no previous plan to compare with.")
    changed = list(dict.fromkeys(actions["Item"]))
    names = changed[:_MOST_ITEMS] if items is None else list(items)
    if not names:
        return canvas.nothing("No lot has changed." if items is None else "Choose at least one item.")
    both = side_by_side(previous, problem, checked_plan(result)[0])
    rows = [both.items.index(name) for name in names]
    old, new = both.previous_lot[rows], both.lot[rows]
    largest = np.maximum(old, new).max(1, keepdims=True).clip(min=SAME_LOT)

    def dots(name: str, lots: np.ndarray, shown: np.ndarray, look: canvas.Spec) -> canvas.Spec:
        at, period = np.nonzero(shown & (lots > SAME_LOT))
        size = np.maximum(_LARGEST * np.sqrt(lots / largest), _SMALLEST)[at, period]
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": canvas.labels([problem.periods[t] for t in period]),
            "y": at,
            "marker": {"size": size, "opacity": 1} | look,
            "hovertext": [
                f"{canvas.text(names[j])}: {number(old[j, t])} before, {number(new[j, t])} now"
                for j, t in zip(at, period, strict=True)
            ],
            "hoverinfo": "x+text",
        }

    differs, solid = abs(new - old) > SAME_LOT, {"line": {"width": 0}}
    for item, period in actions.loc[actions["Action"] == "Reroute", ["Item", "Release"]].to_numpy().tolist():
        if item in names:
            differs[names.index(item), problem.periods.index(period)] = True
    moves = actions[actions["Action"].isin(["Earlier", "Later"]) & actions["Item"].isin(names)]
    ends = moves[["Item", "Previous release", "Release"]].to_numpy().tolist()
    x = [label for _, was, now in ends for label in (canvas.text(was), canvas.text(now), None)]
    y = [row for item, *_ in ends for row in (names.index(item), names.index(item), None)]
    traces = [
        canvas.line("Moved", x, y, ORANGE) | {"hoverinfo": "skip"},
        dots("Unchanged", new, ~differs, solid | {"color": faded(GREY, 0.4)}),
        dots("New plan", new, differs, solid | {"color": faded(canvas.plan_colour(result), 0.8)}),
        dots("Previous plan", old, differs, {"symbol": "circle-open", "color": ORANGE, "line": {"width": 2}}),
    ]
    title = f"The {len(names)} most urgent of {len(changed):,} items" if items is None and changed != names else ""
    periods = problem.periods[: both.shared[-1] + 1]
    axes = canvas.period_axis(periods, "Period of release"), canvas.row_axis(names, title) | {"showgrid": True}
    height = canvas.rows_height(len(names), 28) + 30
    chart = canvas.figure(traces, *axes, height=height, showlegend=True, **marks.frozen_zone(result))
    return canvas.at_least(chart.update_layout(legend_itemsizing="constant"), names, len(periods), _LARGEST + 2)
