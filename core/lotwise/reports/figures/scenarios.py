"""Adjustments and stock, scenario by scenario."""

import numpy as np
import plotly.graph_objects as go

from lotwise.domain import Floats, Result
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import TINY, checked_plan, item_paths, item_rows, quantiles
from lotwise.reports.palette import BLUE, GREY, ORANGE, PURPLE, VERMILION, faded
from lotwise.wording.numbers import number

_MOST_ROWS = 60
_FIXED = "This item's lots are fixed: the plan never adjusts them."


def adjustment_heatmap(result: Result, item: str) -> go.Figure:
    """A in each scenario and period. Of many scenarios, an even spread from the lowest demand to the highest."""
    problem, plan, total = result.problem, checked_plan(result)[0], len(result.scenarios)
    [row] = item_rows(problem, [item])
    adjustable = plan.max_extension[row] + plan.max_reduction[row] > TINY
    if not adjustable.any():
        return canvas.nothing(_FIXED)
    ranked = np.argsort(-result.scenarios.demand_of(row).sum(1), kind="stable")
    shown = ranked[np.linspace(0, total - 1, min(total, _MOST_ROWS)).round().astype(int)]
    names = [result.scenarios.names[s] for s in shown]
    change = item_paths(result, row, result.scenarios.demand_of(slice(None), shown)).adjustment
    reach = max(abs(change).max(), TINY)
    tiles = canvas.heatmap(
        problem.periods,
        [f"Scenario {name}" for name in names],
        np.where(adjustable, change, np.nan),
        f"Lot adjusted by %{{z:+{canvas.QUANTITY}}} units",
        colorscale=[[0, ORANGE], [0.5, faded(GREY, 0.15)], [1, BLUE]],
        zmin=-reach,
        zmax=reach,
        ygap=2 * (len(shown) <= 20),
        colorbar=canvas.colour_bar("← reduced   units   extended →"),
    )
    rows = canvas.row_axis(names, "Scenario")
    if len(shown) > 20:
        title = "Scenarios" if len(shown) == total else f"{len(shown)} of {total:,} scenarios"
        rows |= {"title": title, "tickvals": [1, len(shown) - 2], "ticktext": ["High demand", "Low demand"]}
    return canvas.figure([tiles], canvas.period_axis(problem.periods, "Period of release"), rows, height=380)


def adjustment_path(result: Result, item: str, scenario: int) -> go.Figure:
    """One scenario: each adjustment within its limits, and their running total as it follows Δ."""
    problem, plan = result.problem, checked_plan(result)[0]
    [row] = item_rows(problem, [item])
    extension, reduction = plan.max_extension[row], plan.max_reduction[row]
    if not (extension + reduction > TINY).any():
        return canvas.nothing(_FIXED)
    paths = item_paths(result, row, result.scenarios.demand_of(slice(None), np.array([scenario])))
    x, colour = canvas.labels(problem.periods), canvas.plan_colour(result)
    hover = f"%{{base:+{canvas.QUANTITY}}} to %{{customdata:+{canvas.QUANTITY}}}"
    limits = {"base": -reduction, "width": 0.8, "customdata": extension, "hovertemplate": hover}
    traces = [
        canvas.bars("Limits", x, extension + reduction, faded(GREY, 0.25), **limits),
        canvas.bars("Adjustment", x, paths.adjustment[0], faded(colour, 0.75), width=0.45),
        canvas.line("Demand above forecast so far (Δ)", x, paths.surprise[0], ORANGE, mode="lines+markers"),
        canvas.line("Adjustments so far", x, paths.adjustment[0].cumsum(), colour, dash="dot", shape="hv"),
    ]
    axes = canvas.period_axis(problem.periods, "Period of release"), canvas.value_axis("Units")
    return canvas.figure(traces, *axes, barmode="overlay", hovermode="x unified")


def stock(result: Result, item: str, scenario: int | None = None) -> go.Figure:
    """A fan of net stock over the planning scenarios, with expected backlog below zero, and one scenario on top."""
    problem, probability, colour = result.problem, result.scenarios.probability, canvas.plan_colour(result)
    net = item_paths(result, item_rows(problem, [item])[0]).net_stock
    net = np.where(abs(net) < TINY, 0, net)
    lowest, low, median, high, highest = quantiles(net, probability, (0.05, 0.25, 0.5, 0.75, 0.95))
    x = canvas.labels(problem.periods)
    traces = [
        *canvas.band("90% of scenarios", x, lowest, highest, faded(colour, 0.16)),
        *canvas.band("50% of scenarios", x, low, high, faded(colour, 0.3)),
        canvas.line("Median", x, median, colour),
    ]
    if (backlog := probability @ (-net).clip(min=0)).any():
        more = {"width": 0.35, "customdata": backlog, "hovertemplate": f"%{{customdata:{canvas.QUANTITY}}}"}
        traces.append(canvas.bars("Expected backlog", x, -backlog, VERMILION, **more))
    if scenario is not None:
        name = f"Scenario {canvas.short(result.scenarios.names[scenario])}"
        traces.append(canvas.line(name, x, net[scenario], ORANGE, mode="lines+markers"))
    traces += _open_orders(result, item, median)
    axes = canvas.period_axis(problem.periods, "End of period"), canvas.value_axis("Stock less backlog (units)")
    return canvas.figure(traces, *axes, hovermode="x unified")


def _open_orders(result: Result, item: str, heights: Floats) -> list[canvas.Spec]:
    """A mark where they arrive, which names them."""
    problem, names = result.problem, dict[int, list[str]]()
    for line, slip in zip(problem.order_lines, problem.order_slips, strict=True):
        if line.item == item and line.quantity > 0 and (period := max(line.due, 0) + slip) < len(problem.periods):
            names.setdefault(period, []).append(f"{canvas.short(line.number)} {number(line.quantity)}".strip())
    marks = {
        "type": "scatter", "mode": "markers", "name": "Open orders", "y": heights[list(names)],
        "x": canvas.labels([problem.periods[t] for t in names]), "hovertemplate": "%{hovertext}",
        "hovertext": [", ".join(orders) for orders in names.values()],
        "marker": {"symbol": "diamond", "size": 10, "color": PURPLE},
    }  # fmt: skip
    return [marks] * bool(names)
