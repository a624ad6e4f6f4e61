"""The bill of materials: all of it, or one item's neighbourhood."""

import numpy as np
import plotly.graph_objects as go

from lotwise.domain import Bools, Floats, Problem
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import item_rows
from lotwise.reports.palette import BLUE, GREY, ORANGE, SKY, faded
from lotwise.wording.numbers import count, number

_MOST_NAMED = 150  # items in one level
_MOST_QUANTITIES = 40  # links
_MOST_RELATIVES = 40  # a focused graph with more is a tangle again
_MOST_NEIGHBOURS = 15  # parents, and as many components
_LEVEL_WIDTH = 110  # pixels


def neighbourhood(problem: Problem, item: str) -> go.Figure:
    """A tree that reads at any width: the item, with its parents above and its components below."""
    [row] = item_rows(problem, [item])
    bom = problem.bom
    up, down = bom.component == row, bom.parent == row
    if not (up | down).any():
        return canvas.nothing("This item has no parents and no components.")
    parents = _neighbours(problem, bom.parent[up], bom.quantity[up], "takes {} of it")
    parts = _neighbours(problem, bom.component[down], bom.quantity[down], "{} for each")
    own = f"<b>{canvas.short(item)}</b> · lead time {count(int(problem.lead_time[row]), 'period')}"
    groups = {
        "Goes into": (parents, np.arange(len(parents)), BLUE),
        "This item": ([own], np.array([len(parents)]), ORANGE),
        "Made of": (parts, len(parents) + 1 + np.arange(len(parts)), SKY),
    }
    middle, others = len(parents), [*groups["Goes into"][1], *groups["Made of"][1]]
    x = [value for _ in others for value in (0, 0, 1, None)]
    y = [value for at in others for value in (middle, at, at, None)]
    traces = [canvas.line("", x, y, faded(GREY, 0.6), width=1) | {"showlegend": False, "hoverinfo": "skip"}]
    for name, (texts, at, colour) in groups.items():
        place = {"x": np.full(len(at), float(name != "This item")), "y": at, "textposition": "middle right"}
        look = {"mode": "markers+text", "marker": {"size": 11, "color": colour}, "hoverinfo": "skip"}
        traces += [{"type": "scatter", "name": name, "text": texts, "cliponaxis": False} | place | look] * bool(texts)
    axes = {"visible": False, "range": [-0.4, 16]}, {"visible": False, "range": [len(others) + 0.6, -0.6]}
    return canvas.figure(traces, *axes, height=70 + 26 * (len(others) + 1))


def _neighbours(problem: Problem, rows: np.ndarray, quantities: Floats, relation: str) -> list[str]:
    lines = [
        f"{canvas.short(problem.items[j], 26)} · {relation.format(number(each))}"
        for j, each in zip(rows[:_MOST_NEIGHBOURS], quantities, strict=False)
    ]
    return lines + [f"and {len(rows) - len(lines):,} more"] * (len(rows) > len(lines))


def bom_graph(problem: Problem, focus: str | None = None) -> go.Figure:
    """Finished items on the left, their components to the right. `focus` keeps what an item uses and goes into."""
    bom, level = problem.bom, problem.levels
    if not len(bom.parent):
        return canvas.nothing("There is no bill of materials: each item is planned on its own.")
    shown = np.ones(len(level), dtype=bool) if focus is None else _relatives(problem, item_rows(problem, [focus])[0])
    if focus is not None and not 1 < shown.sum() <= _MOST_RELATIVES:
        return neighbourhood(problem, focus)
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
        meta={"least_width": left + right + _LEVEL_WIDTH * deepest},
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
