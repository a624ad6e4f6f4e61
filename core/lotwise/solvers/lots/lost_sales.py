"""Lost sales in the lot LP, as functions of one level each, which are right at the LP's start.

All that a scenario loses is the largest amount by which any level falls short. For any θ ≥ 0 that is at most θ plus
what each level falls short by beyond θ, and equal to it while θ lies between the largest two. So an LP's lots keep
their service, and a few LPs in a row reach the best ones. Waiting orders and holding cost are right in value and
slope only, which is why each solution is reviewed.
"""

import numpy as np

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.shortage import lost_before
from lotwise.solvers.lots.data import LotData


class LostSales:
    """For `data.losers`. Results end in two columns: the sum of I⁻, and what stock exceeds supply less demand by."""

    def __init__(self, data: LotData, need: Floats, cycle_of_cell: Ints, levels: Floats) -> None:
        """`need` is [cell of the finished items, scenario], and `levels` are those of their cycles at the start."""
        periods = len(data.problem.periods)
        self.rows = data.row_of[data.losers]
        self.cells = self.rows[:, None] * periods + np.arange(periods)
        self.cycles, start, length = np.unique(cycle_of_cell[self.cells], return_index=True, return_counts=True)
        self._need, self._losable = need[self.cells], data.losable_of(data.losers)  # [item, period, scenario]
        self._cycle_of_cell, self._own_cycle = cycle_of_cell[self.cells], np.repeat(np.arange(len(start)), length)
        self._item, self._start, self._levels = start // periods, start, levels

        lacking, before, lost, waiting = self._simulated(levels)
        self.added_back = lost + waiting
        shortfall = np.maximum.reduceat(_by_cell(lacking - waiting), start)  # [cycle, scenario]
        of_item = np.full(_by_cell(lacking).shape, -np.inf)
        of_item[start] = shortfall
        ranked = np.sort(of_item.reshape(lacking.shape), axis=1)
        theta = (ranked[:, -2:].mean(1) if periods > 1 else 0 * ranked[:, 0]).clip(min=0)
        needed = shortfall + levels[self.cycles, None]
        self._for_shortage, self._for_stock = needed - theta[self._item], needed - _by_cell(before)[start]

        # A cycle's loss stays in stock until a later cycle would have lost as much anyway.
        stays = np.zeros(lost.shape)
        for t in range(periods - 2, -1, -1):
            stays[:, t] = (1 + stays[:, t + 1]) * (lost[:, t + 1] == lost[:, t])
        within = np.add.reduceat(1.0 * (_by_cell(lost) > _by_cell(before)[start][self._own_cycle]), start)
        self._periods_held = np.maximum(within, 1) + _by_cell(stays)[start + length - 1]

        has_orders = data.problem.certain_demand[data.losers].cumsum(1).ravel() > 0
        self._for_orders = _by_cell(self._need - before - self._losable)[has_orders]
        self._cycle_of_orders = self._own_cycle[has_orders]

    @property
    def lowest_kink(self) -> Floats:
        """[one of `cycles`]."""
        lowest = np.minimum(self._for_shortage, self._for_stock).min(1)
        np.minimum.at(lowest, self._cycle_of_orders, self._for_orders.min(1))
        return lowest

    def at(self, level: Floats, weights: Floats) -> Floats:
        """[one of `cycles`, 2], at `level[one of cycles]`. `weights[scenario, 2]` are those of the two columns."""
        lost = (self._for_shortage - level[:, None]).clip(min=0) @ weights[:, 0]
        held = ((self._for_stock - level[:, None]).clip(min=0) * self._periods_held) @ weights[:, 1]
        values = np.column_stack([lost, held])
        waiting = (self._for_orders - level[self._cycle_of_orders, None]).clip(min=0) @ weights
        np.add.at(values, self._cycle_of_orders, waiting)
        return values

    def steepest(self, weights: Floats) -> Floats:
        """The slope of `at` below the lowest kink."""
        of_orders = np.bincount(self._cycle_of_orders, minlength=len(self.cycles))
        return np.column_stack([1 + of_orders, self._periods_held @ weights[:, 1] + of_orders])

    def is_late(self, level: Floats) -> Bools:
        """[one of `cycles`, scenario]: a higher level would lose less."""
        return self._for_shortage >= level[:, None]

    def constant(self, weights: Floats) -> Floats:
        """[item, 2]: what `at`, summed over its cycles, lacks of the real figures at the start."""
        lacking = self.real(self._levels, weights)
        np.subtract.at(lacking, self._item, self.at(self._levels[self.cycles], weights))
        return lacking

    def real(self, levels: Floats, weights: Floats) -> Floats:
        """[item, 2], for the `levels` of all finished items' cycles."""
        _, _, lost, waiting = self._simulated(levels)
        short, added_back = lost[:, -1] + waiting.sum(1), (lost + waiting).sum(1)
        return np.column_stack([short @ weights[:, 0], added_back @ weights[:, 1]])

    def _simulated(self, levels: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """What supply lags behind, what is lost before each period and by its end, and what waits."""
        lacking = self._need - levels[self._cycle_of_cell, None]
        before = lost_before(lacking.swapaxes(1, 2), self._losable.swapaxes(1, 2)).swapaxes(1, 2)
        lost = np.minimum(np.maximum(lacking, before), before + self._losable)
        return lacking, before, lost, (lacking - lost).clip(min=0)


def _by_cell(values: Floats) -> Floats:
    return values.reshape(-1, values.shape[-1])
