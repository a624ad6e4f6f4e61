"""What the lot LPs and the search need of an instance, worked out once."""

from functools import cached_property

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Ints, Plan, StockBalance
from lotwise.evaluation import adjustments, surprise
from lotwise.evaluation.measures import overtime_cost
from lotwise.evaluation.shop_floor import floor_use
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.routing import RouteChoice

_NO_MONEY = 1e-6


class LotData:
    def __init__(self, instance: Instance) -> None:
        problem, scenarios = instance.problem, instance.scenarios
        self.instance, self.problem = instance, problem
        self.balance = balance = instance.balance
        self.probability = scenarios.probability
        self.losers = np.flatnonzero(instance.loses_sales)
        self.is_pooled = len(scenarios) > tuning.FEW_SCENARIOS or len(self.losers) > 0
        self.finished = np.flatnonzero(~problem.is_component)
        self.row_of = np.cumsum(~problem.is_component) - 1  # [item]: its place in `finished`
        self.cumulative_supply = balance.cumulative_supply  # [item, period]: opening stock and open orders so far
        self.surprise_std = _surprise_std(instance)  # [item]: a period's typical surprise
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

        rate = np.maximum(problem.mean, scenarios.mean).mean(1, keepdims=True)
        gross, _ = problem.bom.explode(rate)
        self.rate = np.where(gross[:, 0] > 0, gross[:, 0], max(gross.mean(), 1.0))  # [item]: units a period
        routes, self.routing = problem.routes, RouteChoice(instance, self.rate)
        overtime = np.nan_to_num(problem.overtime_cost).max(1, initial=0) @ routes.even.run_load(self.rate)
        running = float((problem.setup_cost + problem.holding_cost * self.rate).sum())
        running += float(routes.shared.cost.sum() + routes.by_item(np.maximum, routes.run_cost) @ self.rate)
        self.period_cost = running + float(overtime) or 1.0
        # The price of missing a period's worth of anything.
        self.penalty = tuning.SERVICE_PENALTY * running + tuning.OVERTIME_PENALTY * float(overtime) or 1.0
        self.penalty += tuning.PRICE_PENALTY * len(problem.periods) * float(problem.shortage_weight @ self.rate)

        self.storage_limit = instance.storage_limit
        self.outside_draw: Floats | None = None  # [item, period, scenario]: by adjustments outside a block
        self.pinned: Floats | None = None  # [item, period]: lots to keep if the limits allow it; nan for the others
        self.pin_weight: Floats = np.ones(problem.shape)  # on a difference from them
        # [item, scenario]: where the instance's tolerated shortage may be used
        self.may_run_short: Bools = np.ones((len(problem.items), len(scenarios)), dtype=bool)
        # With safe limits, no lot that has components is extended, and no component counts on a reduction.
        self.has_safe_limits = False
        self.may_add_setups = np.ones(len(problem.items), dtype=bool)  # [item]: a repair may
        self.wanted_slack = np.zeros(problem.capacity.shape)  # time to leave unused if that is cheap, for other blocks
        self.outside_price: Floats | None = None  # [item, period]: of cumulative production, by parts outside a block

    @property
    def may_extend(self) -> Bools:
        """[item]."""
        return ~np.isin(np.arange(len(self.rate)), self.problem.bom.parent) | (not self.has_safe_limits)

    # The next five are [item, period, scenario]. Code for large plants asks for a few items at a time.

    def need_of(self, items: Ints) -> Floats:
        """What the items' lots must have delivered to leave no backlog."""
        demand = self.instance.demand_so_far(items).transpose(1, 2, 0)
        return np.subtract(demand, self.cumulative_supply[items, :, None], order="C")

    def losable_of(self, items: Ints) -> Floats:
        return self.problem.losable(items, self.instance.scenarios.demand_of(items)).transpose(1, 2, 0)

    def surprise_of(self, items: Ints) -> Floats:
        demand, lag = self.instance.scenarios.demand_of(items), self.instance.settings.lag
        return np.ascontiguousarray(surprise(demand, self.problem.mean[items], lag).transpose(1, 2, 0))

    @cached_property
    def need(self) -> Floats:
        return self.need_of(self.finished)

    @cached_property
    def surprise(self) -> Floats:
        return self.surprise_of(self.finished)

    def adjusted(self, items: Ints, extension: Floats, reduction: Floats) -> Floats:
        """[item, period, scenario]: the sum of the adjustments so far, under these limits."""
        return (
            adjustments(self.surprise_of(items).transpose(2, 0, 1), extension, reduction).transpose(1, 2, 0).cumsum(1)
        )

    def storage_used(self, plan: Plan) -> Floats:
        """[period]: the evaluator's figure, without simulating the scenarios."""
        problem = self.problem
        fullest = StockBalance.of(problem, plan.opening_stock).stock(plan.lot, plan.lot - plan.max_reduction)
        own = np.flatnonzero(problem.is_own_demand)
        demand = self.instance.scenarios.demand_of(own)
        stock = problem.with_losses(own, fullest[own] - demand.cumsum(2), demand)
        return self.space @ fullest + problem.volume[own] @ stock.max(0).clip(min=0)

    def least_demand_between(self, item: int) -> tuple[Ints, Ints, Floats]:
        """Pairs of an earlier and a later period, and the least by which the item's need rises between them.

        An item that loses sales may be sold out in the earlier one, and then holds what has arrived since, less that.
        """
        need = self.need[self.row_of[item]]
        earlier, later = np.triu_indices(len(need) * bool(self.instance.loses_sales[item]), 1)
        return earlier, later, (need[later] - need[earlier]).min(1)

    def permitted(self, setup: Bools) -> Bools:
        """The closest setups that the lot rules allow."""
        return (setup | self.rules.must_set_up) & self.rules.may_set_up

    def has_costly_overtime(self, plan: Plan) -> bool:
        """Whether its overtime costs more than a setup does, so that other setups may pay."""
        problem = self.problem
        return self.is_costly(overtime_cost(problem, floor_use(problem, plan).load))

    def is_costly(self, overtime: float) -> bool:
        return overtime > max(self.problem.setup_cost.mean(), _NO_MONEY)

    def setup_cost_of(self, setup: Bools) -> float:
        """What `setup[route, period]` adds to the objective, with the cost of change."""
        is_set_up = self.problem.routes.by_item(np.logical_or, setup)
        own = float(self.rules.setup_price[is_set_up].sum()) + self.rules.dropping_all
        return own + self.problem.further_setup_cost(setup)


def round_up(values: Floats, step: Floats) -> Floats:
    safe = np.where(step > 0, step, 1)
    return np.where(step > 0, np.ceil(values / safe - 1e-6 / np.maximum(safe, 1)) * safe, values)


def _surprise_std(instance: Instance) -> Floats:
    mean, scenarios = instance.problem.mean, instance.scenarios
    known = mean.shape[1] - instance.settings.lag  # the periods whose demand a lot can follow
    squares = (mean[:, :known] ** 2).sum(1)
    for row, j in enumerate(scenarios.rows.tolist()):  # item by item: a copy of all demand would set the peak memory
        squares[j] = ((scenarios.paths[:, row, :known] - mean[j, :known]) ** 2).sum() / len(scenarios)
    return np.sqrt(squares / mean.shape[1])
