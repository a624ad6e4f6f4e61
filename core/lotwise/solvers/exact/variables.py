"""The model's variables, and the expressions that several constraints share."""

from itertools import product
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, NonNegativeIntegers, NonNegativeReals, Var, quicksum

from lotwise.domain import Instance
from lotwise.solvers.exact.limits import Limits

Expression = Any  # a Pyomo expression, or a number


class Variables:
    """Variables of `model` are indexed [item, period] or [item, period, scenario], except where marked."""

    def __init__(self, instance: Instance, limits: Limits, *, is_soft: bool = False) -> None:
        """`is_soft` adds the slack variables of best effort."""
        problem = instance.problem
        self.instance, self.problem, self.limits, self.rules = instance, problem, limits, instance.lot_rules
        self.items, self.periods = range(len(problem.items)), range(len(problem.periods))
        self.scenarios = range(len(instance.scenarios))
        self.probability: list[float] = instance.scenarios.probability.tolist()
        self.finished = [j for j in self.items if not problem.is_component[j]]
        self.components = [j for j in self.items if problem.is_component[j]]
        self.flexible = [j for j in self.items if instance.is_flexible[j]]
        self.balance = balance = instance.balance
        self.parents = balance.parents
        # `instance.net_to_cover`, but for rounding: another last bit can lead HiGHS to another of several equal optima.
        self.net_to_cover = instance.to_cover - balance.opening_stock - balance.cumulative_inflow[:, -1]
        self.demand_so_far = instance.demand_so_far(np.arange(len(problem.items)))
        self.expected_so_far = np.tensordot(instance.scenarios.probability, self.demand_so_far, 1)
        # Where only the expected backlog matters, scenarios need no rows of their own.
        has_rows = instance.is_flexible | instance.loses_sales | (instance.settings.risk > 0)
        self.by_scenario = [j for j in self.finished if has_rows[j]]
        self.with_waiting_orders = [
            j for j in self.finished if instance.loses_sales[j] and problem.certain_demand[j].any()
        ]
        self.pooled = [j for j in self.finished if j not in self.by_scenario]
        self.model = ConcreteModel()
        self._add_decisions()
        self._add_routes()
        self._add_dependent_variables()
        self._add_concessions(is_soft)

    def _add_decisions(self) -> None:
        m, problem, limits = self.model, self.problem, self.limits
        cells, adjustable = list(product(self.items, self.periods)), list(product(self.flexible, self.periods))
        sized = [(j, t) for j, t in cells if not self.rules.is_firm[j, t]]
        m.X = Var(cells, domain=Binary, bounds=lambda _, j, t: (0, int(problem.can_release[j, t])))
        m.Q = Var(cells, domain=NonNegativeReals)
        m.E = Var(adjustable, domain=NonNegativeReals)
        m.R = Var(adjustable, domain=NonNegativeReals)
        packed = [(j, t) for j, t in sized if problem.lot_multiple[j] > 0 and not self.rules.is_odd[j, t]]
        m.packs = Var(packed, domain=NonNegativeIntegers)
        whole = sized if self.instance.settings.whole_units else []
        m.whole_Q = Var(whole, domain=NonNegativeIntegers)
        m.whole_E = Var([cell for cell in whole if cell in m.E], domain=NonNegativeIntegers)
        m.whole_R = Var(m.whole_E.index_set(), domain=NonNegativeIntegers)
        chosen = self.items if self.instance.chooses_opening_stock else []
        m.I0 = Var(chosen, bounds=lambda _, j: (None, limits.opening_stock[j]))  # [item]
        with_overtime = [(r, t) for r, t in np.argwhere(problem.overtime_allowed > 0).tolist()]
        m.O = Var(with_overtime, bounds=lambda _, r, t: (0, problem.overtime_allowed[r, t]))  # [resource, period]

    def _add_routes(self) -> None:
        """Their last index is the number of the route. An item with only one has none of them."""
        m, routes, rules = self.model, self.problem.routes, self.instance.route_rules
        cells = np.argwhere(rules.may_set_up & routes.is_choice[:, None]).tolist()
        runs = [(int(routes.item[route]), t, int(routes.number[route])) for route, t in cells]
        m.route_X = Var(runs, domain=Binary)
        m.route_Q = Var(runs, domain=NonNegativeReals)
        m.route_E = Var([run for run in runs if run[:2] in m.E], domain=NonNegativeReals)
        m.route_packs = Var([(j, t, k) for j, t, k in runs if self.rules.step[j, t]], domain=NonNegativeIntegers)
        m.route_whole_E = Var([run for run in m.route_E if run[:2] in m.whole_E], domain=NonNegativeIntegers)
        is_wanted = self.problem.shared_setups(rules.may_set_up)
        m.F = Var([(g, t) for g, t in np.argwhere(is_wanted).tolist()], domain=Binary)  # [shared setup, period]

    def _add_dependent_variables(self) -> None:
        m, limits = self.model, self.limits
        adjustable = list(product(self.flexible, self.periods, self.scenarios))
        m.P = Var(m.Q.index_set(), domain=NonNegativeReals)  # Q, summed up to the period
        m.C = Var(adjustable, bounds=lambda _, j, t, s: (limits.lowest[s, j, t], limits.highest[s, j, t]))  # A, summed
        m.Y = Var(adjustable, domain=Binary)
        m.Z = Var(adjustable, domain=Binary)
        # What waits, and what has been lost so far: by as much, the stock is more than supply less demand.
        m.backlog = Var(list(product(self.by_scenario, self.periods, self.scenarios)), domain=NonNegativeReals)
        m.expected_backlog = Var(m.Q.index_set(), domain=NonNegativeReals)  # for a component, that of its parents
        with_orders = list(product(self.with_waiting_orders, self.periods, self.scenarios))
        m.lost = Var(with_orders, domain=NonNegativeReals)  # so far
        m.is_out = Var(with_orders, domain=Binary)
        m.is_late = Var(with_orders, domain=Binary)  # orders wait
        spares = np.flatnonzero(self.problem.is_own_demand).tolist()
        m.fullest = Var(list(product(spares, self.periods)), domain=NonNegativeReals)
        m.theta = Var(self.scenarios if self.instance.settings.risk > 0 else [], domain=NonNegativeReals)  # [scenario]

    def _add_concessions(self, is_soft: bool) -> None:
        m = self.model
        promised = [(j, t) for j, t in m.Q if is_soft and self.rules.must_set_up[j, t]]
        m.cut = Var(promised, domain=NonNegativeReals)
        m.is_cut = Var(promised, domain=Binary)  # the lot is then firm at what is left
        m.odd = Var(promised, domain=NonNegativeReals)  # the part of a cut lot that fills no pack
        m.excess_backlog = Var(self.finished if is_soft else [], domain=NonNegativeReals)  # [item]
        m.cover_lack = Var(self.items if is_soft else [], domain=NonNegativeReals)  # [item]

    @staticmethod
    def optional(variable: Var, index: int | tuple[int, ...]) -> Expression:
        """A variable such as a slack of best effort, or 0 where the model has none."""
        return variable[index] if index in variable else 0  # noqa: SIM401 (a Var has no get)

    def chosen_stock(self, j: int) -> Expression:
        return self.model.I0[j] if self.instance.chooses_opening_stock else 0

    def extension(self, j: int, t: int) -> Expression:
        return self.model.E[j, t] if self.instance.is_flexible[j] else 0

    def run(self, route: int, t: int) -> tuple[Expression, Expression]:
        """The setup of a route, and its lot with the extension."""
        m, routes = self.model, self.problem.routes
        j, key = int(routes.item[route]), (int(routes.item[route]), t, int(routes.number[route]))
        if not routes.is_choice[route]:
            return m.X[j, t], m.Q[j, t] + self.extension(j, t)
        return self.optional(m.route_X, key), self.optional(m.route_Q, key) + self.optional(m.route_E, key)

    def reduction(self, j: int, t: int) -> Expression:
        return self.model.R[j, t] if self.instance.is_flexible[j] else 0

    def overtime(self, r: int, t: int) -> Expression:
        return self.model.O[r, t] if self.problem.overtime_allowed[r, t] > 0 else 0

    def supply(self, j: int, t: int) -> Expression:
        """Opening stock, and the open orders and planned lots that have arrived by t, less what open orders took."""
        if t < 0:
            return self.chosen_stock(j) + float(self.balance.opening_stock[j])
        released = self.balance.last_release(j, t)
        arrived = self.model.P[j, released] if released >= 0 else 0
        return self.chosen_stock(j) + float(self.balance.cumulative_supply[j, t]) + arrived

    def planned_stock(self, j: int, t: int) -> Expression:
        """Supply, less what the parents' planned lots have drawn."""
        return self.supply(j, t) - quicksum(quantity * self.model.P[i, t] for i, quantity in self.parents[j])

    def adjusted(self, j: int, t: int, s: int) -> Expression:
        """C: the adjustments of the lots released up to t."""
        return self.model.C[j, t, s] if t >= 0 and self.instance.is_flexible[j] else 0

    def adjustment(self, j: int, t: int, s: int) -> Expression:
        """A: the adjustment of the lot released in t."""
        return self.adjusted(j, t, s) - self.adjusted(j, t - 1, s)

    def expected_adjusted(self, j: int, t: int) -> Expression:
        if t < 0 or not self.instance.is_flexible[j]:
            return 0
        return quicksum(p * self.model.C[j, t, s] for s, p in enumerate(self.probability))

    def expected_supply(self, j: int, t: int) -> Expression:
        return self.supply(j, t) + self.expected_adjusted(j, self.balance.last_release(j, t))

    def stock(self, j: int, t: int, s: int) -> Expression:
        """On hand, of an item that has rows by scenario."""
        supply = self.supply(j, t) + self.adjusted(j, self.balance.last_release(j, t), s)
        return supply + self.model.backlog[j, t, s] - float(self.demand_so_far[s, j, t])

    def shortage(self, j: int) -> Expression:
        """The expected sum of I⁻: what waits counts in every period, and what is lost once."""
        m = self.model
        if j in self.with_waiting_orders:
            counted = (p * m.lost[j, t, s] for t in self.periods[:-1] for s, p in enumerate(self.probability))
            return quicksum(m.expected_backlog[j, :]) - quicksum(counted)
        if self.instance.loses_sales[j]:
            return m.expected_backlog[j, self.periods[-1]]
        return quicksum(m.expected_backlog[j, :])
