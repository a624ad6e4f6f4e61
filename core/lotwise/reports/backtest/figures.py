"""A backtest's charts."""

import numpy as np
import plotly.graph_objects as go

from lotwise.analysis.backtest import Backtest
from lotwise.reports.backtest.tables import policies
from lotwise.reports.figures import canvas
from lotwise.reports.palette import BLUE, GREY, ORANGE, faded

_COLOURS = {"Lotwise": BLUE, "MRP": GREY}
_AROUND = 0.08  # of γ below Lotwise's: the part of MRP's curve that is worth comparing with


def cost_against_service(test: Backtest) -> go.Figure:
    levels, costs = test.mrp_service_levels, test.mrp_costs
    order = np.lexsort((-levels, costs))
    best = order[np.diff(np.maximum.accumulate(levels[order]), prepend=-np.inf) > 0]  # none cheaper serves as well
    best = np.argsort(levels, kind="stable") if test.is_priced else best
    best = best[levels[best] >= min(test.service_level, test.mrp_service_level) - _AROUND]
    ours = canvas.line("Lotwise", [test.service_level], [test.lotwise.cost], BLUE)
    traces = [
        canvas.line("MRP, with more and more safety stock", levels[best], costs[best], GREY, shape="vh"),
        ours | {"mode": "markers", "marker": {"size": 14, "color": BLUE}},
    ]
    axes = canvas.share_axis("Service level delivered"), canvas.value_axis("Cost", from_zero=False)
    chart = canvas.figure(traces, *axes)
    if test.is_priced:
        return chart
    return chart.add_vline(test.target, line={"color": ORANGE, "dash": "dot"}, annotation_text="Target")


def service_so_far(test: Backtest) -> go.Figure:
    x, traces = canvas.labels(test.periods), []
    for name, run in policies(test).items():
        so_far = [(run.first(t + 1), test.demand[:, : t + 1]) for t in range(len(x))]
        levels = [part.service_level(demand) if (demand.sum(1) > 0).any() else np.nan for part, demand in so_far]
        traces.append(canvas.line(name, x, np.array(levels), _COLOURS[name]))
    if not test.is_priced:
        traces.append(canvas.line("Target", x, np.full(len(x), test.target), ORANGE, dash="dot"))
    axes = canvas.period_axis(test.periods), canvas.share_axis("Service level so far")
    return canvas.figure(traces, *axes, hovermode="x unified")


def stock(test: Backtest) -> go.Figure:
    x = canvas.labels(test.periods)
    traces = [canvas.line(name, x, run.holding_cost, _COLOURS[name]) for name, run in policies(test).items()]
    axes = canvas.period_axis(test.periods), canvas.value_axis("Cost of holding all stock")
    return canvas.figure(traces, *axes, hovermode="x unified")


def item_replay(test: Backtest, item: str) -> go.Figure:
    x, row = canvas.labels(test.periods), test.items.index(item)
    traces = [canvas.bars("Lotwise's lots", x, test.lotwise.lot[row], faded(BLUE, 0.3))]
    traces += [
        canvas.line(f"{name}'s stock", x, run.net_stock[row], _COLOURS[name]) for name, run in policies(test).items()
    ]
    if test.actual is not None and test.actual.is_known[row].any():
        traces.append(canvas.line("Your plant's stock", x, test.actual.stock[row], GREY, dash="dash"))
    if test.demand[row].any():
        traces.append(canvas.line("Demand", x, test.demand[row], ORANGE, dash="dot"))
    axes = canvas.period_axis(test.periods), canvas.value_axis("Units; below zero is short")
    return canvas.figure(traces, *axes, hovermode="x unified")
