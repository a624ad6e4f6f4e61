"""Plans side by side, on the same unseen demand."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from lotwise.analysis.compare import Candidate, Comparison
from lotwise.analysis.curves import Curve
from lotwise.domain import Floats
from lotwise.reports import tables
from lotwise.reports.figures import canvas
from lotwise.reports.figures.outcome import service_side_by_side
from lotwise.reports.labels import plan_name
from lotwise.reports.palette import GREY, VERMILION, colour_of, colours_of, faded
from lotwise.wording.numbers import percent

_NO_PLANS = "None of these has a plan."


def _planned(comparison: Comparison) -> list[tuple[Candidate, str]]:
    colours = colours_of([candidate.name for candidate in comparison.candidates])
    return [(c, colour) for c, colour in zip(comparison.candidates, colours, strict=True) if c.outcome is not None]


def comparison_costs(comparison: Comparison) -> go.Figure:
    table = tables.comparison(comparison).dropna(subset="Cost")
    if table.empty:
        return canvas.nothing(_NO_PLANS)
    parts = ["Setups", "Holding", "Overtime", "Shortages", "Running"]
    parts = [*(part for part in parts if part in table and table[part].any()), "Cost"]
    x = [*parts[:-1], "Total"]
    traces = [
        canvas.bars(canvas.short(candidate.title), x, costs, colour)
        for (candidate, colour), costs in zip(_planned(comparison), table[parts].to_numpy(), strict=True)
    ]
    axes = {"type": "category"}, canvas.value_axis("Cost on unseen demand")
    return canvas.figure(traces, *axes, barmode="group", hovermode="x unified", showlegend=True)


def comparison_service(comparison: Comparison, items: Sequence[str] | None = None) -> go.Figure:
    """For the plans that share the first one's items and promises."""
    if not (planned := _planned(comparison)):
        return canvas.nothing(_NO_PLANS)
    first = planned[0][0].result
    alike = [(c, colour) for c, colour in planned if c.result.problem.items == first.problem.items]
    outcomes = {c.title: c.outcome.delivered for c, _ in alike if c.outcome}
    chart = service_side_by_side(first, outcomes, [colour for _, colour in alike], items)
    if not all(np.array_equal(c.result.instance.service_target, first.instance.service_target, True) for c, _ in alike):
        chart.update_traces(name=f"Promised by {canvas.short(planned[0][0].title)}", selector={"name": "Promised"})
    return chart


def cost_distributions(comparison: Comparison) -> go.Figure:
    if not (planned := _planned(comparison)):
        return canvas.nothing(_NO_PLANS)
    return histograms({c.title: c.outcome.costs for c, _ in planned if c.outcome}, [colour for _, colour in planned])


def histograms(costs: Mapping[str, Floats], colours: Sequence[str]) -> go.Figure:
    """Binned here, so that the page gets 60 points a line instead of every draw."""
    every = np.concatenate(list(costs.values()))
    edges = np.histogram_bin_edges(every, 60) if np.ptp(every) > 1e-6 else every[0] + np.linspace(-1, 1, 60)
    middles = (edges[1:] + edges[:-1]) / 2
    traces = [
        canvas.line(canvas.short(name), middles, np.histogram(draws, edges)[0] / len(draws), colour, shape="hvh")
        | {"fill": "tozeroy", "fillcolor": faded(colour, 0.15)}
        for (name, draws), colour in zip(costs.items(), colours, strict=False)
    ]
    axes = canvas.value_axis("Cost over the horizon", from_zero=False), canvas.share_axis("Share of demand paths")
    return canvas.figure(traces, *axes, hovermode="x unified", showlegend=True)


def savings(comparison: Comparison) -> go.Figure:
    """Against the baseline, with 95% intervals."""
    rivals = [(c, c.saving_share, colour) for c, colour in _planned(comparison) if c.saving_share is not None]
    if not rivals:
        return canvas.nothing("A saving needs two plans.")
    baseline = next(c.title for c in comparison.candidates if c.name == comparison.baseline)
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [share.value for _, share, _ in rivals],
        "y": list(range(len(rivals))),
        "marker": {"color": [colour for *_, colour in rivals]},
        "error_x": canvas.whiskers([share.error for _, share, _ in rivals]),
        "hovertext": [f"{percent(share.value, 2)} ± {percent(share.error, 2)}" for _, share, _ in rivals],
        "hoverinfo": "text",
    }
    names = canvas.row_axis([c.title for c, *_ in rivals])
    names["ticktext"] = [
        label + ("" if c.keeps_promise else "<br>(breaks its promise)")
        for label, (c, *_) in zip(names["ticktext"], rivals, strict=True)
    ]
    x_axis = canvas.share_axis(f"Saving against {canvas.short(baseline)}")
    return canvas.figure([trace], x_axis, names, height=canvas.rows_height(len(rivals), 44))


def plan_differences(comparison: Comparison, item: str) -> go.Figure:
    """One item's lots in each plan; whiskers span the allowed adjustment."""
    traces, periods = [], dict[str, None]()
    for candidate, colour in _planned(comparison):
        problem, plan = candidate.result.problem, candidate.result.plan
        if plan is not None and item in problem.items:
            row = problem.items.index(item)
            periods |= dict.fromkeys(problem.periods)
            trace = canvas.bars(canvas.short(candidate.title), canvas.labels(problem.periods), plan.lot[row], colour)
            if (plan.max_extension[row] + plan.max_reduction[row]).any():
                reach = {"symmetric": False, "arrayminus": plan.max_reduction[row], "width": 0}
                trace["error_y"] = canvas.whiskers(plan.max_extension[row]) | reach
            traces.append(trace)
    if not traces:
        return canvas.nothing("None of the plans has this item.")
    axes = canvas.period_axis(list(periods), "Period of release"), canvas.value_axis("Planned lot (units)")
    return canvas.figure(traces, *axes, barmode="group", hovermode="x unified", showlegend=True)


def cost_curve(curve: Curve) -> go.Figure:
    """Cost against the service level or against ε. Points without a plan, or that break their promise, are marked."""
    points = [(value, point, point.cost) for value, point in zip(curve.values, curve.points, strict=True) if point.cost]
    if not points:
        return canvas.nothing(_NO_PLANS)
    name = plan_name(points[-1][1].result)
    colour, x = colour_of(name), [value for value, *_ in points]
    cost = canvas.line(name, x, [cost.value for *_, cost in points], colour, mode="lines+markers")
    traces = [cost | {"error_y": canvas.whiskers([cost.error for *_, cost in points], colour)}]
    if curve.parameter == "risk":
        low, high = np.array([np.percentile(p.outcome.costs, (5, 95)) for _, p, _ in points if p.outcome]).T
        traces[:0] = canvas.band("90% of demand paths", x, low, high, faded(colour, 0.18))
        x_axis: canvas.Spec = {"title": "Weight on swings in holding cost (ε)"}
    else:
        x_axis = canvas.share_axis("Promised service level") | {"ticktext": [f"{100 * v:g}%" for v in curve.values]}
    if broken := [(value, cost.value) for value, point, cost in points if not point.keeps_promise]:
        at, y = zip(*broken, strict=True)
        mark = {"mode": "markers", "marker": {"symbol": "x", "size": 11, "color": VERMILION}}
        traces.append(canvas.line("Breaks its promise", at, y, VERMILION) | mark)
    missing = [value for value in curve.values if value not in x]
    note = {"text": "no plan", "yref": "paper", "y": 0.5, "showarrow": False, "textangle": -90, "font": {"color": GREY}}
    x_axis |= {"tickvals": curve.values, "autorangeoptions": {"include": list(curve.values)}}
    y_axis = canvas.value_axis("Cost on unseen demand", from_zero=False)
    notes = [note | {"x": value} for value in missing]
    return canvas.figure(traces, x_axis, y_axis, annotations=notes, hovermode="x unified", showlegend=True)
