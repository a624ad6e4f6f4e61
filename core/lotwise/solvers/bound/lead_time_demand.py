"""The demand that comes after a lot's release, which no adjustment of that lot can follow."""

from functools import cache
from math import sqrt
from typing import Any

import numpy as np
from scipy.special import ndtr

from lotwise.demand import forecast_std
from lotwise.demand.distributions import Distributions
from lotwise.domain import Bools, Floats, Instance
from lotwise.solvers.compiled import kernel

_SLICES, _WIDEST_SCORE = 48, 4.5  # of the standard normal behind a period's demand
_OUTCOMES = 48  # of a sum of periods
_LOWEST, _PER_STD = -4.0, 4.0  # where those begin, in its standard deviations, and how many lie in one
_AGES = (3, 12)  # the fewest and the most that are told apart
_AGES_A_CYCLE = 1.5


def items_with_independent_errors(instance: Instance) -> Bools:
    """[item]: its lots flex, and the past says nothing about its forecast errors to come."""
    problem, settings = instance.problem, instance.settings
    if problem.scenarios is not None or settings.time_correlation:
        return np.zeros(len(problem.items), dtype=bool)
    is_uncertain = (forecast_std(problem, settings) * (problem.mean - problem.certain_demand) > 0).any(1)
    is_independent = True if problem.errors is None else ~problem.errors.covers
    return instance.is_flexible & is_uncertain & is_independent & (instance.backlog_allowance > 0) & ~problem.is_lost


class LeadTimeDemand:
    """One item's demand in a few outcomes. None is above the mean of what it stands for, or overstates backlog."""

    def __init__(self, instance: Instance, item: int) -> None:
        problem = instance.problem
        certain, forecast = problem.certain_demand[item], problem.mean[item]
        std = np.where(forecast > certain, forecast_std(problem, instance.settings)[item], 0)
        scores, self._chance = _slices()
        demand = certain + Distributions(forecast - certain, std).demand(np.repeat(scores[:, None], len(std), axis=1))
        self.mean = np.maximum(self._chance @ demand, forecast)  # [period]: cutting a normal off at 0 adds a little
        self._deviation, self._variance = np.ascontiguousarray((demand - self.mean).T), std**2
        # The mean of a martingale's highest point is at most the standard deviation of its last (Dubins and Schwarz).
        self.widest_mean_adjustment = sqrt(self._variance.sum()) + float((self.mean - forecast).sum())
        self._delay = int(instance.balance.lead_time[item]) + instance.settings.lag

    def windows(self, cycle: float) -> tuple[Floats, Floats]:
        """[period, age, outcome]: the forecast error since the serving lot was fixed, and its chance.

        `cycle` is the usual number of periods between setups.
        """
        ages = int(np.clip(_AGES_A_CYCLE * cycle + 1, *_AGES))
        values, chance = np.zeros((2, len(self.mean), self._delay + ages, _OUTCOMES))
        convolve(self._deviation, self._chance, self._variance, values, chance)
        return values[:, self._delay :], chance[:, self._delay :]


@cache
def _slices() -> tuple[Floats, Floats]:
    """The mean score in each slice, and its chance. Demand is convex in the score."""
    edges = np.r_[-np.inf, np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, _SLICES - 1), np.inf]
    chance = np.diff(ndtr(edges))
    return -np.diff(np.exp(-(edges**2) / 2)) / sqrt(2 * np.pi) / chance, chance


@kernel
def convolve(deviation: Any, odds: Any, variance: Any, values: Any, chance: Any) -> None:
    """Fills [period, n, outcome] for the sum of the n periods up to each. Close outcomes merge into their mean."""
    periods, lengths, outcomes = values.shape
    for last in range(periods):
        chance[last, 0, 0], total = 1.0, 0.0
        for n in range(1, lengths):
            first = last + 1 - n
            if first < 0 or variance[first] == 0:
                for k in range(outcomes):
                    values[last, n, k], chance[last, n, k] = values[last, n - 1, k], chance[last, n - 1, k]
                continue
            total += variance[first]
            scale = _PER_STD / sqrt(total)
            for k in range(outcomes):
                if chance[last, n - 1, k] > 0:
                    for i in range(len(odds)):
                        value, both = values[last, n - 1, k] + deviation[first, i], chance[last, n - 1, k] * odds[i]
                        place = int(min(max(value * scale - _LOWEST * _PER_STD, 0.0), outcomes - 1.0))
                        values[last, n, place] += both * value
                        chance[last, n, place] += both
            for k in range(outcomes):
                if chance[last, n, k] > 0:
                    values[last, n, k] /= chance[last, n, k]
