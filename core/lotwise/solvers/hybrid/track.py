"""The state of the search for one independent part, and the choice of what to try next."""

import math
from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.evaluation import surprise
from lotwise.solvers.hybrid.effort import Effort
from lotwise.solvers.hybrid.tasks import Found
from lotwise.solvers.lots.sizing import Sized

_FIRST_MOVES, _GROWTH, _MOST_MOVES = 60, 4, 30_000  # for each item and period
_STATIC_MOVES = 200  # static-dynamic begins once a static search this long has ended
_SMALL = 110  # items × periods up to which the LPs are quick enough to judge single changes
_PATIENCE = 16  # full-length searches without a gain


class Track:
    def __init__(self, instance: Instance, start: Plan, seed: tuple[int, ...]) -> None:
        self.instance, self.start, self.rng = instance, start, np.random.default_rng(seed)
        self.best: Sized | None = None
        self.started = 0
        problem = instance.problem
        self._cells = problem.mean.size
        delta = surprise(instance.scenarios.demand, problem.mean, instance.settings.lag)
        self._can_flex = bool(delta[:, instance.is_flexible].any())
        self._has_packs = bool(problem.lot_multiple.any()) or instance.settings.whole_units
        self._moves = _FIRST_MOVES
        self._is_flexing = self._has_limits = False
        self._moves_a_second, self._sizing_seconds = 2e5, 0.0
        self._fruitless = 0

    @property
    def plan(self) -> Plan:
        return self.start if self.best is None else self.best.plan

    @property
    def is_feasible(self) -> bool:
        return self.best is not None and self.best.is_feasible

    @property
    def has_stalled(self) -> bool:
        return self._fruitless >= _PATIENCE

    @property
    def sizing_seconds(self) -> float:
        return self._sizing_seconds

    def next_effort(self, seconds: float) -> Effort | None:
        """Searches get longer and longer, and the last one takes all of the `seconds` left. None if nothing fits."""
        rng, self.started = self.rng, self.started + 1
        is_small = self._cells <= _SMALL
        steps = (16 if is_small else 12) if self._is_flexing else 0
        if steps and not self._has_limits:
            self._has_limits = True
            return Effort(steps=steps)
        free = seconds - 1.3 * self._sizing_seconds
        if free <= 0.1:
            return None
        if is_small and self._moves > 1000 and self.started % 3 == 0:
            return Effort(steps=steps, trials=15 if steps else 40)
        most = _MOST_MOVES // (8 if is_small else 3 if steps else 1)
        moves = min(self._moves, most) * self._cells
        if not is_small and free < (1 + _GROWTH / 2) * moves / self._moves_a_second and self._moves > _STATIC_MOVES:
            moves = int(2 * free * self._moves_a_second)  # the clock sets the pace
        # From scratch, or a reheat that keeps the best plan's shape.
        heat = rng.uniform(0.15, 0.3) if self.best is None or self.started % 2 else rng.uniform(0.05, 0.12)
        firmness = 10 ** rng.uniform(-0.2, 0.4 if self.is_feasible else 1.5)
        looks = int(np.clip(moves / self._cells / (3000 if steps or self._has_packs else 300), 1, 12))
        return Effort(moves, float(heat), firmness, free, looks, steps, reach=rng.uniform(0.1, 0.3))

    def take(self, found: Found) -> bool:
        """Whether it is the best so far."""
        effort, sized = found.effort, found.sized
        if effort.moves and found.annealing_seconds < 0.9 * effort.annealing_seconds:
            self._moves_a_second = max(effort.moves / max(found.annealing_seconds, 1e-3), 2e5)
        if effort.steps or not self._is_flexing:
            self._sizing_seconds = found.sizing_seconds
        gains = sized is not None and (
            self.best is None or sized.beats(replace(self.best, cost=self.best.cost * 0.9999))
        )
        if effort.moves >= self._moves * self._cells:
            self._is_flexing = self._can_flex and (self._is_flexing or self._moves >= _STATIC_MOVES)
            self._moves = min(self._moves * _GROWTH, _MOST_MOVES)
        is_full_length = self._moves >= (_MOST_MOVES // 8 if self._cells <= _SMALL else _MOST_MOVES // 3)
        self._fruitless = 0 if gains else self._fruitless + is_full_length
        if sized is None or not math.isfinite(sized.cost) or not sized.beats(self.best):
            return False
        self.best = sized
        return True
