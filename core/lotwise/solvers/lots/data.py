"""What the lot LPs and the search need of an instance, worked out once."""

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Problem
from lotwise.evaluation import surprise

FEW_SCENARIOS = 8
"""Up to this many scenarios have rows of their own; more are pooled, so no LP grows past it."""


class LotData:
    def __init__(self, instance: Instance) -> None:
        problem, scenarios = instance.problem, instance.scenarios
        self.instance, self.problem = instance, problem
        self.probability = scenarios.probability
        self.is_pooled = len(scenarios) > FEW_SCENARIOS
        self.finished = np.flatnonzero(~problem.is_component)
        self.row_of = np.cumsum(~problem.is_component) - 1  # [item]: its place in `finished`
        self.inflow = instance.given_stock[:, None] + problem.inflow.cumsum(1)
        demand = scenarios.demand[:, self.finished]
        # Both are [finished item, period, scenario].
        self.need = np.ascontiguousarray((demand.cumsum(-1) - self.inflow[self.finished]).transpose(1, 2, 0))
        delta = surprise(demand, problem.mean[self.finished], instance.settings.lag)
        self.delta = np.ascontiguousarray(delta.transpose(1, 2, 0))
        self.allowance = instance.backlog_allowance.copy()

        self.noise = np.zeros(len(problem.items))  # [item]: a period's typical surprise
        self.noise[self.finished] = np.sqrt((np.diff(self.delta, prepend=0, axis=1) ** 2).mean((1, 2)))
        self.is_flexible = instance.is_flexible & (self.noise > 0)
        self.step = problem.lot_step(instance.settings.whole_units)
        self.min_lot = round_up(problem.min_lot, self.step)
        self.rules = rules = instance.lot_rules
        # These four are [item, period]. Lot sizes are in whole packs, from which a firm lot is exempt.
        self.pack = self.step[:, None] * ~rules.is_firm
        self.smallest = round_up(rules.smallest, self.pack)
        self.largest = np.maximum(-round_up(-rules.largest, self.pack), self.smallest)
        self.stays_if_empty = rules.must_set_up | (rules.setup_price < 0)
        self.draw_cost = per_parent(problem, problem.holding_cost)  # holding that a parent's unit takes off components
        self.space = problem.volume * problem.is_component
        self.draw_space = per_parent(problem, self.space)

        rate = np.maximum(problem.mean, np.tensordot(self.probability, scenarios.demand, 1)).mean(1, keepdims=True)
        gross, _ = problem.bom.explode(rate)
        self.rate = np.where(gross[:, 0] > 0, gross[:, 0], max(gross.mean(), 1.0))  # [item]: units a period
        overtime = np.nan_to_num(problem.overtime_cost).max(1, initial=0) @ (self.rate @ problem.unit_time)
        self.period_cost = float((problem.setup_cost + problem.holding_cost * self.rate).sum() + overtime) or 1.0

    def permitted(self, setup: Bools) -> Bools:
        """The closest setups that the lot rules allow."""
        return (setup | self.rules.must_set_up) & self.rules.may_set_up

    def price_of(self, setup: Bools) -> float:
        """What these setups add to the objective, with the cost of change."""
        return float(self.rules.setup_price[setup].sum()) + self.rules.dropping_all


def per_parent(problem: Problem, per_component: Floats) -> Floats:
    bom = problem.bom
    return np.bincount(bom.parent, bom.quantity * per_component[bom.component], len(problem.items)).astype(float)


def round_up(values: Floats, step: Floats) -> Floats:
    safe = np.where(step > 0, step, 1)
    return np.where(step > 0, np.ceil(values / safe - 1e-6 / np.maximum(safe, 1)) * safe, values)
