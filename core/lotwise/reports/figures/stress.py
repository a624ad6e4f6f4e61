"""A plan under other demand."""

from collections.abc import Sequence

import plotly.graph_objects as go

from lotwise.analysis.execution import Replay
from lotwise.analysis.stress import StressTest
from lotwise.domain import Result
from lotwise.reports.figures import canvas
from lotwise.reports.figures.comparison import histograms
from lotwise.reports.figures.outcome import service_side_by_side
from lotwise.reports.item_simulation import item_rows
from lotwise.reports.palette import GREY, ORANGE, colours_of, faded


def _colours(result: Result, stress: StressTest) -> list[str]:
    return [canvas.plan_colour(result), *colours_of([outcome.shock.name for outcome in stress.shocked])]


def stress_costs(result: Result, stress: StressTest) -> go.Figure:
    return histograms({outcome.shock.name: outcome.costs for outcome in stress.outcomes}, _colours(result, stress))


def stress_service(result: Result, stress: StressTest, items: Sequence[str] | None = None) -> go.Figure:
    outcomes = {outcome.shock.name: outcome.delivered for outcome in stress.outcomes}
    return service_side_by_side(result, outcomes, _colours(result, stress), items)


def replay(result: Result, horizon: Replay, item: str) -> go.Figure:
    problem, colour = result.problem, canvas.plan_colour(result)
    [row] = item_rows(problem, [item])
    x = canvas.labels(problem.periods)
    traces = [
        canvas.bars("Planned lot", x, horizon.planned[row], faded(colour, 0.35)),
        canvas.bars("Lot released", x, horizon.released[row], colour),
        canvas.line("Stock less backlog", x, horizon.net_stock[row], ORANGE, mode="lines+markers"),
    ]
    if not problem.is_component[row]:
        traces.append(canvas.line("Demand", x, horizon.demand[row], GREY, dash="dot"))
    return canvas.figure(traces, canvas.period_axis(problem.periods), canvas.value_axis("Units"), hovermode="x unified")
