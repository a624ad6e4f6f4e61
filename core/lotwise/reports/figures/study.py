"""What a study found."""

import plotly.graph_objects as go

from lotwise.analysis.study import FACTORS, Findings
from lotwise.reports import tables
from lotwise.reports.figures import canvas
from lotwise.reports.labels import STRATEGIES
from lotwise.reports.palette import colour_of
from lotwise.wording.numbers import count, number, percent

_NO_PAIRS = "No case has a plan under both strategies yet."


def study_saving(findings: Findings) -> go.Figure:
    return _by_factor(findings, "Saving share", canvas.share_axis("Saving of static-dynamic"))


def study_adjusted(findings: Findings) -> go.Figure:
    return _by_factor(findings, "Adjusted quantity", canvas.value_axis("Adjusted quantity (units a horizon)"))


def study_costs(findings: Findings, factor: str) -> go.Figure:
    """Each strategy's average cost at the levels of one factor, a key of `findings.factors`."""
    table = tables.study_factors(findings, [factor])
    if not table["Cases compared"].any():
        return canvas.nothing(_NO_PAIRS)
    x = [
        f"{level}<br>{compared} of {count(total, 'case')}"
        for level, compared, total in table[["Level", "Cases compared", "Cases"]].itertuples(index=False)
    ]
    traces = [canvas.bars(title, x, table[f"{title} cost"], colour_of(name)) for name, title in STRATEGIES.items()]
    axes = {"title": FACTORS[factor].title, "type": "category"}, canvas.value_axis("Average cost on unseen demand")
    return canvas.figure(traces, *axes, barmode="group", hovermode="x unified")


def _by_factor(findings: Findings, column: str, y_axis: canvas.Spec) -> go.Figure:
    table = tables.study_factors(findings)
    if not table["Cases compared"].any():
        return canvas.nothing(_NO_PAIRS)
    group = table["Factor"].factorize()[0]
    x = table.index + 0.8 * group
    write = percent if column == "Saving share" else lambda value: number(round(value, 0))
    trace = canvas.bars(
        column,
        x,
        table[column],
        colour_of("static-dynamic"),
        text=[write(value) for value in table[column]],
        textposition="outside",
        cliponaxis=False,
        hovertext=[f"{count(cases, 'case')} compared" for cases in table["Cases compared"]],
        hoverinfo="y+text",
    )
    below = {"yref": "paper", "y": 0, "yshift": -24, "yanchor": "top", "showarrow": False}
    titles = [
        below | {"x": float(x[group == k].to_numpy().mean()), "text": title.replace(" (", "<br>(")}
        for k, title in enumerate(table["Factor"].unique())
    ]
    x_axis = {
        "tickvals": list(x),
        "ticktext": list(table["Level"]),
        "tickangle": 0,
        "showgrid": False,
        "zeroline": False,
    }
    return canvas.figure([trace], x_axis, y_axis, annotations=titles, margin={"l": 10, "r": 20, "t": 30, "b": 70})
