"""The planner's data, before any plan."""

import numpy as np
import plotly.graph_objects as go

from lotwise.demand import forecast_std
from lotwise.demand.distributions import Distributions
from lotwise.domain import Bools, Floats, Problem, Settings
from lotwise.reports.figures import canvas
from lotwise.reports.palette import BLUE, GREY, ORANGE, SKY, faded
from lotwise.reports.paths import item_rows, quantiles
from lotwise.reports.words import count, number

_Z_90 = 1.2815516
_MOST_NAMED = 150  # items in one level
_MOST_QUANTITIES = 40  # links


def forecast(problem: Problem, item: str, cv: float | None = None) -> go.Figure:
    """The mean, and the range that holds demand in 8 periods out of 10."""
    [row] = item_rows(problem, [item])
    if problem.scenarios is not None:
        low, high = quantiles(problem.scenarios.demand[:, row], problem.scenarios.probability, (0.1, 0.9))
    else:
        spread = Distributions(problem.mean[row], forecast_std(problem, Settings(cv=cv))[row])
        low, high = spread.demand(np.outer([-_Z_90, _Z_90], np.ones(len(problem.periods))))
    x = canvas.labels(problem.periods)
    traces = [
        *canvas.band("80% of demand", x, low, high, faded(BLUE, 0.22)),
        canvas.line("Forecast", x, problem.mean[row], BLUE, mode="lines+markers"),
    ]
    axes = canvas.period_axis(problem.periods), canvas.value_axis("Demand (units)")
    return canvas.figure(traces, *axes, hovermode="x unified")


def bom_graph(problem: Problem, focus: str | None = None) -> go.Figure:
    """Finished items on the left, their components to the right. `focus` keeps what an item uses and goes into."""
    bom, level = problem.bom, problem.levels
    if not len(bom.parent):
        return canvas.nothing("There is no bill of materials: each item is planned on its own.")
    shown = np.ones(len(level), dtype=bool) if focus is None else _relatives(problem, item_rows(problem, [focus])[0])
    links = [link for link in bom.links() if shown[link[0]] and shown[link[1]]]
    y, tallest, deepest = _heights(problem, shown), int(np.bincount(level[shown]).max()), int(level[shown].max())
    edges = {
        "type": "scatter",
        "x": [value for parent, part, _ in links for value in (level[parent], level[part], None)],
        "y": [value for parent, part, _ in links for value in (y[parent], y[part], None)],
        "mode": "lines",
        "line": {"color": faded(GREY, 0.45), "width": 1},
        "hoverinfo": "skip",
    }
    names = canvas.labels(problem.items)
    quantities = {
        "type": "scatter",
        "x": [0.6 * level[parent] + 0.4 * level[part] for parent, part, _ in links],
        "y": [0.6 * y[parent] + 0.4 * y[part] for parent, part, _ in links],
        "mode": "text" if len(links) <= _MOST_QUANTITIES else "none",
        "text": ["" if quantity == 1 else f"×{number(quantity)}" for _, _, quantity in links],
        "textfont": {"size": 11},
        "hovertext": [f"{names[parent]} uses {number(quantity)} × {names[part]}" for parent, part, quantity in links],
        "hoverinfo": "text",
    }
    rows = np.flatnonzero(shown)
    sides = {deepest: "middle right", 0: "middle left"}
    colours = [ORANGE if problem.items[j] == focus else SKY if level[j] else BLUE for j in rows]
    nodes = {
        "type": "scatter",
        "x": level[rows],
        "y": y[rows],
        "mode": "markers+text" if tallest <= _MOST_NAMED else "markers",
        "text": [canvas.short(problem.items[j], 26) for j in rows],
        "textposition": [sides.get(level[j], "top center") for j in rows],
        "marker": {"size": 11, "color": colours},
        "hovertext": [f"{names[j]}<br>lead time {count(int(problem.lead_time[j]), 'period')}" for j in rows],
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    left, right = (20 + 7 * min(26, max(len(problem.items[j]) for j in rows if level[j] == at)) for at in (0, deepest))
    x_axis = {
        "tickvals": list(range(deepest + 1)),
        "ticktext": ["Finished items", *(f"Level {at}" for at in range(1, deepest + 1))],
        "range": [-0.03, deepest + 0.03],
        "side": "top",
        "showgrid": False,
        "zeroline": False,
    }
    return canvas.figure(
        [edges, quantities, nodes],
        x_axis,
        {"visible": False, "range": [1, 0]},
        height=60 + max(160, min(tallest, _MOST_NAMED) * (48 if tallest <= 8 else 30 if tallest <= 20 else 16)),
        showlegend=False,
        margin={"l": left, "r": right, "t": 30, "b": 10},
    )


def _relatives(problem: Problem, row: int) -> Bools:
    bom = problem.bom
    below = np.arange(len(problem.items)) == row
    above = below.copy()
    for _ in range(problem.levels.max()):
        below[bom.component[below[bom.parent]]] = True
        above[bom.parent[above[bom.component]]] = True
    return below | above


def _heights(problem: Problem, shown: Bools) -> Floats:
    """From 0 to 1 in each level. A few sweeps move every item towards its neighbours, which untangles the links."""
    bom, size = problem.bom, len(shown)
    kept = shown[bom.parent] & shown[bom.component]
    ends = np.concatenate([bom.parent[kept], bom.component[kept]])
    others = np.concatenate([bom.component[kept], bom.parent[kept]])
    degree, y = np.bincount(ends, minlength=size), np.arange(size) / size
    for _ in range(6):
        for level in np.unique(problem.levels[shown])[::-1]:
            rows = np.flatnonzero(shown & (problem.levels == level))
            pull = np.where(degree > 0, np.bincount(ends, y[others], size) / degree.clip(min=1), 2)
            y[rows[np.argsort(pull[rows], kind="stable")]] = (np.arange(len(rows)) + 0.5) / len(rows)
    return y
