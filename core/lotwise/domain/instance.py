"""One optimisation problem: the data, the settings and the planning scenarios, with the names of its constraints."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, so_far
from lotwise.domain.balance import StockBalance
from lotwise.domain.lot_rules import LotRules, RouteRules, lot_rules, route_rules
from lotwise.domain.problem import Problem
from lotwise.domain.scenarios import Scenarios
from lotwise.domain.settings import Settings
from lotwise.domain.shortage import lost_before

# The constraint families, under the names and in the order that the evaluator, the solvers and the docs use.
Constraint = Literal[
    "setup",
    "smallest lot",
    "routes",
    "cover",
    "capacity",
    "service",
    "components",
    "adjustment",
    "storage",
    "firm lots",
    "frozen periods",
    "whole units",
    "opening stock",
]
CONSTRAINTS: tuple[Constraint, ...] = get_args(Constraint)
LEAST_CUT = 1e-9  # units: marks a lot as cut that only had to give up its multiple, its setup or a route


@dataclass(frozen=True, eq=False)
class Concessions(ArrayRecord):
    """What a best-effort plan gives up. An instance relaxed by these is feasible, so any method can solve it."""

    lot_cut: Floats  # [item, period]: taken off the least that a firm or frozen lot may be, which is then firm
    shortfall: Floats  # [item]: taken off γ
    cover_lack: Floats  # [item]: taken off the cover row
    storage_excess: Floats | None = None  # [period]: added to the storage limit, which the given stock overfills

    @classmethod
    def of_storage(cls, excess: Floats, items: int) -> "Concessions":
        return cls(np.zeros((items, len(excess))), np.zeros(items), np.zeros(items), excess)

    def take(self, items: Ints) -> "Concessions":
        return Concessions(self.lot_cut[items], self.shortfall[items], self.cover_lack[items], self.storage_excess)


@dataclass(frozen=True, eq=False)
class SampleTolerance(ArrayRecord):
    """By how much lots that calm has kept may miss this planning sample. They were fitted to another.

    A far larger sample has shown that they keep the promise.
    """

    service: Floats  # [item]: taken off γ
    shortage: Floats  # [item, period]: how far adjustments may take a component below zero. Planned lots never may

    def take(self, items: Ints) -> "SampleTolerance":
        return SampleTolerance(self.service[items], self.shortage[items])


@dataclass(frozen=True)
class Instance:
    """What solvers and the evaluator take. `problem` has been through `planning.preprocessing.preprocess`."""

    problem: Problem
    settings: Settings
    scenarios: Scenarios
    concessions: Concessions | None = None
    tolerance: SampleTolerance | None = None

    @cached_property
    def service_target(self) -> Floats:
        """[item]: the level as promised, in the item's measure and whatever has been conceded; nan for none."""
        return self.problem.service_targets(self.settings.service_level)

    @cached_property
    def gamma(self) -> Floats:
        """[item]: the γ that is planned for."""
        fitted = self.problem.gamma
        return self.service_target if fitted is None else np.where(np.isnan(fitted), self.service_target, fitted)

    @cached_property
    def backlog_allowance(self) -> Floats:
        """[item]: the right side of the service row, which is the most expected backlog over all periods.

        For an item without such a row it is more than any plan can leave.
        """
        problem, conceded = self.problem, 0.0 if self.concessions is None else self.concessions.shortfall
        tolerated = 0.0 if self.tolerance is None else self.tolerance.service
        allowance = (1 - self.gamma + conceded + tolerated) * problem.mean.sum(1)
        if problem.has_level.all():
            return allowance
        everything = np.maximum(problem.mean, self.scenarios.mean).sum(1) * len(problem.periods)
        return np.where(problem.has_level, allowance, 2 * everything)

    @cached_property
    def loses_sales(self) -> Bools:
        """[item]: its lots decide what is lost. The other items' losses are data, and part of `demand_so_far`."""
        return self.problem.losing_periods > self.problem.lead_time * (not self.chooses_opening_stock)

    @cached_property
    def waiting_allowance(self) -> Floats:
        """[item]: the most by which supply can lag behind `demand_so_far`, in the mean and summed over the periods.

        A sale that is lost counts once in the service row, but the supply lags by it until the end.
        """
        return self.backlog_allowance * np.where(self.loses_sales, len(self.problem.periods), 1)

    def demand_so_far(self, items: Ints) -> Floats:
        """[scenario, one of items, period]: cumulative demand, less the sales that were lost whatever the plan does."""
        problem, demand = self.problem, self.scenarios.demand_of(items)
        total = so_far(demand)
        if len(rows := np.flatnonzero(problem.losing_periods[items] * ~self.loses_sales[items])):
            lacking = total[:, rows] - self.balance.cumulative_supply[items[rows]]
            total[:, rows] -= lost_before(lacking, problem.losable(items[rows], demand[:, rows]))
        return total

    def weighted_so_far(self, weight: Floats) -> Floats:
        """[item, period]: `demand_so_far`, summed over the scenarios with these weights."""
        total = self.scenarios.weighted(weight).cumsum(1)
        if len(items := np.flatnonzero(self.problem.losing_periods * ~self.loses_sales)):
            total[items] = np.tensordot(weight, self.demand_so_far(items), 1)
        return total

    @cached_property
    def to_cover(self) -> Floats:
        """[item]: the right side of the cover row, without the parents' lots. 0 where there is no such row."""
        problem, conceded = self.problem, 0.0 if self.concessions is None else self.concessions.cover_lack
        has_row = (problem.has_level & ~problem.is_lost) | (problem.closing_target > 0)
        return (problem.mean.sum(1) + problem.closing_target) * has_row - conceded

    @cached_property
    def storage_limit(self) -> Floats | None:
        """[period]."""
        if self.settings.storage is None:
            return None
        excess = None if self.concessions is None else self.concessions.storage_excess
        return self.settings.storage + (np.zeros(len(self.problem.periods)) if excess is None else excess)

    def with_all_promises(self) -> "Instance":
        """Without its concessions, but for the excess in the store, which no plan can avoid."""
        excess = None if self.concessions is None else self.concessions.storage_excess
        kept = None if excess is None else Concessions.of_storage(excess, len(self.problem.items))
        return replace(self, concessions=kept)

    @cached_property
    def balance(self) -> StockBalance:
        """The coefficients of the stock balance. Where the plan chooses the opening stock, it counts as none here."""
        return StockBalance.of(self.problem, self.given_stock)

    @cached_property
    def net_to_cover(self) -> Floats:
        """[item]: by how much its lots must exceed what its parents' lots use, after stock and open orders."""
        return self.to_cover - self.balance.cumulative_supply[:, -1]

    @cached_property
    def lot_rules(self) -> LotRules:
        return lot_rules(self.problem, self.settings, None if self.concessions is None else self.concessions.lot_cut)

    @cached_property
    def route_rules(self) -> RouteRules:
        cut = None if self.concessions is None else self.concessions.lot_cut
        return route_rules(self.problem, self.settings, self.lot_rules, cut)

    @cached_property
    def is_flexible(self) -> Bools:
        """[item]: its lots may be extended and reduced."""
        problem = self.problem
        adjustable = ~problem.is_component & ~problem.is_own_demand & (problem.lot_multiple == 0)
        if problem.exposure is not None:  # later plans make up its errors, and limits would count on that twice
            adjustable &= problem.exposure >= len(problem.periods)
        return adjustable & (self.settings.strategy == "static-dynamic")

    @property
    def chooses_opening_stock(self) -> bool:
        return self.settings.opening_stock == "chosen"

    @cached_property
    def given_stock(self) -> Floats:
        """[item]: the opening stock that is data, which is none where the plan chooses it."""
        return self.problem.opening_stock * (not self.chooses_opening_stock)
