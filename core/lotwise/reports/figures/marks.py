"""Frozen periods and firm lots, as every chart over periods marks them."""

from collections.abc import Sequence

import numpy as np

from lotwise.domain import Floats, Result
from lotwise.reports.figures import canvas
from lotwise.reports.palette import GREY, PURPLE, VERMILION, faded
from lotwise.reports.tables.lots import fixing

_MARKS = {
    "Firm": ("Firm lot", "diamond", PURPLE),
    "Forbidden": ("No lot allowed", "x", PURPLE),
    "Cut": ("Firm or frozen lot, cut", "triangle-down", VERMILION),
}


def frozen_zone(result: Result) -> canvas.Spec:
    """For a figure's layout: a band behind the frozen periods."""
    frozen = np.flatnonzero(result.instance.lot_rules.is_frozen.any(0))
    if not len(frozen):
        return {}
    span = {"x0": frozen[0] - 0.5, "x1": frozen[-1] + 0.5, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": faded(GREY, 0.16), "line": {"width": 1, "color": GREY, "dash": "dot"}, "layer": "below"}
    return {"shapes": [{"type": "rect", "name": "Frozen periods", "showlegend": True} | span | look]}


def firm_marks(result: Result, rows: Sequence[int], heights: Floats) -> list[canvas.Spec]:
    """A mark at `heights[row, period]` for each firm, forbidden or cut lot of the items `rows`."""
    fixed, traces = fixing(result)[list(rows)], []
    for kind, (name, symbol, colour) in _MARKS.items():
        at, period = np.nonzero(fixed == kind)
        if len(at):
            x = canvas.labels([result.problem.periods[t] for t in period])
            look = {"mode": "markers", "marker": {"symbol": symbol, "size": 9, "color": colour}, "cliponaxis": False}
            traces.append(
                {"type": "scatter", "name": name, "x": x, "y": heights[at, period], "hoverinfo": "name"} | look
            )
    return traces
