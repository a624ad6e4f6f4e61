"""What runs on each machine, period by period."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lotwise.domain import Problem, Result
from lotwise.reports import tables
from lotwise.reports.figures import canvas
from lotwise.reports.palette import BLUE, GREEN, GREY, OLIVE, ORANGE, PURPLE, SKY, faded
from lotwise.wording.numbers import count

_COLOURS = (GREEN, PURPLE, ORANGE, SKY, OLIVE)
_NO_FAMILY = "No family"


def machine_rows(result: Result) -> list[tuple[str, str]]:
    """Each resource with the items that it makes, family by family."""
    work = tables.machine_plan(result)
    work = work[work["Item"] != ""].assign(place=lambda rows: rows["Resource"].map(result.problem.resources.index))
    work = work.sort_values(["place", "Family"], kind="stable")
    return list(dict.fromkeys(zip(work["Resource"], work["Item"], strict=True)))


def machines(result: Result, rows: Sequence[tuple[str, str]]) -> go.Figure:
    """For these of `machine_rows`: each resource's load and closed days, and under it the lots in their families."""
    if not rows:
        return canvas.nothing("Nothing runs here.")
    problem, work = result.problem, tables.machine_plan(result)
    resources = list(dict.fromkeys(resource for resource, _ in rows))
    lines = [(name, item) for name in resources for item in ("", *(item for own, item in rows if own == name))]
    names = [item or resource for resource, item in lines]
    work["line"] = pd.MultiIndex.from_tuples(lines).get_indexer(pd.MultiIndex.from_frame(work[["Resource", "Item"]]))
    work["t"] = work["Period"].map(problem.periods.index)
    colours = dict(zip(sorted(set(work["Family"]) - {""}), cycle(_COLOURS))) | {"": BLUE}
    work = work[(work["line"] >= 0) & (work["Item"] != "")]
    texts, traces = np.full((len(lines), len(problem.periods)), "", dtype=object), []
    for family, runs in work.groupby("Family"):
        lots, times = np.zeros((2, *texts.shape))
        np.add.at(lots, (runs["line"], runs["t"]), runs["Lot"])
        np.add.at(times, (runs["line"], runs["t"]), runs["Setup time"] + runs["Run time"])
        texts[lots > 0] = [f"{lot:,.0f}" if lot >= 10 else f"{lot:.2g}" for lot in lots[lots > 0]]
        hover = f"%{{z:{canvas.QUANTITY}}} units, taking %{{customdata:{canvas.QUANTITY}}}"
        tiles = canvas.heatmap(problem.periods, names, np.where(lots > 0, lots, np.nan), hover, customdata=times)
        traces.append(tiles | _in_one_colour(canvas.text(str(family)) or _NO_FAMILY, colours[family]))
    closed, load = np.full(texts.shape, np.nan), tables.load(result).set_index("Resource")["Utilisation"]
    days = np.full(texts.shape, "", dtype=object)
    for line, resource in ((line, resource) for line, (resource, item) in enumerate(lines) if not item):
        texts[line] = ["closed" if np.isnan(share) else f"<b>{share:.0%}</b>" for share in load.loc[[resource]]]
        days[line] = _closed_days(problem, resource)
        closed[line] = np.where(days[line] != "", 1, np.nan)
    if (days != "").any():
        tiles = canvas.heatmap(problem.periods, names, closed, "%{customdata}", customdata=days)
        traces.append(tiles | _in_one_colour("Has closed days", GREY))
    row, period = np.nonzero(texts != "")
    traces.append(
        canvas.tile_texts(canvas.labels([problem.periods[t] for t in period]), row, texts[row, period].tolist())
    )
    axis = canvas.row_axis(names)
    axis["ticktext"] = [
        text if item else f"<b>{text}</b>" for text, (_, item) in zip(axis["ticktext"], lines, strict=True)
    ]
    periods = canvas.period_axis(problem.periods, "Period of release")
    chart = canvas.figure(traces, periods, axis, height=canvas.rows_height(len(lines), 26), showlegend=True)
    return canvas.at_least(chart, names, len(problem.periods), canvas.width_of(["closed"]))


def _in_one_colour(name: str, colour: str) -> canvas.Spec:
    shade = faded(colour, canvas.UNDER_TEXT)
    return {"name": name, "colorscale": [[0, shade], [1, shade]], "showscale": False, "showlegend": True}


def _closed_days(problem: Problem, resource: str) -> list[str]:
    """[period]: in words, or blank where it is open throughout."""
    if (calendar := problem.calendar) is None:
        return [""] * len(problem.periods)
    shares = 1 - problem.open_share[problem.resources.index(resource)]
    days, _ = np.histogram(calendar.closed_days(resource), calendar.period_starts)
    return [
        f"Closed on {count(int(number), 'day')}: {share:.0%} of its time" * bool(share)
        for number, share in zip(days, shares, strict=True)
    ]
