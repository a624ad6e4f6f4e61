"""Forecast consumption: customer orders use up the forecast, and so does what was delivered in the first period.

Overdue orders and opening backlog belong to a forecast that is past, so they come on top.
"""

from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Problem, Settings
from lotwise.domain.problem import Netting


def with_orders_netted(problem: Problem, settings: Settings) -> Problem:
    """Its mean, std and scenarios are those of all demand: the orders, and the forecast that they leave."""
    reach = (settings.consume_back, settings.consume_forward)
    if problem.netting is not None and problem.netting.reach == reach:
        return problem
    problem = problem.before_netting()
    owed = np.maximum(-problem.opening_stock, 0)
    if not (problem.customer_orders.any() or owed.any() or problem.book_delivered.any()):
        return problem
    netting = Netting(problem.mean, problem.std, problem.scenarios, owed, reach)
    certain = netting.certain(problem.customer_orders)
    consuming = problem.customer_orders.copy()
    consuming[:, 0] = np.maximum(consuming[:, 0] - problem.book_overdue, 0) + problem.book_delivered
    left = forecast_left(problem.mean, consuming, *reach)
    scale = np.sqrt(np.divide(left, problem.mean, out=np.ones(problem.shape), where=problem.mean > 0))
    scenarios = problem.scenarios
    if scenarios is not None:
        scenarios = scenarios.with_demand(certain + np.maximum(left + scale * (scenarios.demand - problem.mean), 0))
    return replace(
        problem,
        mean=certain + left,
        std=problem.std * scale,
        scenarios=scenarios,
        opening_stock=problem.opening_stock + owed,
        netting=netting,
    )


def forecast_left(forecast: Floats, orders: Floats, back: int, forward: int) -> Floats:
    """Each period's orders use up their own forecast, then earlier and then later periods', the nearest first."""
    left, periods = np.array(forecast, dtype=float), forecast.shape[1]
    for t in map(int, np.flatnonzero(orders.any(0))):
        wanted = np.array(orders[:, t], dtype=float)
        for source in (*range(t, max(t - back, 0) - 1, -1), *range(t + 1, min(t + forward + 1, periods))):
            taken = np.minimum(wanted, left[:, source])
            left[:, source] -= taken
            wanted -= taken
    return left
