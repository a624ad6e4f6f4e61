"""The Lagrangian of the whole instance, in each item's mean cumulative production. docs/methods.md has the argument."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Floats
from lotwise.solvers.bound.grids import build_grids
from lotwise.solvers.bound.programme import soft_minimum
from lotwise.solvers.lots.data import LotData

_UNLIMITED = 1e15


@dataclass(frozen=True)
class Rows:
    """One number for each priced row: a price, or by how much the row is broken."""

    capacity: Floats  # [resource, period]
    lot_size: Floats  # [item, period]: a lot needs a setup, and fits its machines alone
    storage: Floats  # [period]
    component: Floats  # [item, period]: mean stock is not negative
    echelon: Floats  # [item, period]: a component's backlog on echelon demand is within its parents'
    service: Floats  # [item]
    cover: Floats  # [item]

    def flat(self) -> Floats:
        return np.concatenate([values.ravel() for values in vars(self).values()])

    def like(self, flat: Floats) -> "Rows":
        shapes = [values.shape for values in vars(self).values()]
        parts = np.split(flat, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
        return Rows(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))


class Relaxation:
    def __init__(self, data: LotData, weight: Floats, ceiling: float) -> None:
        """`weight[scenario]` stands for the risk term. The bound holds for plans that cost at most `ceiling`."""
        problem = data.problem
        self.data, self.problem = data, problem
        count, periods = problem.shape
        weight = data.probability if data.is_flexible.any() else weight
        self._least = _least_production(data)
        self._grids = build_grids(data, weight, np.maximum(self._least, 0))
        self._unpriced = _production_limit(data, ceiling) - [grid.nodes[-1] for grid in self._grids]
        self._work = np.zeros((3, periods + 1, max(len(grid.nodes) for grid in self._grids)))
        self._rows = np.arange(count)[:, None]
        self._serving = np.maximum(np.arange(periods) + 1 - problem.lead_time[:, None], 0)  # [item, period]: a column
        self._arrival = np.minimum(np.arange(periods) + problem.lead_time[:, None], periods - 1)
        self._holding = problem.holding_cost[:, None]
        self._constant = float(
            (problem.holding_cost * problem.is_component) @ data.inflow.sum(1)
            - problem.holding_cost[data.finished] @ (data.need.sum(1) @ weight)
        )
        self._peak = np.array(
            [[max(grid.nodes[-1] / 20, rate)] for grid, rate in zip(self._grids, data.rate, strict=True)]
        )
        self._largest_lot = np.nan_to_num(largest_lots(data), posinf=0)  # an unlimited lot's row has no price
        self._space = data.instance.settings.storage or 0.0
        self._can_rise = np.column_stack([np.full(count, data.instance.chooses_opening_stock), problem.can_release])

    def bound(self, prices: Rows) -> float:
        """A proved lower bound, for prices that are not negative and make no setup pay for itself."""
        prices = self._without_negative_backlog_prices(prices)
        linear = self._item_prices(prices)
        value, _ = self._value(prices, linear, 1e-7 * self.data.period_cost / len(linear))
        # The grids stop at the largest need. Production beyond it has one price a unit, from its column on.
        beyond = np.minimum(self._price_from_now_on(linear).min(1), 0)
        return value + float(beyond @ np.maximum(self._unpriced, 0))

    def smooth(self, prices: Rows, softness: float) -> tuple[float, Rows]:
        """A smooth stand-in for the bound, and its gradient."""
        data = self.data
        linear = self._item_prices(prices)
        value, means = self._value(prices, linear, softness)
        # Quadratic walls keep prices where `bound` has nothing to take off. They act as extra production and backlog.
        unit_cost = self._holding + softness / data.rate[:, None] * 1e-3
        gap = np.maximum(0.02 * self._holding - self._price_from_now_on(linear), 0) * self._can_rise
        surplus = gap * self._peak / unit_cost * 100
        debt = np.maximum(-linear[:, 2, :-1], 0)
        waiting = debt * data.rate[:, None] ** 2 / softness * 1e-3
        value -= float((gap * surplus).sum() + (debt * waiting).sum()) / 2
        return value, self._excess(means[:, 0] + surplus.cumsum(1), means[:, 1, 1:], means[:, 2, :-1] + waiting, prices)

    def _price_from_now_on(self, linear: Floats) -> Floats:
        return linear[:, 0, ::-1].cumsum(1)[:, ::-1] * self._can_rise

    def _value(self, prices: Rows, linear: Floats, softness: float) -> tuple[float, Floats]:
        data, problem = self.data, self.problem
        means = np.zeros_like(linear)
        nothing = self._excess(means[:, 0], means[:, 1, 1:], means[:, 2, :-1], prices)
        value = self._constant + float(prices.flat() @ nothing.flat())
        value += float((np.nan_to_num(problem.overtime_cost) * self._overtime(prices)).sum())
        for j, grid in enumerate(self._grids):
            value += soft_minimum(
                grid.nodes, grid.backlog, grid.cost, linear[j], int(problem.lead_time[j]),
                data.instance.chooses_opening_stock, softness, self._work, means[j],
            )  # fmt: skip
        return value, means

    def _overtime(self, prices: Rows) -> Floats:
        pays = prices.capacity > np.nan_to_num(self.problem.overtime_cost)
        return np.minimum(self.problem.overtime_allowed, _UNLIMITED) * pays

    def _excess(self, level: Floats, setup: Floats, backlog: Floats, prices: Rows) -> Rows:
        data, problem = self.data, self.problem
        load = problem.unit_time.T @ np.diff(level) + problem.setup_time.T @ setup
        stock = data.inflow + level[self._rows, self._serving] - problem.bom.usage(level[:, 1:] - level[:, :1])
        return Rows(
            capacity=np.nan_to_num(load - problem.capacity, neginf=-1) - self._overtime(prices),
            lot_size=np.diff(level) - self._largest_lot * setup,
            storage=data.space @ stock - self._space,
            component=-stock,
            echelon=backlog - problem.bom.usage(backlog[self._rows, self._arrival] + level[:, :1]),
            service=backlog.sum(1) - data.allowance,
            cover=self._least - level[:, -1] + level[:, 0],
        )

    def _item_prices(self, prices: Rows) -> Floats:
        """[item, 3, column], as `soft_minimum` takes them: the objective plus the transpose of `_excess`."""
        data, problem = self.data, self.problem
        linear = np.zeros((len(problem.items), 3, len(problem.periods) + 1))
        level, setup, backlog = linear[:, 0], linear[:, 1, 1:], linear[:, 2, :-1]
        per_stock = self._holding + data.space[:, None] * prices.storage - prices.component
        np.add.at(level, (self._rows, self._serving), per_stock)
        per_lot = problem.unit_time @ prices.capacity + prices.lot_size
        drawn, relieved = self._per_parent(per_stock), self._per_parent(prices.echelon)
        level[:, 1:] += per_lot - drawn
        level[:, :-1] -= per_lot
        level[:, 0] += (drawn - relieved).sum(1) + prices.cover
        level[:, -1] -= prices.cover
        setup += problem.setup_cost[:, None] + problem.setup_time @ prices.capacity
        setup -= self._largest_lot * prices.lot_size
        backlog += self._own_backlog_price(prices)
        np.add.at(backlog, (self._rows, self._arrival), -relieved)
        return linear

    def _own_backlog_price(self, prices: Rows) -> Floats:
        return prices.service[:, None] + prices.echelon + self._holding * self.data.is_flexible[:, None]

    def _per_parent(self, per_component: Floats) -> Floats:
        bom, total = self.problem.bom, np.zeros_like(per_component)
        np.add.at(total, bom.parent, bom.quantity[:, None] * per_component[bom.component])
        return total

    def _without_negative_backlog_prices(self, prices: Rows) -> Rows:
        """The grids hold backlog from below, which proves nothing where its price is negative."""
        bom, prices = self.problem.bom, prices.like(prices.flat())
        for _ in range(self.problem.levels.max()):
            relieved = np.zeros(self.problem.shape)
            np.add.at(relieved, (self._rows, self._arrival), self._per_parent(prices.echelon))
            share = np.minimum(self._own_backlog_price(prices) / (relieved + 1e-300), 1)[self._rows, self._arrival]
            allowed = np.ones(self.problem.shape)
            np.minimum.at(allowed, bom.component, share[bom.parent])
            prices.echelon[...] *= allowed
        return prices


def largest_lots(data: LotData) -> Floats:
    """[item, period]: what the item's machines could make of it and nothing else."""
    problem, room = data.problem, np.full(data.problem.shape, np.inf)
    for j, r in np.argwhere(problem.unit_time > 0):
        hours = problem.capacity[r] + problem.overtime_allowed[r] - problem.setup_time[j, r]
        room[j] = np.minimum(room[j], np.maximum(hours, 0) / problem.unit_time[j, r])
    return room


def _least_production(data: LotData) -> Floats:
    """[item]: the mean production that the cover rows force."""
    problem = data.problem
    own = (problem.mean.sum(1) - data.inflow[:, -1])[:, None]
    least = np.zeros_like(own)
    for _ in range(problem.levels.max() + 1):
        least = np.maximum(own + problem.bom.usage(least), 0)
    lowest_adjustment = np.zeros(len(own))
    lowest_adjustment[data.finished] = np.minimum(data.delta.min(1), 0) @ data.probability
    return least[:, 0] + lowest_adjustment * data.is_flexible


def _production_limit(data: LotData, ceiling: float) -> Floats:
    """[item]: a level above this would cost more than `ceiling` to hold, or does not fit the machines."""
    problem = data.problem
    with np.errstate(divide="ignore", invalid="ignore"):
        held = np.where(problem.holding_cost > 0, ceiling / problem.holding_cost, np.inf)
        hours = (problem.capacity + problem.overtime_allowed).sum(1)
        made = np.where(problem.unit_time > 0, hours / problem.unit_time, np.inf).min(1, initial=np.inf)
    made = np.full_like(made, np.inf) if data.instance.chooses_opening_stock else made
    held[data.finished] += np.maximum(data.need[:, -1].max(1), 0)
    limit = np.zeros((len(held), 1))
    for _ in range(problem.levels.max() + 1):
        limit = np.minimum(held[:, None] + problem.bom.usage(limit), made[:, None])
    return np.minimum(limit[:, 0], 1e100)
