"""Turns a country of the ICA-VNS into a plan. It knows the generated cases' features only: no lead times, lot rules,
setup times or open orders, and one resource for each item."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Plan
from lotwise.evaluation import adjustments, surprise


@dataclass(frozen=True)
class Genes:
    setup: Bools  # [item, period]
    limits: Floats  # [extension or reduction, item], in standard deviations of a period's demand


class Decoder:
    def __init__(self, instance: Instance) -> None:
        problem = self.problem = instance.problem
        self.instance = instance
        self.demand_so_far = instance.scenarios.demand.cumsum(-1)
        self.surprise = surprise(instance.scenarios.demand, problem.mean, instance.settings.lag)
        self.spread = problem.std * instance.is_flexible[:, None]

    def plan(self, genes: Genes) -> Plan:
        """Each lot lasts until the item's next setup; what a period cannot make moves to an earlier lot."""
        problem, setup = self.problem, genes.setup
        extension, reduction = genes.limits[..., None] * self.spread * setup
        reduction = np.minimum(reduction, _lots_reaching(problem.mean.cumsum(1), setup) / 2)
        lot = self._finished_lots(setup, adjustments(self.surprise, extension, reduction).cumsum(-1))
        lot = np.maximum(lot, reduction) * ~problem.is_component[:, None]
        self._fit_capacity(lot, extension, reduction, problem.levels == 0)
        released = lot + adjustments(self.surprise, extension, reduction)
        for level in range(1, problem.levels.max() + 1):
            need = problem.bom.usage(np.concatenate([released, lot[None]])).cumsum(-1).max(0)
            parts = problem.levels == level
            released[:, parts] = lot[parts] = _lots_reaching(need - problem.opening_stock[:, None], setup)[parts]
            self._fit_capacity(lot, extension, reduction, parts)
        return Plan(lot + extension > 0, lot, extension, reduction)

    def _finished_lots(self, setup: Bools, adjusted: Floats) -> Floats:
        """Bisect for each item's least safety stock, perhaps negative, that meets its service level."""
        problem, instance = self.problem, self.instance
        stock = problem.opening_stock[:, None]
        lacking, forecast = self.demand_so_far - adjusted - stock, problem.mean.cumsum(1) - stock
        reached = np.take_along_axis(forecast, _last_period_served(setup), 1)
        has_started, is_last = setup.cumsum(1) > 0, setup.cumsum(1) == setup.sum(1, keepdims=True)
        least = np.where(is_last, forecast[:, -1:].clip(min=0), 0)

        def made(safety: Floats) -> Floats:
            return np.maximum(reached + safety[:, None], least) * has_started

        low, high = -forecast[:, -1] / 2, forecast[:, -1] / 2
        for _ in range(14):
            middle = (low + high) / 2
            backlog = instance.scenarios.probability @ (lacking - made(middle)).clip(min=0).sum(-1)
            is_enough = backlog <= instance.backlog_allowance
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return np.diff(made(high), prepend=0)

    def _fit_capacity(self, lot: Floats, extension: Floats, reduction: Floats, movable: Bools) -> None:
        problem = self.problem
        for hours, capacity in zip(problem.operations.run_times().T, problem.capacity, strict=True):
            users = np.flatnonzero(movable & (hours > 0))
            excess = hours @ (lot + extension) - capacity
            for t in range(len(capacity) - 1, 0, -1):
                if excess[t] <= 0:
                    continue
                making = users[lot[users, t] > 0]
                earlier = ((lot[making, :t] > 0) * np.arange(t)).max(1)
                for k in np.argsort(-earlier):
                    j = making[k]
                    moved = min(excess[t] / hours[j], lot[j, t] - reduction[j, t])
                    lot[j, [earlier[k], t]] += moved, -moved
                    excess[[earlier[k], t]] += moved * hours[j], -moved * hours[j]
                    if excess[t] <= 1e-9:
                        break


def _last_period_served(setup: Bools) -> np.ndarray:
    """[item, period]: the period before the next setup."""
    periods = setup.shape[1]
    ends = np.where(np.roll(setup, -1, axis=1), np.arange(periods), periods - 1)
    return np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]


def _lots_reaching(need_so_far: Floats, setup: Bools) -> Floats:
    """Need that comes before the first setup is made in the first period."""
    return np.diff(np.take_along_axis(need_so_far.clip(min=0), _last_period_served(setup), 1), prepend=0)
