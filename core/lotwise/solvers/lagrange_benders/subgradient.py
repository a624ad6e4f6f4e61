"""Price updates: projected subgradient steps of Polyak's length, each taken from the best prices so far."""

import numpy as np

from lotwise.domain import Floats

_MEMORY = 0.7  # share of the last direction in the next, which damps zigzagging
_FIRST_AMBITION, _LEAST_AMBITION = 0.004, 0.0001


class Subgradient:
    def __init__(self, prices: Floats, highest_price: Floats) -> None:
        self.prices, self.highest_price = prices, highest_price
        self._best_prices, self._best_bound = self.prices, -np.inf
        self._ambition = _FIRST_AMBITION  # a step aims this share above the best bound
        self._rise = 0.0  # what the last step aimed to gain
        self._direction: Floats | None = None

    def step(self, bound: float, excess: Floats, upper_bound: float | None) -> None:
        """`bound` and the rows' `excess` are those at the current prices."""
        # Items are solved further in some iterations than in others, so a lucky bound must not anchor the search.
        if self._ambition < _LEAST_AMBITION:
            self._best_bound, self._ambition = -np.inf, _FIRST_AMBITION
        if bound > self._best_bound:
            self._best_prices, self._best_bound = self.prices, bound
            self._ambition = min(1.5 * self._ambition, 1.0)
        else:
            overshoot = (self._best_bound - bound) / max(self._rise, 1e-9)
            self._ambition *= max(0.4, 0.9 / (1 + overshoot))
        self._direction = excess if self._direction is None else _MEMORY * self._direction + (1 - _MEMORY) * excess
        start = self._best_prices
        is_blocked = np.where(self._direction < 0, start <= 0, start >= self.highest_price)
        direction = np.where(is_blocked, 0, self._direction)
        self._rise = self._ambition * max(abs(self._best_bound), 0.5 * (upper_bound or 1))
        if upper_bound is not None:
            self._rise = min(self._rise, max(upper_bound - self._best_bound, 0))
        if direction.any():
            self.prices = np.clip(start + self._rise / (direction @ direction) * direction, 0, self.highest_price)
