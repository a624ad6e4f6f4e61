"""The backtest's baseline: MRP, run every period on exponential smoothing, with safety stock and periodic lots.

It is run at many safety factors, so that it can be compared at whatever service Lotwise delivered.
"""

import numpy as np

from lotwise.analysis.backtest.floor import Floor
from lotwise.analysis.backtest.starting_point import LEAST_BEFORE, StartingPoint
from lotwise.domain import Floats, Settings, StockBalance
from lotwise.domain.shortage import lost_before

_SMOOTHING = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])  # the constants that are tried for each item
_FACTORS = (-1.0, 6.0)  # the range of safety factors, in standard deviations
_FACTOR_COUNTS = (36, 351)  # fewest and most
_CELLS = 4_000_000  # runs × items × replayed periods; this caps the memory
_ROUNDING = 1e-6  # units


class Mrp:
    """Each safety factor is run with the safety stock on what is sold only, and, with a BOM, on components too."""

    def __init__(self, origin: StartingPoint, settings: Settings) -> None:
        self._origin, self._settings, plant = origin, settings, origin.plant
        factors = np.linspace(*_FACTORS, int(np.clip(_CELLS // origin.demand.size, *_FACTOR_COUNTS)))
        ways = 1 + plant.is_component.any()
        self.factors = np.tile(factors, ways)  # [run]
        self._on_components = np.repeat(np.arange(ways), len(factors))
        self.floor = Floor(origin, settings, len(self.factors))
        self._balance = StockBalance.of(plant)
        self._step = plant.lot_step(settings.whole_units)
        sales, rows = np.maximum(origin.sales, 0), [plant.row_of[name] for name in origin.history.items]
        is_marked = origin.history.one_off > 0
        sales[rows] = np.where(is_marked, origin.history.usual_demand, sales[rows])
        self._level, self._error = _smoothed(sales)
        self._setup_cost = plant.setup_cost + plant.routes.share_of_shared_cost

    def step(self) -> None:
        """Plan and release one period, in every run. A lot covers the economic order cycle."""
        origin, floor, plant, lag = self._origin, self.floor, self._origin.plant, self._settings.lag
        bom, lead_time = self._balance.bom, self._balance.lead_time
        level, error = self._level[origin.start + floor.now], self._error[origin.start + floor.now]
        rate = bom.explode(level[:, None])[0][:, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            cycle = np.nan_to_num(np.sqrt(2 * self._setup_cost / (plant.holding_cost * rate)))
        cycle = cycle.round().clip(1, origin.horizon).astype(int)
        safety = self.factors[:, None] * error * np.sqrt(np.maximum(lead_time + lag, 1))
        of_parents = np.maximum(self.factors, 0) * self._on_components
        safety += of_parents[:, None] * self._passed_down(error) * np.sqrt(lead_time)

        # It looks far enough ahead for the longest lot, so that the horizon's end cuts none short.
        reach = max(origin.horizon, int((lead_time + cycle).max()))
        gross = np.zeros((*floor.stock.shape, reach)) + level[:, None]
        arrivals = np.pad(floor.on_order, ((0, 0), (0, 0), (0, reach - origin.horizon)))
        planned = np.zeros(gross.shape)
        for depth in range(plant.levels.max() + 1):
            rows = np.flatnonzero(plant.levels == depth)
            needed = (gross + bom.usage(planned) - arrivals)[:, rows].cumsum(2)
            needed -= floor.stock[:, rows, None]
            if plant.is_lost[rows].any():  # what it expects to lose before a lot can arrive is not ordered
                is_losing = (np.arange(reach) < lead_time[rows, None]) & plant.is_lost[rows, None]
                needed -= lost_before(needed, level[rows, None] * is_losing)
            planned[:, rows] = self._orders(rows, needed + safety[:, rows, None], cycle[rows])
        lots = planned[..., 0]
        if not lag:  # as for Lotwise: the setup is decided first, and then the lot follows the period's demand
            surprise = (origin.demand[:, floor.now] - level) * ~plant.is_component
            lots = self._allowed(slice(None), lots + surprise) * (lots > 0)
        floor.release(lots)

    def _orders(self, rows: np.ndarray, lacking: Floats, cycle: np.ndarray) -> Floats:
        """By period of release. `lacking[run, row, period]` is what would be missing by then without any."""
        plant, last = self._origin.plant, lacking.shape[2] - 1
        lead = self._balance.lead_time[rows]
        orders, ordered, each = np.zeros(lacking.shape), np.zeros(lacking.shape[:2]), np.arange(len(rows))
        is_shut, is_made = np.pad(plant.is_shut[self.floor.now :], (0, last + 2)), ~plant.is_bought[rows]
        for t in range(last + 1 if plant.is_component.any() else 1):
            closing = is_shut[t + 1 :].argmin() * is_made  # periods, whose lots must be made now
            due, until = (lacking[:, each, np.minimum(t + lead + k, last)] - ordered for k in (closing, cycle - 1))
            may_order = (t + lead <= last) & ~(is_shut[t] & is_made)
            orders[..., t] = self._allowed(rows, np.maximum(due, until)) * ((due > _ROUNDING) & may_order)
            ordered += orders[..., t]
        return orders

    def _allowed(self, rows: np.ndarray | slice, lots: Floats) -> Floats:
        """Raised to the minimum lot and to a whole multiple."""
        lots, step = np.maximum(lots, self._origin.plant.min_lot[rows]), self._step[rows]
        return np.where(step > 0, np.ceil(lots / np.where(step > 0, step, 1) - _ROUNDING) * step, lots)

    def _passed_down(self, error: Floats) -> Floats:
        """[item]: the error in what its parents will take, if theirs are independent."""
        plant, variance = self._origin.plant, np.zeros(len(error))
        bom = self._balance.bom
        for _ in range(plant.levels.max()):
            passed = bom.quantity**2 * (error**2 + variance)[bom.parent]
            variance = np.bincount(bom.component, passed, len(error)).astype(float)
        return np.sqrt(variance)


def _smoothed(sales: Floats) -> tuple[Floats, Floats]:
    """[periods known, item]: the level, and the std of its errors, at the constant that has erred least so far.

    A period that is nan is passed over.
    """
    items, periods = sales.shape
    first = sales[:, :LEAST_BEFORE]
    level = np.zeros((len(_SMOOTHING), items)) + np.nansum(first, 1) / np.maximum((~np.isnan(first)).sum(1), 1)
    total, squares = np.zeros((2, *level.shape))
    levels, errors = np.zeros((2, periods + 1, items))
    for t in range(periods):
        miss = np.nan_to_num(sales[:, t] - level)
        level, total, squares = level + _SMOOTHING[:, None] * miss, total + miss, squares + miss**2
        best = squares.argmin(0), np.arange(items)
        levels[t + 1] = level[best]
        errors[t + 1] = np.sqrt(np.maximum(squares[best] / (t + 1) - (total[best] / (t + 1)) ** 2, 0))
    return levels, errors
