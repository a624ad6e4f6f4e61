"""Projected subgradient steps of Polyak's length, each taken from the best multipliers so far."""

import numpy as np

from lotwise.domain import Floats

_MEMORY = 0.7  # share of the last direction in the next, which damps zigzagging
_FIRST_TARGET, _LEAST_TARGET = 0.004, 0.0001  # below the least, the target starts again from the first
_GROWTH = 1.5  # of the target, after a step that raised the bound
_SHRINKAGE, _MOST_SHRINKAGE = 0.9, 0.4  # after one that did not: the further the bound fell, the nearer the second


class Subgradient:
    """Holds the current `multipliers`, each between 0 and its `highest_multiplier`."""

    def __init__(self, multipliers: Floats, highest_multiplier: Floats) -> None:
        self.multipliers, self.highest_multiplier = multipliers, highest_multiplier
        self._best_multipliers, self._best_bound = self.multipliers, -np.inf
        self._target_share = _FIRST_TARGET  # a step aims this share above the best bound
        self._rise = 0.0  # what the last step aimed to gain
        self._direction: Floats | None = None

    def step(self, bound: float, excess: Floats, upper_bound: float | None) -> None:
        """`bound` and the rows' `excess` are those at the current multipliers."""
        # Items are solved further in some iterations than in others, so a lucky bound must not anchor the search.
        if self._target_share < _LEAST_TARGET:
            self._best_bound, self._target_share = -np.inf, _FIRST_TARGET
        if bound > self._best_bound:
            self._best_multipliers, self._best_bound = self.multipliers, bound
            self._target_share = min(_GROWTH * self._target_share, 1.0)
        else:
            overshoot = (self._best_bound - bound) / max(self._rise, 1e-9)
            self._target_share *= max(_MOST_SHRINKAGE, _SHRINKAGE / (1 + overshoot))
        self._direction = excess if self._direction is None else _MEMORY * self._direction + (1 - _MEMORY) * excess
        start = self._best_multipliers
        is_blocked = np.where(self._direction < 0, start <= 0, start >= self.highest_multiplier)
        direction = np.where(is_blocked, 0, self._direction)
        self._rise = self._target_share * max(abs(self._best_bound), 0.5 * (upper_bound or 1))
        if upper_bound is not None:
            self._rise = min(self._rise, max(upper_bound - self._best_bound, 0))
        if direction.any():
            self.multipliers = np.clip(
                start + self._rise / (direction @ direction) * direction, 0, self.highest_multiplier
            )
