"""Problems that are planned from a history."""

from dataclasses import replace

import numpy as np

from lotwise.domain.history import History
from tests.builders import make_problem


def with_past(demand, *, horizon=6, mean=None, forecast=np.nan, backlog=None, days=7.0, items=None, **fields):
    """`demand` is [item, period] for the first items. Without a `mean`, their forecasts are to be made."""
    demand = np.atleast_2d(np.array(demand, dtype=float))
    count, past = demand.shape
    given = np.broadcast_to(0 if mean is None else mean, (items or count, horizon))
    problem = make_problem(given, **{"std": np.nan} | fields)
    history = History(
        problem.items[:count],
        tuple(str(t + 1) for t in range(past)),
        demand,
        np.broadcast_to(forecast, demand.shape).astype(float),
        np.full(count, mean is None),
        backlog,
        days,
    )
    return replace(problem, periods=tuple(str(past + t + 1) for t in range(horizon)), history=history)


def steady(items, periods, seed=0):
    """Independent demand with a mean of 100 and a std of 20."""
    return np.random.default_rng(seed).normal(100, 20, (items, periods)).round()
