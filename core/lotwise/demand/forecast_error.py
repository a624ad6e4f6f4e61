"""The forecast's standard deviation, where the files give none."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Problem, Scenarios, Settings
from lotwise.domain.settings import DEFAULT_CV


def with_forecast_error(problem: Problem, settings: Settings) -> Problem:
    """Fill in a missing std from `settings.cv`. With the planner's own scenarios it stays missing."""
    missing = np.isnan(problem.std)
    if problem.scenarios is not None or not missing.any():
        return problem
    notices = problem.notices
    assumed = (missing & (problem.mean > 0)).any(1)
    if settings.cv is None and assumed.any():
        count, sold = int(assumed.sum()), int((problem.mean.sum(1) > 0).sum())
        which = "" if count == sold else f" for {count} of the {sold} items with demand"
        notices += (
            f"The forecast gives no standard deviation{which}, so it is taken as {DEFAULT_CV:.0%} of the mean. "
            "Add a std column, or set the forecast error (--cv), to plan on your own figure.",
        )
    return replace(problem, std=forecast_std(problem, settings), notices=notices)


def forecast_std(problem: Problem, settings: Settings) -> Floats:
    """[item, period]: the std that is given, or else the scenarios' spread, or else a share of the mean."""
    missing = np.isnan(problem.std)
    if not missing.any():
        return problem.std
    if problem.scenarios is not None:
        return np.where(missing, _spread(problem.scenarios, problem.mean), problem.std)
    return np.where(missing, (DEFAULT_CV if settings.cv is None else settings.cv) * problem.mean, problem.std)


def _spread(scenarios: Scenarios, mean: Floats) -> Floats:
    probability = scenarios.probability
    variance = np.tensordot(probability, (scenarios.demand - mean) ** 2, 1)
    # Scenarios lie closer to their own mean than new demand will: Bessel's correction, for weights.
    is_own_mean = np.isclose(np.tensordot(probability, scenarios.demand, 1), mean).all(1)
    freedom = 1 - probability @ probability
    if freedom > 1e-9:
        variance[is_own_mean] /= freedom
    return np.sqrt(variance)
