"""What the lot LPs and the search need of an instance, worked out once."""

from functools import cached_property

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Ints, Plan, Problem, StockBalance
from lotwise.evaluation import surprise
from lotwise.evaluation.measures import machine_load, overtime_cost
from lotwise.solvers.lots import tuning

_NO_MONEY = 1e-6


class LotData:
    def __init__(self, instance: Instance, *, is_block: bool = False) -> None:
        problem, scenarios = instance.problem, instance.scenarios
        self.instance, self.problem = instance, problem
        self.balance = balance = instance.balance
        self.probability = scenarios.probability
        self.is_pooled = len(scenarios) > tuning.FEW_SCENARIOS
        self.finished = np.flatnonzero(~problem.is_component)
        self.row_of = np.cumsum(~problem.is_component) - 1  # [item]: its place in `finished`
        self.cumulative_supply = balance.cumulative_supply  # [item, period]: opening stock and open orders so far
        # Both are [finished item, period, scenario]. Item by item: copies of all demand would set the peak memory.
        self.need, self.surprise = np.empty((2, len(self.finished), len(problem.periods), len(scenarios)))
        self.surprise_std = np.zeros(len(problem.items))  # [item]: a period's typical surprise
        for row, j in enumerate(self.finished.tolist()):
            demand = scenarios.demand[:, j]
            self.need[row] = balance.cumulative_need(j, demand).T
            self.surprise[row] = surprise(demand, problem.mean[j], instance.settings.lag).T
            self.surprise_std[j] = np.sqrt((np.diff(self.surprise[row], prepend=0, axis=0) ** 2).mean())
        self.allowance = instance.backlog_allowance.copy()

        self.is_flexible = instance.is_flexible & (self.surprise_std > 0)
        self.step = problem.lot_step(instance.settings.whole_units)
        self.min_lot = round_up(problem.min_lot, self.step)
        self.rules = rules = instance.lot_rules
        # [item, period]: the rules' limits on a lot, rounded inwards to whole packs
        self.smallest = round_up(rules.smallest, rules.step)
        self.largest = np.maximum(-round_up(-rules.largest, rules.step), self.smallest)
        self.draw_cost = balance.per_parent(problem.holding_cost)  # holding that a parent's unit takes off components
        self.space = problem.volume * problem.is_component
        self.draw_space = balance.per_parent(self.space)

        rate = np.maximum(problem.mean, np.tensordot(self.probability, scenarios.demand, 1)).mean(1, keepdims=True)
        gross, _ = problem.bom.explode(rate)
        self.rate = np.where(gross[:, 0] > 0, gross[:, 0], max(gross.mean(), 1.0))  # [item]: units a period
        overtime = np.nan_to_num(problem.overtime_cost).max(1, initial=0) @ problem.operations.run_load(self.rate)
        running = float((problem.setup_cost + problem.holding_cost * self.rate).sum())
        self.period_cost = running + float(overtime) or 1.0
        # The price of missing a period's worth of anything.
        self.penalty = tuning.SERVICE_PENALTY * running + tuning.OVERTIME_PENALTY * float(overtime) or 1.0

        limit = instance.settings.storage
        self.storage_limit = None if limit is None else np.full(len(problem.periods), limit)
        self.outside_draw: Floats | None = None  # [item, period, scenario]: by adjustments outside a block
        self.pinned: Floats | None = None  # [item, period]: lots to keep if the limits allow it; nan for the others
        self.pin_weight: Floats = np.ones(problem.shape)  # on a difference from them
        # [item, scenario]: where the instance's tolerated shortage may be used
        self.may_run_short: Bools = np.ones((len(problem.items), len(scenarios)), dtype=bool)
        self._is_block = is_block

    @cached_property
    def blocks(self) -> list[Ints]:
        return [np.arange(len(self.rate))] if self._is_block else _blocks_of(self.problem)

    def storage_used(self, plan: Plan) -> Floats:
        """[period]: the evaluator's figure, without simulating the scenarios."""
        problem = self.problem
        fullest = StockBalance.of(problem, plan.opening_stock).stock(plan.lot, plan.lot - plan.max_reduction)
        own = np.flatnonzero(problem.is_own_demand)
        least_demand = self.need[self.row_of[own]].min(2) + self.cumulative_supply[own]
        return self.space @ fullest + problem.volume[own] @ np.maximum(fullest[own] - least_demand, 0)

    def permitted(self, setup: Bools) -> Bools:
        """The closest setups that the lot rules allow."""
        return (setup | self.rules.must_set_up) & self.rules.may_set_up

    def has_costly_overtime(self, plan: Plan) -> bool:
        """Whether its overtime costs more than a setup does, so that other setups may pay."""
        problem = self.problem
        return overtime_cost(problem, machine_load(problem, plan)) > max(problem.setup_cost.mean(), _NO_MONEY)

    def setup_cost_of(self, setup: Bools) -> float:
        """What these setups add to the objective, with the cost of change."""
        return float(self.rules.setup_price[setup].sum()) + self.rules.dropping_all


def round_up(values: Floats, step: Floats) -> Floats:
    safe = np.where(step > 0, step, 1)
    return np.where(step > 0, np.ceil(values / safe - 1e-6 / np.maximum(safe, 1)) * safe, values)


def _blocks_of(problem: Problem) -> list[Ints]:
    """Groups of finished items with all that goes into them. A shared component may be in several."""
    count, periods = problem.shape
    size = max(tuning.BLOCK_CELLS // periods, 1)
    whole: list[Ints] = [np.arange(count)]
    if count < tuning.BLOCKS_FROM * size:
        return whole
    components: list[list[int]] = [[] for _ in range(count)]
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for parent, component, _ in problem.bom.links():
        components[parent].append(component)
        neighbours[parent].append(component)
        neighbours[component].append(parent)
    blocks: list[set[int]] = [set()]
    for j in _reached(list(range(count)), neighbours, set()):  # so items that share components come together
        if not problem.is_component[j]:
            if len(blocks[-1]) >= size:
                blocks.append(set())
            _reached([j], components, blocks[-1])
    if sum(map(len, blocks)) > tuning.MOST_OVERLAP * count or 2 * max(map(len, blocks)) > count:
        return whole
    return [np.array(sorted(block)) for block in blocks]


def _reached(starts: list[int], links: list[list[int]], seen: set[int]) -> list[int]:
    """The items not yet `seen`, depth first. They are added to it."""
    order, stack = [], starts[::-1]
    while stack:
        if (j := stack.pop()) not in seen:
            seen.add(j)
            order.append(j)
            stack += links[j]
    return order
