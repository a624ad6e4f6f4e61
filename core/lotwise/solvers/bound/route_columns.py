"""Routes and shared setups in the Lagrangian, outside the items' dynamic programmes.

A lot pays the least unit price of its routes, and its setup the least setup price, even if those are two routes. That
can only understate a plan's cost. A shared setup is taken wherever its price is below zero.
"""

from typing import NamedTuple

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.lp import Builder
from lotwise.solvers.bound.mean_model import MeanModel

_SOFTNESS = 0.25  # of an item's own


class RoutePrices(NamedTuple):
    """Arrays are [(unit, setup), item, period] and [(unit, setup), route that is a choice, period]."""

    least: Floats
    shares: Floats
    shared_cost: float
    shared_taken: Floats  # [shared setup, period]


class RouteColumns:
    """A route that is its item's only one uses the item's columns. Any other has a lot and a setup of its own."""

    def __init__(self, model: MeanModel, lp: Builder, cumulative: Ints, setup: Ints) -> None:
        routes, periods = model.problem.routes, len(model.problem.periods)
        self._model, self._lp, self._routes = model, lp, routes
        self._choices = np.flatnonzero(routes.is_choice)
        self._items, self._first, self._place = np.unique(routes.item[self._choices], True, True)
        self._own = lp.columns((2, len(self._choices), periods))
        self.shared = lp.columns(model.shared_is_due.shape, routes.shared.cost[:, None] * model.shared_is_due)
        self._made, self._before, self._setup = (
            cumulative[routes.item, 1:],
            cumulative[routes.item, :-1],
            setup[routes.item],
        )
        self._made[self._choices], self._setup[self._choices] = self._own
        may = model.route_rules.may_set_up
        self._is_open = (may | ~routes.by_item(np.logical_or, may)[routes.item])[self._choices]
        running = np.flatnonzero(routes.run_cost)
        lp.charge(self._made[running], routes.run_cost[running, None])
        lp.charge(self._before[running], (-routes.run_cost * ~routes.is_choice)[running, None])

    def add_lots(self, rows: Ints, routes: Ints, weight: Floats) -> None:
        self._lp.add(rows, self._made[routes], weight)
        self._lp.add(rows, self._before[routes], -weight * ~self._routes.is_choice[routes, None])

    def add_setups(self, rows: Ints, routes: Ints, weight: Floats) -> None:
        self._lp.add(rows, self._setup[routes], weight * ~self._model.is_promised[self._routes.item[routes]])

    def prices(self, reduced_cost: Floats, smoothing: Floats | None = None) -> RoutePrices:
        """For the reduced costs of all columns. With `smoothing[item]`, a smooth stand-in for the minima."""
        cost, gain = np.where(self._is_open, reduced_cost[self._own], np.inf), -reduced_cost[self.shared]
        least, shares = np.zeros((2, *self._model.problem.shape)), np.zeros(cost.shape)
        if len(self._choices):
            least[:, self._items] = lowest = np.minimum.reduceat(cost, self._first, axis=1)
        if smoothing is None:
            return RoutePrices(least, shares, -float(gain.clip(min=0).sum()), gain)
        if len(self._choices):
            soft = (
                _SOFTNESS
                * smoothing[self._items]
                / np.stack([self._model.rate[self._items], np.ones(len(self._items))])
            )
            shares = np.exp((lowest[:, self._place] - cost) / soft[:, self._place, None])
            total, count = (
                np.add.reduceat(shares, self._first, axis=1),
                np.add.reduceat(1.0 * self._is_open, self._first),
            )
            least[:, self._items] -= soft[..., None] * np.log(total / count)
            shares /= total[:, self._place]
        soft = self._shared_softness(smoothing)[:, None]
        taken = np.clip(0.5 + gain / soft, 0, 1)
        return RoutePrices(least, shares, float((soft / 2 * taken * (taken - 1) - gain * taken).sum()), taken)

    def values(self, prices: RoutePrices, means: Floats) -> Floats:
        """Of these columns, for the items' `means[item, (level, setup), column]`."""
        own = np.stack([np.diff(means[:, 0]), means[:, 1, 1:]])[:, self._routes.item[self._choices]]
        return np.r_[(own * prices.shares).ravel(), prices.shared_taken.ravel()]

    def mobility(self, smoothing: Floats) -> Floats:
        """For each of these columns, roughly how far it moves with its price."""
        item = self._routes.item[self._choices]
        own = np.stack([self._model.rate[item] ** 2, np.ones(len(item))]) / smoothing[item]
        return np.r_[own.ravel(), 1 / self._shared_softness(smoothing)].repeat(self.shared.shape[1])

    def _shared_softness(self, smoothing: Floats) -> Floats:
        shared = self._routes.shared
        total = np.bincount(shared.of_member, smoothing[self._routes.item[shared.route]], len(shared))
        return total / np.diff(shared.first_member)
