"""What each item's level must reach, on the planning scenarios or on the forecast's own distribution."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lotwise.domain import Bools, Floats, Instance
from lotwise.evaluation import surprise
from lotwise.solvers.bound.lead_time_demand import LeadTimeDemand
from lotwise.solvers.bound.mean_model import MeanModel


@dataclass(frozen=True)
class Requirement:
    """The item's expected backlog is at least the chance-weighted sum of the values above its level."""

    values: Floats  # [period, periods since the last setup, outcome]; the last age stands for all later ones
    chance: Floats  # broadcasts to that


class Requirements:
    """Arrays are [item, period] unless marked."""

    def __init__(self, instance: Instance, model: MeanModel, on_forecast: Bools, weight: Floats) -> None:
        """Blind items face the forecast's distribution. `weight[scenario]` prices the others' holding cost."""
        problem, scenarios = instance.problem, instance.scenarios
        self._instance, self._model = instance, model
        self._lead_time_demand = {j: LeadTimeDemand(instance, j) for j in np.flatnonzero(on_forecast).tolist()}
        self.demand = instance.weighted_so_far(weight)  # expected, so far
        lowest, highest = np.zeros((2, len(problem.items)))  # the mean of all adjustments lies between them
        for j in np.flatnonzero(instance.is_flexible).tolist():
            if j in self._lead_time_demand:
                self.demand[j] = self._lead_time_demand[j].mean.cumsum()
                highest[j] = self._lead_time_demand[j].widest_mean_adjustment
                lowest[j] = -highest[j]
            else:
                delta = surprise(scenarios.demand_of(j), problem.mean[j], instance.settings.lag)
                lowest[j], highest[j] = scenarios.probability @ np.c_[delta.min(1).clip(max=0), delta.max(1).clip(0)]
        self.to_cover = model.to_cover + lowest - model.draws @ highest  # [item], beyond the parents' levels
        _, planned = problem.bom.explode(model.to_cover[:, None], lambda gross: np.maximum(gross, 0))
        self.least = planned[:, 0] + lowest  # [item]: the final level

    def by_item(self) -> Iterator[tuple[int, Requirement, Floats]]:
        """Parents first. With each need comes the floor: below it, one period's backlog would break the service row."""
        model, problem, scenarios = self._model, self._model.problem, self._instance.scenarios
        possible = np.flatnonzero(scenarios.probability > 0)
        chance = scenarios.probability[possible]
        passed_on: dict[int, Floats] = {}  # [period, scenario or one for all]
        floor = np.zeros(problem.shape)
        for j in np.argsort(problem.levels, kind="stable").tolist():
            links = slice(*model.draws.indptr[j : j + 2])
            parents, quantity = model.draws.indices[links], model.draws.data[links]
            if len(parents):
                need = passed_on.pop(j) - model.stock[j, :, None]
                floor[j] = quantity @ floor[parents[:, None], model.arrival[parents]] - model.stock[j]
            else:
                need = self._instance.demand_so_far(np.array([j]))[possible, 0].T - model.stock[j, :, None]
                need = need[:, :1] if (need == need[:, :1]).all() else need
            if model.chooses_opening_stock and len(parents):  # parents may live on their own opening stock
                floor[j] = 0
            for part, each in self._instance.balance.components[j]:
                passed_on[part] = passed_on.get(part, 0) + each * np.maximum(need[model.arrival[j]], 0)
            own = self._own_requirement(j, need, chance)
            if not len(parents):
                values, odds = own.values[:, 0], np.broadcast_to(own.chance, own.values.shape)[:, 0]
                allowed = self._instance.backlog_allowance[j]
                in_one = np.where(odds > 0, values - allowed / np.where(odds > 0, odds, 1), -np.inf).max(1)
                floor[j] = np.maximum((values * odds).sum(1) - allowed, in_one)
            floor[j] = np.maximum.accumulate(np.maximum(floor[j], 0))
            yield j, own, floor[j]

    def _own_requirement(self, j: int, need: Floats, chance: Floats) -> Requirement:
        model = self._model
        if j in self._lead_time_demand:
            deviation, odds = self._lead_time_demand[j].windows(model.cycle[j])
            return Requirement((self.demand[j] - model.stock[j])[:, None, None] + deviation, odds)
        if need.shape[1] == 1:
            return Requirement(need[:, None], np.ones(1))
        if model.is_flexible[j]:  # whatever the adjustments do, backlog is at least that of the two means
            return Requirement((need @ chance)[:, None, None], np.ones(1))
        return Requirement(need[:, None], chance)
