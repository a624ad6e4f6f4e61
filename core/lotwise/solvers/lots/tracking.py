"""The adjustment rule along each scenario, with its slopes in the limits E and R."""

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import Pattern, Point

Slopes = tuple[Ints, Ints, Floats, Floats]
"""Entries (which sum, which level's limits, slope in its extension, slope in its reduction)."""


class Tracking:
    """`adjusted[level, scenario]` is the sum of the adjustments up to that level's setup."""

    def __init__(self, data: LotData, pattern: Pattern, point: Point) -> None:
        shape = pattern.size, len(data.probability)
        self.adjusted = np.zeros(shape)
        self._extended, self._reduced = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
        lots = pattern.lots[data.is_flexible[pattern.item[pattern.lots]]]  # a firm one passes the sum on
        ranks, self._is_flexible = pattern.rank[lots], pattern.is_flexible
        for rank in range(1, ranks.max(initial=0) + 1):
            levels = lots[ranks == rank]
            wanted = data.delta[data.row_of[pattern.item[levels]], pattern.period[levels]]
            before = self.adjusted[levels - 1]
            most, least = before + point.extension[levels, None], before - point.reduction[levels, None]
            self.adjusted[levels] = np.minimum(np.maximum(wanted, least), most)
            self._extended[levels], self._reduced[levels] = wanted > most, wanted < least

    def slopes(self, levels: Ints, weights: Floats, scenarios: Ints | None = None) -> Slopes:
        """Of the sums `weights[n] @ adjusted[levels[n]]`, or of one scenario each where `scenarios` names it.

        A limit moves the later adjustments of a scenario for as long as that scenario stays at its limits.
        """
        sums = np.arange(len(levels))
        found = [(sums[:0], sums[:0], np.zeros(0), np.zeros(0))]
        while len(sums):
            where = levels if scenarios is None else (levels[:, None], scenarios[sums, None])
            up, down = weights * self._extended[where], weights * self._reduced[where]
            by_extension, by_reduction = up.sum(1), down.sum(1)
            live = abs(by_extension) + abs(by_reduction) > 1e-9
            sums, levels, weights = sums[live], levels[live], (up + down)[live]
            free = self._is_flexible[levels]
            found.append((sums[free], levels[free], by_extension[live][free], -by_reduction[live][free]))
            levels = levels - 1  # an item's first level is at no limit, which ends the chain
        which, source, extension, reduction = (np.concatenate(part) for part in zip(*found, strict=True))
        return which, source, extension, reduction
