"""The Lagrangian of the mean model."""

import numpy as np

from lotwise.domain import Bools, Floats, Instance
from lotwise.solvers.bound.backlog_prices import BacklogPrices, Charges
from lotwise.solvers.bound.grids import build_grids
from lotwise.solvers.bound.mean_model import MeanModel, from_now_on
from lotwise.solvers.bound.needs import Needs
from lotwise.solvers.bound.programme import NEVER, soft_minima
from lotwise.solvers.bound.repair import without_endless_gain
from lotwise.solvers.bound.shared_rows import shared_rows

_SHARP = 1e-9  # of an item's cost a period: as good as no softness
_WALL = 10.0  # times the curvature of a level


class Relaxation:
    """Prices are one vector: those of the shared rows, and then those of backlog. `softness` is [item]."""

    def __init__(self, instance: Instance, is_blind: Bools, weight: Floats | None = None) -> None:
        """`weight[scenario]` stands for the risk term, and must not overstate it."""
        problem, probability = instance.problem, instance.scenarios.probability
        model = self.model = MeanModel(instance)
        needs = Needs(instance, model, is_blind, probability if weight is None else weight)
        self._grids = build_grids(model, needs, None if weight is None else weight[probability > 0])
        self._rows, self._backlog = shared_rows(model, needs), BacklogPrices(model, is_blind)
        self.highest_prices = np.r_[self._rows.highest_price, self._backlog.highest.ravel()]
        self._add_back = problem.holding_cost * ~problem.is_component * ~model.is_flexible
        self._can_rise = np.column_stack([np.full(len(problem.items), model.chooses_opening_stock), model.may_set_up])
        self._overtime_cost = np.nan_to_num(problem.overtime_cost)
        self._overtime_limit = np.nan_to_num(problem.overtime_allowed, posinf=0)  # without one, the price has a limit

    def first_prices(self, like: Floats | None = None) -> Floats:
        """`like` are good prices for the same instance with no item blind."""
        if like is not None:
            shared, backlog = self._split(like)
            return np.r_[shared, self._backlog.first(backlog).ravel()]
        shared = without_endless_gain(self.model, self._rows, np.zeros(len(self._rows.highest_price)))
        return np.r_[shared, self._backlog.first().ravel()]

    def curvature(self, softness: Floats) -> Floats:
        """A rough second derivative for each price, so that the steps are well scaled."""
        moves = np.ones((len(softness), 2, self._can_rise.shape[1]))  # by a period's use, and by one setup
        moves[:, 0] = self.model.rate[:, None] ** 2
        shared = self._rows.program.matrix.power(2) @ (moves / softness[:, None, None]).ravel()
        return np.r_[np.where(shared > 0, shared, 1), self._backlog.curvature(softness).ravel()]

    def bound(self, prices: Floats) -> float:
        """A proved lower bound, for any prices from zero to the highest."""
        shared, backlog = self._split(prices)
        shared, charges = without_endless_gain(self.model, self._rows, shared), self._backlog.charges(backlog)
        if self.model.chooses_opening_stock:  # nor may opening stock without end gain anything
            held = self._priced_cost(shared)[:, 0].sum(1).clip(min=0)
            share = (held[gains := charges.earned > held] / charges.earned[gains]).min(initial=1)
            charges = self._backlog.charges(np.where(self.model.problem.is_component[:, None], share, 1) * backlog)
        value, _ = self._solve_items(shared, self._item_prices(shared, charges), _SHARP * self.model.period_cost)
        overtime = (np.minimum(self._overtime_cost - shared[self._rows.capacity], 0) * self._overtime_limit).sum()
        return value + charges.constant + float(overtime) - self._backlog.cost_of_mending(charges)

    def smooth(self, prices: Floats, softness: Floats, curvature: Floats) -> tuple[float, Floats]:
        """A smooth stand-in for the bound, and its gradient."""
        (shared, backlog), (of_shared, of_backlog) = self._split(prices), self._split(curvature)
        rows, charges = self._rows, self._backlog.charges(backlog)
        item_prices = self._item_prices(shared, charges)
        value, means = self._solve_items(shared, item_prices, softness)
        # A wall keeps prices where production without end gains nothing. It acts as this much more production.
        gain = -from_now_on(item_prices[:, 0]).clip(max=0) * self._can_rise
        surplus = gain * (_WALL * self.model.rate**2 / softness)[:, None]
        means[:, 0] += surplus.cumsum(1)
        excess = rows.program.matrix @ means[:, :2].ravel() - rows.program.row_upper
        saving, slope = shared[rows.capacity] - self._overtime_cost, of_shared[rows.capacity]
        overtime = np.clip(saving * slope, 0, self._overtime_limit)
        excess[rows.capacity] -= overtime
        wall, gradient = self._backlog.smooth(charges, means[:, 2, :-1], means[:, 0, 0], of_backlog)
        value -= float((gain * surplus).sum() / 2 + (overtime * (saving - overtime / slope / 2)).sum()) + wall
        return value + charges.constant, np.r_[excess, gradient.ravel()]

    def _split(self, prices: Floats) -> tuple[Floats, Floats]:
        count = len(self._rows.highest_price)
        return prices[:count], prices[count:].reshape(self._backlog.highest.shape)

    def _priced_cost(self, shared: Floats) -> Floats:
        """[item, (level, setup), column]."""
        return (self._rows.program.cost + shared @ self._rows.program.matrix).reshape(len(self._can_rise), 2, -1)

    def _item_prices(self, shared: Floats, charges: Charges) -> Floats:
        """As `soft_minima` takes them."""
        prices = np.zeros((len(self._can_rise), 4, self._can_rise.shape[1]))
        prices[:, :2], prices[:, 2, :-1], prices[:, 3] = (
            self._priced_cost(shared),
            charges.paid,
            self._add_back[:, None],
        )
        prices[:, 0, 0] -= charges.earned
        prices[:, 1][~self._can_rise] = NEVER
        return prices

    def _solve_items(self, shared: Floats, prices: Floats, softness: Floats) -> tuple[float, Floats]:
        model, grids, program, columns = self.model, self._grids, self._rows.program, prices.shape[2]
        layout = grids.ages.max() + 2, max(np.diff(grids.first_node).max(), grids.ages.max())
        scratch = np.empty((columns, *layout)), np.empty(columns, np.int64), np.zeros((2, *layout))
        lead, means = model.problem.lead_time.astype(np.int64), np.zeros(prices.shape)
        value = soft_minima(grids, prices, lead, model.chooses_opening_stock, softness, *scratch, means)
        return value + program.offset - float(shared @ program.row_upper), means
