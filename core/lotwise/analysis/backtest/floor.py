"""Simulates the shop floor in a backtest: it releases what components and capacity allow, and keeps the stock."""

import numpy as np

from lotwise.analysis.backtest.outcome import Replay
from lotwise.analysis.backtest.starting_point import StartingPoint
from lotwise.domain import Bools, Floats, Settings, StockBalance
from lotwise.domain.routes import SharedSetups
from lotwise.evaluation.measures import holding_cost, overtime

_ROUNDING = 1e-6  # units, or time: solver rounding


class Floor:
    """Several runs side by side, each with its own stock. Arrays are [run, item, period]."""

    def __init__(self, origin: StartingPoint, settings: Settings, runs: int = 1) -> None:
        self._origin, plant = origin, origin.plant
        self._balance = balance = StockBalance.of(plant)
        self._step = plant.lot_step(settings.whole_units)
        self._lots, self._stocks, self._lost = np.zeros((3, runs, *origin.demand.shape))
        self._by_route = (
            np.zeros((runs, len(plant.routes), origin.demand.shape[1])) if plant.routes.has_choices else self._lots
        )
        self._arrivals = np.repeat(np.pad(balance.inflow, ((0, 0), (0, 1)))[None], runs, axis=0)
        self.stock = np.repeat(balance.opening_stock[None], runs, axis=0).astype(float)  # [run, item]
        self.now = 0

    @property
    def on_order(self) -> Floats:
        """What will arrive in each period of the horizon."""
        return self._arrivals[..., self.now : self.now + self._origin.horizon]

    @property
    def backlog(self) -> Floats:
        """At the start, and at the end of each period so far, with what was lost in it."""
        opening = np.broadcast_to(self._balance.opening_stock[:, None], (*self.stock.shape, 1))
        net = (self._stocks - self._lost)[..., : self.now]
        return np.maximum(-np.concatenate([opening, net], axis=2), 0)

    def release(self, wanted: Floats, planned: tuple[Floats, Floats] | None = None) -> None:
        """Releases `wanted[run, item]` as far as it can be, and meets the period's demand.

        `planned` are each route's lot and extension. Without them, the foreman chooses the routes.
        """
        balance, now, plant, routes = self._balance, self.now, self._origin.plant, self._origin.plant.routes
        wanted = np.where((wanted > _ROUNDING) & (plant.is_bought | ~plant.is_shut[now]), wanted, 0)
        by_route = self._within_capacity(
            self._dispatched(wanted) if planned is None else self._as_planned(wanted, *planned)
        )
        fitting = routes.by_item(np.add, by_route.T).T
        lots = self._with_components(fitting)
        self._by_route[..., now] = by_route * (lots / np.where(fitting > 0, fitting, 1))[:, routes.item]
        self._arrivals[:, np.arange(lots.shape[1]), now + balance.lead_time] += lots
        used = balance.bom.usage(lots[..., None])[..., 0]
        demand = self._origin.demand[:, now]
        stock = self.stock + self._arrivals[..., now] - used - demand
        lost = np.where(stock < -_ROUNDING, np.minimum(-stock, demand.clip(min=0)), 0) * self._origin.plant.is_lost
        self._lost[..., now] = lost
        stock += lost
        self.stock = np.where(abs(stock) < _ROUNDING, 0, stock)
        self._lots[..., now], self._stocks[..., now] = lots, self.stock
        self.now += 1

    def replay(self, run: int) -> Replay:
        """One run's lots, stock and costs so far."""
        plant, lots, stock = self._origin.plant, self._lots[run, :, : self.now], self._stocks[run, :, : self.now]
        load = np.zeros(plant.capacity.shape)
        routes, made = plant.routes, self._by_route[run, :, : self.now]
        shared = routes.shared.called_for(made > 0)
        load[:, : self.now] = routes.operations.load(made, made > 0) + routes.shared.load(shared, len(load))
        own_setups = plant.setup_cost[routes.item, None] * (made > 0)
        extra = (np.nan_to_num(plant.overtime_cost) * overtime(plant, load)).sum(0)[: self.now]
        lost = self._lost[run, :, : self.now]
        short = plant.shortage_price[:, None] * (lost - stock.clip(max=0))
        by_route = own_setups.sum(1) + routes.run_cost * made.sum(1) + _shares_of(routes.shared, made > 0)
        by_item = routes.by_item(np.add, by_route) + plant.holding_cost * stock.clip(min=0).sum(1) + short.sum(1)
        measure = np.where(plant.has_level, plant.measure, -1)
        return Replay(
            lots, stock, own_setups.sum(0) + routes.shared.cost @ shared, extra,
            holding_cost(plant, stock.T[..., None]), by_item,
            lost if plant.is_lost.any() else None, short.sum(0) if plant.shortage_price.any() else None,
            measure if measure.any() else None, routes.run_cost @ made if routes.run_cost.any() else None,
        )  # fmt: skip

    def _as_planned(self, wanted: Floats, lot: Floats, extension: Floats) -> Floats:
        """[run, route]: a reduction comes off the runs in proportion, and an extension goes where it is reserved."""
        routes = self._origin.plant.routes
        if not routes.has_choices:
            return wanted
        whole, room = (routes.by_item(np.add, values)[routes.item] for values in (lot, extension))
        more = (wanted[:, routes.item] - whole).clip(min=0)
        return (wanted[:, routes.item] - more) * lot / np.where(whole > 0, whole, 1) + more * extension / np.where(
            room > 0, room, 1
        )

    def _dispatched(self, wanted: Floats) -> Floats:
        """[run, route]: each lot on the cheapest and quickest route with regular time for it, or else on them all."""
        plant, routes = self._origin.plant, self._origin.plant.routes
        lots, runs = wanted[:, routes.item] * ~routes.is_choice, np.arange(len(wanted))
        for item in np.flatnonzero((routes.count > 1) & wanted.any(0)).tolist():
            own = np.array(routes.of_item(item))
            own = own[np.lexsort((routes.unit_time[own].sum(1), routes.run_cost[own]))]
            free = plant.free_capacity[:, self.now] - lots @ routes.unit_time - self._setup_times(lots > 0)
            left, time = free[:, None] - routes.setup_time[own], routes.unit_time[own]
            room = np.divide(left, time, out=np.full(left.shape, np.inf), where=time > 0).min(2).clip(min=0)
            fits = room >= wanted[:, item, None]
            share = np.where(fits.any(1, keepdims=True) | ~room.any(1, keepdims=True), 0.0, room)
            share[runs, fits.argmax(1)] += ~share.any(1)
            lots[:, own] = wanted[:, item, None] * share / share.sum(1, keepdims=True)
        return lots

    def _setup_times(self, is_set_up: Bools) -> Floats:
        """[run, resource], for `is_set_up[run, route]`."""
        routes, shared = self._origin.plant.routes, self._origin.plant.routes.shared
        return is_set_up @ routes.setup_time + shared.load(shared.called_for(is_set_up.T), routes.setup_time.shape[1]).T

    def _within_capacity(self, lots: Floats) -> Floats:
        """An overloaded resource cuts its lots in proportion. If even their setups are too many, the longest go."""
        routes = self._origin.plant.routes
        for r, limit in enumerate(self._origin.plant.available_time[:, self.now]):
            users = np.flatnonzero(routes.visits[:, r])
            for route in users[np.argsort(-routes.setup_time[users, r], kind="stable")]:
                if not (is_full := self._setup_times(lots > 0)[:, r] > limit + _ROUNDING).any():
                    break
                lots[is_full, route] = 0
            left, unit_time = np.maximum(limit - self._setup_times(lots > 0)[:, r], 0), routes.unit_time[:, r]
            lots = self._cut(lots, unit_time > 0, left, lots @ unit_time, self._step[routes.item])
        return lots

    def _with_components(self, lots: Floats) -> Floats:
        """A short component cuts its parents' lots in proportion, the deepest first."""
        plant, balance = self._origin.plant, self._balance
        for j in sorted(np.flatnonzero(plant.is_component), key=lambda j: -plant.levels[j]):
            draw = np.zeros(len(plant.items))
            for parent, quantity in balance.parents[j]:
                draw[parent] = quantity
            available = self.stock[:, j] + self._arrivals[:, j, self.now] + lots[:, j] * (balance.lead_time[j] == 0)
            lots = self._cut(lots, draw > 0, np.maximum(available, 0), lots @ draw, self._step)
        return lots

    @staticmethod
    def _cut(lots: Floats, users: Bools, available: Floats, asked: Floats, step: Floats) -> Floats:
        """Scales down the lots of `users` in each run that has `asked` for more than is `available`."""
        is_short = asked > available + _ROUNDING / 2
        if not is_short.any():
            return lots
        cut = lots * np.divide(available, asked, out=np.ones(len(lots)), where=is_short)[:, None]
        cut = np.where(step > 0, np.floor(cut / np.where(step > 0, step, 1) + _ROUNDING**2) * step, cut)
        return np.where(is_short[:, None] & users, cut * (cut > _ROUNDING), lots)


def _shares_of(shared: SharedSetups, is_set_up: Bools) -> Floats:
    """[route]: the cost of its shared setups, each split evenly among the lots that took it."""
    calls, lots = is_set_up[shared.route], np.zeros((len(shared), is_set_up.shape[1]))
    np.add.at(lots, shared.of_member, calls)
    each = (shared.cost[:, None] / lots.clip(min=1))[shared.of_member]
    return np.bincount(shared.route, (each * calls).sum(1), len(is_set_up)).astype(float)
