"""The model's variables, and the expressions that several constraints share."""

from itertools import product
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, Integers, NonNegativeReals, Var, quicksum

from lotwise.domain import Instance
from lotwise.solvers.exact.limits import Limits

Expression = Any  # a Pyomo expression, or a number


class Variables:
    """Variables of `model` are indexed [item, period] or [item, period, scenario], except where marked."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        problem = instance.problem
        self.instance, self.problem, self.limits = instance, problem, limits
        self.items, self.periods = range(len(problem.items)), range(len(problem.periods))
        self.scenarios = range(len(instance.scenarios))
        self.probability: list[float] = instance.scenarios.probability.tolist()
        self.finished = [j for j in self.items if not problem.is_component[j]]
        self.components = [j for j in self.items if problem.is_component[j]]
        self.flexible = [j for j in self.items if instance.is_flexible[j]]
        self.parents: list[list[tuple[int, float]]] = [[] for _ in self.items]
        for parent, component, quantity in problem.bom.links():
            self.parents[component].append((parent, quantity))
        self.demand_so_far = instance.scenarios.demand.cumsum(-1)
        self.expected_so_far = np.tensordot(instance.scenarios.probability, self.demand_so_far, 1)
        self.received_so_far = problem.receipts.cumsum(-1)
        # Where only the expected backlog matters, scenarios need no rows of their own.
        self.by_scenario = self.finished if instance.settings.risk > 0 else self.flexible
        self.pooled = [j for j in self.finished if j not in self.by_scenario]
        self.model = ConcreteModel()
        self._add_decisions()
        self._add_consequences()

    def _add_decisions(self) -> None:
        m, problem, limits = self.model, self.problem, self.limits
        cells, adjustable = list(product(self.items, self.periods)), list(product(self.flexible, self.periods))
        amount = Integers if self.instance.settings.whole_units else NonNegativeReals
        m.X = Var(cells, domain=Binary, bounds=lambda _, j, t: (0, int(problem.can_release[j, t])))
        m.Q = Var(cells, domain=amount, bounds=(0, None))
        m.E = Var(adjustable, domain=amount, bounds=(0, None))
        m.R = Var(adjustable, domain=amount, bounds=(0, None))
        m.packs = Var([(j, t) for j, t in cells if problem.lot_multiple[j] > 0], domain=Integers, bounds=(0, None))
        chosen = self.items if self.instance.chooses_opening_stock else []
        m.I0 = Var(chosen, bounds=lambda _, j: (0, limits.opening_stock[j]))  # [item]
        with_overtime = [(r, t) for r, t in np.argwhere(problem.overtime_allowed > 0).tolist()]
        m.O = Var(with_overtime, bounds=lambda _, r, t: (0, problem.overtime_allowed[r, t]))  # [resource, period]

    def _add_consequences(self) -> None:
        m, limits = self.model, self.limits
        adjustable = list(product(self.flexible, self.periods, self.scenarios))
        m.P = Var(m.Q.index_set(), domain=NonNegativeReals)  # Q, summed up to the period
        m.C = Var(adjustable, bounds=lambda _, j, t, s: (limits.lowest[s, j, t], limits.highest[s, j, t]))  # A, summed
        m.Y = Var(adjustable, domain=Binary)
        m.Z = Var(adjustable, domain=Binary)
        m.backlog = Var(list(product(self.by_scenario, self.periods, self.scenarios)), domain=NonNegativeReals)
        m.expected_backlog = Var(m.Q.index_set(), domain=NonNegativeReals)  # for a component, that of its parents
        spares = np.flatnonzero(self.problem.is_own_demand).tolist()
        m.fullest = Var(list(product(spares, self.periods)), domain=NonNegativeReals)
        m.theta = Var(self.scenarios if self.instance.settings.risk > 0 else [], domain=NonNegativeReals)  # [scenario]

    def opening(self, j: int) -> Expression:
        return self.model.I0[j] if self.instance.chooses_opening_stock else float(self.problem.opening_stock[j])

    def extension(self, j: int, t: int) -> Expression:
        return self.model.E[j, t] if self.instance.is_flexible[j] else 0

    def reduction(self, j: int, t: int) -> Expression:
        return self.model.R[j, t] if self.instance.is_flexible[j] else 0

    def overtime(self, r: int, t: int) -> Expression:
        return self.model.O[r, t] if self.problem.overtime_allowed[r, t] > 0 else 0

    def supply(self, j: int, t: int) -> Expression:
        """Opening stock, and the open orders and planned lots that have arrived by t."""
        if t < 0:
            return self.opening(j)
        released = t - int(self.problem.lead_time[j])
        return self.opening(j) + float(self.received_so_far[j, t]) + (self.model.P[j, released] if released >= 0 else 0)

    def planned_stock(self, j: int, t: int) -> Expression:
        """Supply, less what the parents' planned lots have drawn."""
        return self.supply(j, t) - quicksum(quantity * self.model.P[i, t] for i, quantity in self.parents[j])

    def adjusted(self, j: int, t: int, s: int) -> Expression:
        """C: the adjustments of the lots released up to t."""
        return self.model.C[j, t, s] if t >= 0 and self.instance.is_flexible[j] else 0

    def adjustment(self, j: int, t: int, s: int) -> Expression:
        """A."""
        return self.adjusted(j, t, s) - self.adjusted(j, t - 1, s)

    def expected_adjusted(self, j: int, t: int) -> Expression:
        if t < 0 or not self.instance.is_flexible[j]:
            return 0
        return quicksum(p * self.model.C[j, t, s] for s, p in enumerate(self.probability))

    def expected_supply(self, j: int, t: int) -> Expression:
        return self.supply(j, t) + self.expected_adjusted(j, t - int(self.problem.lead_time[j]))
