"""What every figure shares: layout, axes, and labels that stay text."""

import html
import math
import re
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from lotwise.domain import Floats, Result
from lotwise.reports.labels import plan_name
from lotwise.reports.palette import GREY, colour_of, faded

Spec = dict[str, Any]

QUANTITY = ",.2~f"  # a d3 format
MOST_PERIODS_WITH_TEXT = 20
UNDER_TEXT = 0.45  # the strongest tile on which the page's font colour reads, light or dark
BARE_TILE = 10  # pixels
_LEGEND = {"orientation": "h", "x": 0, "traceorder": "normal", "font": {"size": 12}}
LEGEND_BELOW = _LEGEND | {"y": -0.01, "yanchor": "top"}
_CLEAR = "rgba(0,0,0,0)"
_LONGEST_LABEL = 32
_LONGEST_PERIOD = 16
_AXIS_CHARACTERS = 100
_MOST_TICKS = 16  # as many as fit across a phone, on their side
_CHARACTER, _MARGINS = 7, 60  # pixels
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})-(?P<rest>\d\d-\d\d|W\d\d)")


def text(name: str) -> str:
    """Plotly renders some HTML. Pass names as data, and never inside a hover template."""
    return html.escape(name, quote=False)


def short(name: str, longest: int = _LONGEST_LABEL) -> str:
    """Names often differ only at the end, so the middle goes."""
    return text(name if len(name) <= longest else f"{name[: longest - 11]}…{name[-10:]}")


def plan_colour(result: Result) -> str:
    return colour_of(plan_name(result))


def figure(traces: Sequence[Spec], x: Spec, y: Spec, *, height: int = 340, **layout: Any) -> go.Figure:
    axis = {
        "automargin": True,
        "ticks": "",
        "ticklabelstandoff": 5,
        "gridcolor": faded(GREY, 0.2),
        "zerolinecolor": faded(GREY, 0.5),
    }
    x, y = (spec | {"title": {"text": spec.get("title", ""), "standoff": 14}} for spec in (x, y))
    base = {
        "height": height,
        "margin": {"l": 10, "r": 20, "t": 30, "b": 10},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "legend": _LEGEND | {"y": 1.01, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": axis | x,
        "yaxis": axis | y,
    }
    return go.Figure(list(traces), base | layout)


def least_width(chart: go.Figure) -> int:
    """Pixels. In less room, as on a phone, its labels would run together: let it scroll sideways."""
    return int((chart.layout.meta or {}).get("least_width", 0))


def at_least(chart: go.Figure, names: Sequence[str], columns: int, each: int) -> go.Figure:
    """For a chart with a row for each of `names`, and columns that need `each` pixels."""
    labelled = _CHARACTER * min(max(map(len, names)), _LONGEST_LABEL)
    return chart.update_layout(meta={"least_width": _MARGINS + labelled + columns * each})


def nothing(message: str) -> go.Figure:
    """An empty state that says why."""
    note = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return figure([], {"visible": False}, {"visible": False}, height=120, annotations=[note])


def labels(names: Sequence[str]) -> list[str]:
    return [text(name) for name in names]


def period_axis(periods: Sequence[str], title: str = "Period") -> Spec:
    """Categories, or Plotly would turn labels into dates and numbers of its own."""
    dated = [parts for label in periods if (parts := _YEAR_FIRST.fullmatch(label))]
    names = [short(label, _LONGEST_PERIOD) for label in periods]
    longest = min(max(map(len, periods)), _LONGEST_PERIOD)
    if len(dated) == len(periods):  # the years go into the title, which leaves room for more labels
        names, longest = [parts["rest"] for parts in dated], len(dated[0]["rest"])
        title += f" ({' to '.join(dict.fromkeys([dated[0]['year'], dated[-1]['year']]))})"
    step = max(len(periods) * (longest + 2) / _AXIS_CHARACTERS, len(periods) / _MOST_TICKS)
    shown = range(0, len(periods), math.ceil(step))
    return {
        "title": title,
        "type": "category",
        "categoryorder": "array",
        "categoryarray": labels(periods),
        "range": [-0.5, len(periods) - 0.5],
        "tickvals": labels([periods[t] for t in shown]),
        "ticktext": [names[t] for t in shown],
        "autotickangles": [0, -90],
        "showgrid": False,
    }


def value_axis(title: str, *, from_zero: bool = True) -> Spec:
    return {"title": title, "tickformat": ",.10~r", "hoverformat": QUANTITY} | (
        {"rangemode": "tozero"} if from_zero else {}
    )


def share_axis(title: str) -> Spec:
    return {"title": title, "tickformat": ".2~%", "hoverformat": ".2%"}


def row_axis(names: Sequence[str], title: str = "") -> Spec:
    """Rows at 0, 1, 2... from the top. Positions keep two names apart even if they shorten alike."""
    return {
        "title": title,
        "tickvals": list(range(len(names))),
        "ticktext": [short(name) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def rows_height(rows: int, each: int = 24) -> int:
    return max(180, 120 + each * rows)


def line(name: str, x: Any, y: Any, colour: str, *, mode: str = "lines", **style: Any) -> Spec:
    return {
        "type": "scatter",
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines+markers" if len(x) == 1 else mode,
        "line": {"color": colour, "width": 2} | style,
    }


def bars(name: str, x: Any, y: Any, colour: str, **more: Any) -> Spec:
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour, "line": {"width": 0}}} | more


def band(name: str, x: Any, low: Floats, high: Floats, fill: str) -> list[Spec]:
    edge = {"type": "scatter", "x": x, "mode": "lines", "line": {"width": 0, "color": fill}, "legendgroup": name}
    hover = f"%{{customdata:{QUANTITY}}} to %{{y:{QUANTITY}}}"
    top = {"y": high, "name": name, "fill": "tonexty", "fillcolor": fill, "customdata": low, "hovertemplate": hover}
    return [edge | {"y": low, "showlegend": False, "hoverinfo": "skip"}, edge | top]


def whiskers(errors: Any, colour: str = GREY) -> Spec:
    return {"type": "data", "array": errors, "color": colour, "thickness": 1.5, "width": 4}


def heatmap(periods: Sequence[str], names: Sequence[str], z: Floats, hover: str, **more: Any) -> Spec:
    """Rows for `row_axis(names)`. `hover` follows the row's name and the period."""
    return {
        "type": "heatmap",
        "x": labels(periods),
        "y": list(range(len(names))),
        "z": z,
        "hovertext": [[name] * len(periods) for name in labels(names)],
        "hovertemplate": f"%{{hovertext}}, %{{x}}<br>{hover}<extra></extra>",
        "hoverongaps": False,
        "xgap": 2,
        "ygap": 2,
    } | more


def tile_texts(x: Any, y: Any, texts: Sequence[str]) -> Spec:
    return {"type": "scatter", "mode": "text", "x": x, "y": y, "text": texts, "hoverinfo": "skip", "showlegend": False}


def width_of(texts: Sequence[str]) -> int:
    """Pixels for a tile that holds the longest of them."""
    return BARE_TILE + (_CHARACTER + 1) * max(map(len, texts), default=0)


def colour_bar(title: str, **more: Any) -> Spec:
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0, "ypad": 0} | more
