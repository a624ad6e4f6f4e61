"""Safety stock as a factor for each item times the standard deviation of its demand so far."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Instance, Plan, Scenarios
from lotwise.evaluation.simulation import opening_stock_of, stock_before_demand

FACTORS = (-4.0, 12.0)  # the range in which a factor is sought


class SafetyStock:
    """Arrays of factors and supply cover only the items that are sold."""

    def __init__(self, instance: Instance, attainable: Plan | None) -> None:
        """No requirement exceeds the supply of `attainable`, so that there is a plan for any factors."""
        self.instance, problem = instance, instance.problem
        self.sold = np.flatnonzero(~problem.is_component & problem.has_demand)
        self._forecast = problem.mean[self.sold].cumsum(1)
        self._demand = instance.scenarios.demand[:, self.sold].cumsum(2)
        self._std = np.sqrt(np.tensordot(instance.scenarios.probability, (self._demand - self._forecast) ** 2, 1))
        self._ceiling = np.inf if attainable is None else self.supply(attainable)

    def supply(self, plan: Plan) -> Floats:
        problem = self.instance.problem
        return stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot)[self.sold]

    def backlog(self, supply: Floats) -> Floats:
        return np.tensordot(self.instance.scenarios.probability, np.maximum(self._demand - supply, 0), 1).sum(1)

    def step(self, supply: Floats, allowance: Floats) -> Floats:
        """The change of each factor that would bring the backlog to `allowance`, if supply moved with it."""
        low, high = (np.full(len(self.sold), end) for end in FACTORS)
        for _ in range(15):
            middle = (low + high) / 2
            is_enough = self.backlog(supply + middle[:, None] * self._std) <= allowance
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return high

    def first_factors(self, allowance: Floats) -> Floats:
        """For lots at the economic order interval."""
        problem, periods = self.instance.problem, self._forecast.shape[1]
        holding = problem.holding_cost[self.sold] * self._forecast[:, -1] / periods
        interval = np.sqrt(2 * problem.setup_cost[self.sold] / np.maximum(holding, 1e-12)).round().clip(1, periods)
        cycle_end = (np.arange(periods) // interval[:, None] + 1) * interval[:, None] - 1
        return self.step(
            np.take_along_axis(self._forecast, np.minimum(cycle_end, periods - 1).astype(int), 1), allowance
        )

    def certain_instance(self, factors: Floats) -> Instance:
        """What an MRP system plans: the forecast plus the growth of the safety stock, taken as certain."""
        problem, settings = self.instance.problem, self.instance.settings
        required = np.maximum.accumulate(np.maximum(self._forecast + factors[:, None] * self._std, 0), axis=1)
        demand = np.zeros((1, *problem.shape))
        demand[0, self.sold] = np.maximum(np.diff(np.minimum(required, self._ceiling), axis=1, prepend=0), 0)
        scenarios = Scenarios.equally_likely(demand)
        unset = np.full(len(problem.items), np.nan)
        certain = replace(problem, scenarios=scenarios, std=np.zeros(problem.shape), service_level=unset)
        certain = replace(certain, aim=None, errors=None, history=None, notices=())
        return Instance(certain, replace(settings, service_level=1.0, calibrate=False, promise="plan"), scenarios)
