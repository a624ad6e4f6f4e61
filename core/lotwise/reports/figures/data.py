"""The planner's data, before any plan."""

import numpy as np
import plotly.graph_objects as go

from lotwise.demand import forecast_std
from lotwise.demand.distributions import Distributions
from lotwise.domain import Problem, Settings
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import item_rows, quantiles
from lotwise.reports.palette import BLUE, OLIVE, faded

_Z_90 = 1.2815516


def forecast(problem: Problem, item: str, cv: float | None = None) -> go.Figure:
    """The mean, and the range that holds demand in 8 periods out of 10, beside the customer orders."""
    problem = problem.before_netting()
    [row] = item_rows(problem, [item])
    if problem.scenarios is not None:
        low, high = quantiles(problem.scenarios.demand_of(row), problem.scenarios.probability, (0.1, 0.9))
    else:
        spread = Distributions(problem.mean[row], forecast_std(problem, Settings(cv=cv))[row])
        low, high = spread.demand(np.outer([-_Z_90, _Z_90], np.ones(len(problem.periods))))
    x = canvas.labels(problem.periods)
    traces = [
        *canvas.band("80% of demand", x, low, high, faded(BLUE, 0.22)),
        canvas.line("Forecast", x, problem.mean[row], BLUE, mode="lines+markers"),
    ]
    if (ordered := problem.customer_orders[row]).any():
        traces.append(canvas.bars("Customer orders", x, ordered, faded(OLIVE, 0.7), width=0.4))
    axes = canvas.period_axis(problem.periods), canvas.value_axis("Demand (units)")
    return canvas.figure(traces, *axes, hovermode="x unified")
