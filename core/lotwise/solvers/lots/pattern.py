"""A setup pattern, and a plan written as levels: each item's cumulative production after each of its setups."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Bools, Floats, Ints, Plan, delayed
from lotwise.solvers.lots.data import LotData, round_up
from lotwise.solvers.lots.routing import PatternRuns


@dataclass(frozen=True)
class Point:
    """Arrays are [level]. An item's first level is its chosen opening stock, which the later ones include."""

    cumulative: Floats
    extension: Floats
    reduction: Floats
    parts: Floats  # [(lot, extension), part]: see `PatternRuns`


class SetupPattern:
    def __init__(self, data: LotData, plan: Plan, optional: Bools | None = None) -> None:
        """The plan's setups and routes, and the `optional[route, period]` runs beside them."""
        routes = data.problem.routes
        runs = data.routing.setups(plan.with_changes(setup=data.permitted(plan.setup)))
        optional = None if optional is None else optional & ~runs
        runs = runs if optional is None else runs | optional
        self.setup = setup = routes.by_item(np.logical_or, runs)
        so_far = setup.cumsum(1)
        counts = so_far[:, -1] + 1
        self.size = int(counts.sum())
        self.first = counts.cumsum() - counts  # [item]
        self.item = np.repeat(np.arange(len(counts)), counts)  # [level]
        self.rank = np.arange(self.size) - self.first[self.item]  # [level]
        self.lots = np.flatnonzero(self.rank)  # the levels that follow a setup
        self.period = np.full(self.size, -1)  # [level]: of its setup
        self.period[self.lots] = np.nonzero(setup)[1]
        self.released = self.first[:, None] + so_far  # [item, period]: the level in force
        self.arrived = self.first[:, None] + delayed(so_far, data.balance.lead_time)
        self.is_flexible = np.zeros(self.size, dtype=bool)  # [level]
        self.is_flexible[self.lots] = (data.is_flexible[:, None] & ~data.rules.is_firm)[setup]
        self.flexible = np.flatnonzero(self.is_flexible)
        self.smallest, self.largest = self._by_cycle(data.smallest), self._by_cycle(data.largest)
        self.runs = PatternRuns(data.instance, runs, self.released, optional)
        if optional is not None:
            self.smallest *= self._by_cycle(routes.by_item(np.logical_or, self.runs.paid))
        if len(self.runs):
            least = np.bincount(self.runs.level, round_up(self.runs.least, self.runs.step), self.size)
            self.smallest = np.maximum(self.smallest, np.minimum(least, self.largest))
        pinned = np.full(setup.shape, np.nan) if data.pinned is None else data.pinned
        self.pinned = np.where(self.rank > 0, self._by_cycle(pinned), np.nan)  # [level]: its lot
        odd = np.nan_to_num(pinned) * (data.rules.is_odd & setup & ~data.rules.is_firm)
        self.firm_so_far = self._by_cycle((data.smallest * data.rules.is_firm + odd).cumsum(1))  # need not be packs
        self._stays = setup & data.rules.stays_if_empty
        self._chooses_stock = data.instance.chooses_opening_stock

    def _by_cycle(self, values: Floats | Bools) -> Floats:
        by_cycle = np.zeros(self.size)
        by_cycle[self.lots] = values[self.setup]
        return by_cycle

    def point(self, plan: Plan) -> Point:
        cumulative, extension, reduction = np.zeros((3, self.size))
        cumulative[self.lots] = plan.lot.cumsum(1)[self.setup]
        if self._chooses_stock and plan.opening_stock is not None:
            cumulative += plan.opening_stock[self.item]
        where = self.item[self.flexible], self.period[self.flexible]
        extension[self.flexible], reduction[self.flexible] = plan.max_extension[where], plan.max_reduction[where]
        width, span = self.largest - self.smallest, extension + reduction
        share = np.divide(width, span, out=np.ones(self.size), where=span > width)  # frozen limits cannot widen
        return Point(cumulative, extension * share, reduction * share, np.zeros((2, len(self.runs))))

    def plan(self, point: Point) -> Plan:
        """Setups that make nothing are dropped, unless they are promised or cost less than the change would."""
        lot, extension, reduction = np.zeros((3, *self.setup.shape))
        lot[self.setup] = point.cumulative[self.lots] - point.cumulative[self.lots - 1]
        extension[self.setup], reduction[self.setup] = point.extension[self.lots], point.reduction[self.lots]
        lot, extension, reduction = (_without_noise(values) for values in (lot, extension, reduction))
        opening = _without_noise(point.cumulative[self.first]) if self._chooses_stock else None
        plan = Plan((lot + extension > 0) | self._stays, lot, extension, np.minimum(reduction, lot), opening)
        return self.runs.applied_to(plan, _without_noise(point.parts))


def limit_sources(plan: Plan) -> Ints:
    """[item, period]: the period whose limits a setup there would take; its own, or the closest setup's.

    A setup in the first period may have none only because no demand is known yet, and then lends nothing.
    """
    lends, periods = plan.setup.copy(), np.arange(plan.setup.shape[1])
    lends[:, 0] &= plan.max_extension[:, 0] + plan.max_reduction[:, 0] > 0
    far = 2 * len(periods)
    before = np.maximum.accumulate(np.where(lends, periods, -far), axis=1)
    after = np.minimum.accumulate(np.where(lends, periods, far)[:, ::-1], axis=1)[:, ::-1]
    closest = np.clip(np.where(periods - before <= after - periods, before, after), 0, periods[-1])
    return np.where(plan.setup, periods, closest)


def with_setups(plan: Plan, setup: Bools, lot: Floats, opening_stock: Floats | None) -> Plan:
    """A start for the LPs: each new setup takes the limits of the closest one in `plan`."""
    nearest = limit_sources(plan)
    extension, reduction = (np.take_along_axis(old, nearest, 1) for old in (plan.max_extension, plan.max_reduction))
    return plan.with_changes(
        setup=setup,
        lot=lot,
        max_extension=extension * setup,
        max_reduction=reduction * setup,
        opening_stock=opening_stock,
    )


def _without_noise(values: Floats) -> Floats:
    values = np.where(abs(values - values.round()) < 1e-7, values.round(), values)
    return np.where(values > 0, values, 0.0)
