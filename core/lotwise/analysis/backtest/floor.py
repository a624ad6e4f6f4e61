"""Simulates the shop floor in a backtest: it releases what components and capacity allow, and keeps the stock."""

import numpy as np

from lotwise.analysis.backtest.outcome import Replay
from lotwise.analysis.backtest.starting_point import StartingPoint
from lotwise.domain import Floats, Settings, StockBalance
from lotwise.evaluation.measures import holding_cost, overtime

_ROUNDING = 1e-6  # units, or time: solver rounding


class Floor:
    """Several runs side by side, each with its own stock. Arrays are [run, item, period]."""

    def __init__(self, origin: StartingPoint, settings: Settings, runs: int = 1) -> None:
        self._origin, plant = origin, origin.plant
        self._balance = balance = StockBalance.of(plant)
        self._step = plant.lot_step(settings.whole_units)
        self._lots, self._stocks, self._lost = np.zeros((3, runs, *origin.demand.shape))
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

    def release(self, wanted: Floats) -> None:
        """Releases `wanted[run, item]` as far as it can be, and meets the period's demand."""
        balance, now = self._balance, self.now
        lots = self._with_components(self._within_capacity(np.where(wanted > _ROUNDING, wanted, 0)))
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
        load[:, : self.now] = plant.load_of(lots, lots > 0)
        extra = (np.nan_to_num(plant.overtime_cost) * overtime(plant, load)).sum(0)[: self.now]
        lost = self._lost[run, :, : self.now]
        short = plant.shortage_price[:, None] * (lost - stock.clip(max=0))
        by_item = plant.setup_cost * (lots > 0).sum(1) + plant.holding_cost * stock.clip(min=0).sum(1) + short.sum(1)
        measure = np.where(plant.has_level, plant.measure, -1)
        return Replay(
            lots, stock, plant.setup_cost @ (lots > 0), extra, holding_cost(plant, stock.T[..., None]), by_item,
            lost if plant.is_lost.any() else None, short.sum(0) if plant.shortage_price.any() else None,
            measure if measure.any() else None,
        )  # fmt: skip

    def _within_capacity(self, lots: Floats) -> Floats:
        """An overloaded resource cuts its lots in proportion. If even their setups are too many, the longest go."""
        plant = self._origin.plant
        limits = plant.available_time[:, self.now]
        operations = plant.operations
        for limit, unit_time, setup_time in zip(
            limits, operations.run_times().T, operations.setup_times().T, strict=True
        ):
            for j in np.argsort(-setup_time, kind="stable"):
                is_full = (lots > 0) @ setup_time > limit + _ROUNDING
                if not is_full.any():
                    break
                lots[is_full, j] = 0
            left, work = np.maximum(limit - (lots > 0) @ setup_time, 0), lots @ unit_time
            lots = self._cut(lots, unit_time > 0, left, work)
        return lots

    def _with_components(self, lots: Floats) -> Floats:
        """A short component cuts its parents' lots in proportion, the deepest first."""
        plant, balance = self._origin.plant, self._balance
        for j in sorted(np.flatnonzero(plant.is_component), key=lambda j: -plant.levels[j]):
            draw = np.zeros(len(plant.items))
            for parent, quantity in balance.parents[j]:
                draw[parent] = quantity
            available = self.stock[:, j] + self._arrivals[:, j, self.now] + lots[:, j] * (balance.lead_time[j] == 0)
            lots = self._cut(lots, draw > 0, np.maximum(available, 0), lots @ draw)
        return lots

    def _cut(self, lots: Floats, users: np.ndarray, available: Floats, asked: Floats) -> Floats:
        """Scales down the lots of `users` in each run that has `asked` for more than is `available`."""
        is_short = asked > available + _ROUNDING / 2
        if not is_short.any():
            return lots
        cut = lots * np.divide(available, asked, out=np.ones(len(lots)), where=is_short)[:, None]
        step = np.where(self._step > 0, self._step, 1)
        cut = np.where(self._step > 0, np.floor(cut / step + _ROUNDING**2) * step, cut)
        return np.where(is_short[:, None] & users, cut * (cut > _ROUNDING), lots)
