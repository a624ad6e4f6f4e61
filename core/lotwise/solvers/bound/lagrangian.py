"""The Lagrangian of the mean model."""

import numpy as np

from lotwise.domain import Bools, Floats, Instance
from lotwise.solvers.bound.backlog_multipliers import BacklogCosts, BacklogMultipliers
from lotwise.solvers.bound.coupling import CouplingRows, coupling_rows
from lotwise.solvers.bound.grids import build_grids
from lotwise.solvers.bound.mean_model import MeanModel, from_now_on
from lotwise.solvers.bound.requirements import Requirements
from lotwise.solvers.bound.route_columns import RoutePrices
from lotwise.solvers.bound.subproblem import NEVER, soft_minima

_NO_SMOOTHING = 1e-9  # of an item's cost a period: as good as no softness
_PENALTY_WEIGHT = 10.0  # times the curvature of a level


class Lagrangian:
    """Prices are one vector: those of the shared rows, and then those of backlog. `softness` is [item]."""

    def __init__(self, instance: Instance, on_forecast: Bools, weight: Floats | None = None) -> None:
        """`weight[scenario]` stands for the risk term, and must not overstate it."""
        problem, probability = instance.problem, instance.scenarios.probability
        model = self.model = MeanModel(instance)
        requirements = Requirements(instance, model, on_forecast, probability if weight is None else weight)
        self._grids = build_grids(model, requirements, None if weight is None else weight[probability > 0])
        self._rows, self._backlog = coupling_rows(model, requirements), BacklogMultipliers(model, on_forecast)
        self.highest_multipliers = np.r_[self._rows.highest_multiplier, self._backlog.highest.ravel()]
        self._add_back = problem.holding_cost * ~problem.is_component * ~model.is_flexible
        self._can_rise = np.column_stack([np.full(len(problem.items), model.chooses_opening_stock), model.may_set_up])
        self._overtime_cost = np.nan_to_num(problem.overtime_cost)
        self._overtime_limit = np.nan_to_num(problem.overtime_allowed, posinf=0)  # without one, the price has a limit

    def first_multipliers(self, like: Floats | None = None) -> Floats:
        """`like` are good prices for the same instance with no item blind."""
        if like is not None:
            coupling, backlog = self._split(like)
            return np.r_[coupling, self._backlog.first(backlog).ravel()]
        coupling = restore_dual_feasibility(self.model, self._rows, np.zeros(len(self._rows.highest_multiplier)))
        return np.r_[coupling, self._backlog.first().ravel()]

    def curvature(self, smoothing: Floats) -> Floats:
        """A rough second derivative for each price, so that the steps are well scaled."""
        moves = np.ones((len(smoothing), 2, self._can_rise.shape[1]))  # by a period's use, and by one setup
        moves[:, 0] = self.model.rate[:, None] ** 2
        mobility = np.r_[(moves / smoothing[:, None, None]).ravel(), self._rows.route_columns.mobility(smoothing)]
        coupling = self._rows.program.matrix.power(2) @ mobility
        return np.r_[np.where(coupling > 0, coupling, 1), self._backlog.curvature(smoothing).ravel()]

    def bound(self, multipliers: Floats) -> float:
        """A proved lower bound, for any prices from zero to the highest."""
        coupling, backlog = self._split(multipliers)
        coupling, backlog_costs = (
            restore_dual_feasibility(self.model, self._rows, coupling),
            self._backlog.backlog_costs(backlog),
        )
        if self.model.chooses_opening_stock:  # nor may opening stock without end gain anything
            held = self._reduced_cost(coupling)[0][:, 0].sum(1).clip(min=0)
            share = (held[gains := backlog_costs.earned > held] / backlog_costs.earned[gains]).min(initial=1)
            backlog_costs = self._backlog.backlog_costs(
                np.where(self.model.problem.is_component[:, None], share, 1) * backlog
            )
        item_costs, routes = self._item_costs(coupling, backlog_costs)
        value = self._solve_items(coupling, item_costs, _NO_SMOOTHING * self.model.period_cost)[0] + routes.shared_cost
        overtime = (np.minimum(self._overtime_cost - coupling[self._rows.capacity], 0) * self._overtime_limit).sum()
        return value + backlog_costs.constant + float(overtime) - self._backlog.cost_of_deficits(backlog_costs)

    def smooth(self, multipliers: Floats, smoothing: Floats, curvature: Floats) -> tuple[float, Floats]:
        """A smooth stand-in for the bound, and its gradient."""
        (coupling, backlog), (of_coupling, of_backlog) = self._split(multipliers), self._split(curvature)
        rows, backlog_costs = self._rows, self._backlog.backlog_costs(backlog)
        item_costs, routes = self._item_costs(coupling, backlog_costs, smoothing)
        value, means = self._solve_items(coupling, item_costs, smoothing)
        # A wall keeps prices where production without end gains nothing. It acts as this much more production.
        gain = -from_now_on(item_costs[:, 0]).clip(max=0) * self._can_rise
        surplus = gain * (_PENALTY_WEIGHT * self.model.rate**2 / smoothing)[:, None]
        means[:, 0] += surplus.cumsum(1)
        values = np.r_[means[:, :2].ravel(), rows.route_columns.values(routes, means)]
        excess = rows.program.matrix @ values - rows.program.row_upper
        saving, slope = coupling[rows.capacity] - self._overtime_cost, of_coupling[rows.capacity]
        overtime = np.clip(saving * slope, 0, self._overtime_limit)
        excess[rows.capacity] -= overtime
        penalty, gradient = self._backlog.smooth(backlog_costs, means[:, 2, :-1], means[:, 0, 0], of_backlog)
        value -= float((gain * surplus).sum() / 2 + (overtime * (saving - overtime / slope / 2)).sum()) + penalty
        return value + backlog_costs.constant + routes.shared_cost, np.r_[excess, gradient.ravel()]

    def _split(self, multipliers: Floats) -> tuple[Floats, Floats]:
        count = len(self._rows.highest_multiplier)
        return multipliers[:count], multipliers[count:].reshape(self._backlog.highest.shape)

    def _reduced_cost(self, coupling: Floats, smoothing: Floats | None = None) -> tuple[Floats, RoutePrices]:
        """[item, (level, setup), column], with the prices of the items' cheapest routes."""
        reduced = self._rows.program.cost + coupling @ self._rows.program.matrix
        costs = reduced[: 2 * self._can_rise.size].reshape(len(self._can_rise), 2, -1)
        routes = self._rows.route_columns.prices(reduced, smoothing)
        costs[:, :, 1:] += routes.least.swapaxes(0, 1)
        costs[:, 0, :-1] -= routes.least[0]
        return costs, routes

    def _item_costs(
        self, coupling: Floats, backlog_costs: BacklogCosts, smoothing: Floats | None = None
    ) -> tuple[Floats, RoutePrices]:
        """As `soft_minima` takes them."""
        costs = np.zeros((len(self._can_rise), 4, self._can_rise.shape[1]))
        costs[:, :2], routes = self._reduced_cost(coupling, smoothing)
        costs[:, 2, :-1], costs[:, 3] = backlog_costs.paid, self._add_back[:, None]
        costs[:, 0, 0] -= backlog_costs.earned
        costs[:, 1][~self._can_rise] = NEVER
        return costs, routes

    def _solve_items(self, coupling: Floats, costs: Floats, smoothing: Floats) -> tuple[float, Floats]:
        model, grids, program, columns = self.model, self._grids, self._rows.program, costs.shape[2]
        layout = grids.ages.max() + 2, max(np.diff(grids.first_node).max(), grids.ages.max())
        scratch = np.empty((columns, *layout)), np.empty(columns, np.int64), np.zeros((2, *layout))
        lead, means = model.lead_time.astype(np.int64), np.zeros(costs.shape)
        value = soft_minima(grids, costs, lead, model.chooses_opening_stock, smoothing, *scratch, means)
        return value + program.offset - float(coupling @ program.row_upper), means


def restore_dual_feasibility(model: MeanModel, rows: CouplingRows, multipliers: Floats) -> Floats:
    """The nearest such prices that two passes through the BOM find. Only component stock and cover are repriced."""
    problem, bom = model.problem, model.problem.bom
    holding = problem.holding_cost[:, None] + model.space[:, None] * multipliers[rows.storage]
    routes = problem.routes
    running = routes.operations.unit_cost(multipliers[rows.capacity]) + routes.run_cost[:, None]
    per_lot = routes.by_item(np.minimum, running) + multipliers[rows.lot_size]
    to_end = from_now_on(np.column_stack([holding, np.zeros(len(holding))]))
    # [item, period + 1]: what prices take off the worth. It never rises in time, and ends as the price of cover.
    rebate = from_now_on(np.column_stack([multipliers[rows.components], multipliers[rows.cover]]))
    item, release = np.nonzero(model.may_set_up)
    arrival, depth = model.arrival[item, release], problem.levels.max()

    def spare() -> Floats:
        """[item, period of release]: its worth and machine time, less its components' where those are below zero."""
        worth = (to_end - rebate)[:, :-1]
        return model.on_arrival(worth) + per_lot - model.draws.T @ np.minimum(worth, 0)

    for level in range(depth, -1, -1):  # bottom up: where that is negative, the item's own rebate is too large
        most = rebate.copy()
        most[item, arrival] += np.minimum(spare(), 0)[item, release] * (problem.levels[item] == level)
        if model.chooses_opening_stock:
            most[:, 0] = np.minimum(most[:, 0], to_end[:, 0])
        rebate = np.maximum(np.minimum.accumulate(most, axis=1), 0)
        rebate[~problem.is_component] = rebate[~problem.is_component, -1:]
    for level in range(depth):  # top down: components that are worth more than what they become get a rebate
        above = np.maximum(to_end - rebate, 0)
        used = model.draws.T @ above[:, :-1]
        share = np.where(model.may_set_up & (used > 0), np.maximum(spare(), 0) / np.where(used > 0, used, 1), 1)
        kept, links = np.ones(above.shape), problem.levels[bom.parent] == level
        np.minimum.at(kept[:, :-1], bom.component[links], share[bom.parent[links]])
        rebate = np.maximum.accumulate((rebate + above * (1 - kept))[:, ::-1], axis=1)[:, ::-1]
    multipliers = multipliers.copy()
    multipliers[rows.components], multipliers[rows.cover] = -np.diff(rebate), rebate[:, -1]
    return multipliers
