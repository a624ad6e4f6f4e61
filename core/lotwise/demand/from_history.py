"""A problem's missing forecasts and forecast errors, filled in from its history."""

from dataclasses import replace

import numpy as np

from lotwise.demand.history_notices import history_notices
from lotwise.demand.outlook import outlook_of
from lotwise.demand.sampling import sample_demand
from lotwise.domain import Problem, Settings


def with_history(problem: Problem, settings: Settings) -> Problem:
    """A forecast that is given stays the mean, and a given std or `settings.cv` wins. A second call changes nothing."""
    history = problem.history
    if history is None or problem.errors is not None or problem.netting is not None or problem.own_demand_items:
        return problem
    unforecast = {name for name, needs in zip(history.items, history.needs_forecast, strict=True) if needs}
    is_made = np.array([name in unforecast for name in problem.items])
    lacks_std = (np.isnan(problem.std) | (problem.mean == 0)).all(1) & problem.mean.any(1)
    wants_errors = (is_made | (lacks_std & (problem.scenarios is None))) & (settings.cv is None)
    if not (is_made | wants_errors).any() or (outlook := outlook_of(problem)) is None:
        return problem

    rows, mean, std = outlook.rows, problem.mean.copy(), problem.std.copy()
    mean[rows] = outlook.mean
    std[rows] = np.where(wants_errors[rows, None], outlook.std, std[rows])
    place = np.zeros(len(mean), dtype=int)
    place[rows] = np.arange(len(rows))
    covers = np.isin(np.arange(len(mean)), rows[outlook.errors.covers]) & wants_errors
    notices = history_notices(outlook, is_made[rows], wants_errors[rows])
    filled = replace(
        problem,
        mean=mean,
        std=std,
        history=replace(history, needs_forecast=np.zeros_like(history.needs_forecast)),
        errors=replace(outlook.errors.take(place), covers=covers) if covers.any() else None,
        notices=tuple(dict.fromkeys(problem.notices + notices)),
    )
    if (given := problem.scenarios) is None:
        return filled
    drawn = sample_demand(replace(filled, scenarios=None), settings, len(given), settings.seed)
    return replace(filled, scenarios=replace(given, demand=np.where(is_made[:, None], drawn, given.demand)))
