"""A setup pattern, and a plan written as levels: each item's cumulative production after each of its setups."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Bools, Floats, Plan, delayed
from lotwise.solvers.lots.data import LotData


@dataclass(frozen=True)
class Point:
    """Arrays are [level]. An item's first level is its chosen opening stock, which the later ones include."""

    level: Floats
    extension: Floats
    reduction: Floats


class Pattern:
    def __init__(self, data: LotData, setup: Bools) -> None:
        problem = data.problem
        self.setup = setup = setup & problem.can_release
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
        self.arrived = self.first[:, None] + delayed(so_far, problem.lead_time)
        self.flexible = self.lots[data.is_flexible[self.item[self.lots]]]
        self._chooses_stock = data.instance.chooses_opening_stock

    def point(self, plan: Plan) -> Point:
        level, extension, reduction = np.zeros((3, self.size))
        level[self.lots] = plan.lot.cumsum(1)[self.setup]
        if self._chooses_stock and plan.opening_stock is not None:
            level += plan.opening_stock[self.item]
        where = self.item[self.flexible], self.period[self.flexible]
        extension[self.flexible], reduction[self.flexible] = plan.max_extension[where], plan.max_reduction[where]
        return Point(level, extension, reduction)

    def plan(self, point: Point) -> Plan:
        """Setups that make nothing are dropped."""
        lot, extension, reduction = np.zeros((3, *self.setup.shape))
        lot[self.setup] = point.level[self.lots] - point.level[self.lots - 1]
        extension[self.setup], reduction[self.setup] = point.extension[self.lots], point.reduction[self.lots]
        lot, extension, reduction = (_without_noise(values) for values in (lot, extension, reduction))
        opening = _without_noise(point.level[self.first]) if self._chooses_stock else None
        return Plan(lot + extension > 0, lot, extension, np.minimum(reduction, lot), opening)


def _without_noise(values: Floats) -> Floats:
    values = np.where(abs(values - values.round()) < 1e-7, values.round(), values)
    return np.where(values > 0, values, 0.0)
