"""The state of the search for one independent part, and the choice of what to try next."""

import math
from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.evaluation import evaluate, surprise
from lotwise.solvers.hybrid.effort import Effort
from lotwise.solvers.hybrid.tasks import Found
from lotwise.solvers.lots.sizing import Sized

# Lengths of a search are in moves for each item and period.
_FIRST_LENGTH, _GROWTH = 60, 4
_STATIC_LENGTH = 200  # static-dynamic begins once a static search this long has ended
_STATIC_SHARE = 0.25  # or once this share of the time is gone, since limits gain more than better setups do
_FULL_LENGTH = {"small": 1200, "flexing": 10_000, "static": 30_000}
_SHORT_MOVES = 1_000_000
_SMALL = 110  # items × periods up to which the LPs are quick enough to judge single changes
_QUICK_SIZING = 0.3  # seconds; up to this, the last part of the time goes to windows
_WINDOW_SHARE = 0.45
_STEPS = 12  # of tuning the limits, or fewer where they would take most of the time
_PATIENCE = 30  # full-length searches without a gain


class Track:
    def __init__(self, instance: Instance, start: Plan, seed: tuple[int, ...], seconds: float) -> None:
        self.instance, self.rng, self._seconds = instance, np.random.default_rng(seed), seconds
        evaluation = evaluate(instance, start)
        self.best = Sized(start, math.inf if evaluation.violations else evaluation.objective, not evaluation.violations)
        self.started = self.finished = 0
        problem = instance.problem
        self._cells, self._is_small = problem.mean.size, problem.mean.size <= _SMALL
        delta = surprise(instance.scenarios.demand, problem.mean, instance.settings.lag)
        self._can_flex = bool(delta[:, instance.is_flexible].any())
        self._has_packs = bool(problem.lot_multiple.any()) or instance.settings.whole_units
        self._length, self._longest = _FIRST_LENGTH, 0
        self._is_flexing = self._has_limits = False
        self._moves_a_second, self._lp_seconds = 2e5, 1e-3
        self._fruitless, self._firmness = 0, 1.0

    @property
    def plan(self) -> Plan:
        return self.best.plan

    @property
    def is_feasible(self) -> bool:
        return self.best.is_feasible

    @property
    def has_stalled(self) -> bool:
        return self._fruitless >= _PATIENCE * (1 if self.is_feasible else 2)

    def next_effort(self, seconds: float) -> Effort | None:
        """None if nothing fits into the `seconds` left, which are infinite under an iteration budget."""
        self.started += 1
        if self.finished and self.is_feasible and seconds < (1 - _STATIC_SHARE) * self._seconds:
            self._is_flexing = self._can_flex
        steps = int(np.clip(0.35 * seconds / self._lp_seconds, 4, _STEPS)) * self._is_flexing
        effort = Effort(
            firmness=self._firmness * 10 ** self.rng.uniform(-0.3, 0.9 if self._is_small else 0.3),
            annealing_seconds=seconds - 1.2 * (steps + 2) * self._lp_seconds,
            steps=steps,
            reach=self.rng.uniform(0.1, 0.3),
        )
        if self._is_flexing and not self._has_limits:
            self._has_limits = True
            return Effort(steps=_STEPS)
        if effort.annealing_seconds <= 0.1:
            return None
        is_grown = self._length > _STATIC_LENGTH * _GROWTH
        if self._is_small and is_grown and self.started % 3 == 0:
            return replace(effort, trials=12 if self._is_flexing else 40)
        uses_windows = (
            seconds < math.inf and (steps + 2) * self._lp_seconds < _QUICK_SIZING and self._length > _STATIC_LENGTH
        )
        before_windows = seconds - _WINDOW_SHARE * self._seconds if uses_windows and not self._is_small else seconds
        takes_turns = self._length >= self._full_length and self.started % 3 == 1
        if takes_turns or (before_windows < 0.5 and self._has_limits == self._can_flex):
            return self._windows(effort)
        return self._whole(replace(effort, annealing_seconds=min(effort.annealing_seconds, max(before_windows, 0.5))))

    @property
    def _full_length(self) -> int:
        return _FULL_LENGTH["small" if self._is_small else "flexing" if self._is_flexing else "static"]

    def _whole(self, effort: Effort) -> Effort:
        """Each search of the whole horizon is longer than the last, until one takes all the time that is left."""
        moves = min(self._length, self._full_length) * self._cells
        affordable = effort.annealing_seconds * self._moves_a_second
        if not self._is_small and self._length > _STATIC_LENGTH and affordable < (1 + _GROWTH / 2) * moves:
            moves = int(2 * affordable)  # so the clock sets the pace
        # Hot enough to start afresh, or a reheat that keeps the best plan's shape, unless a far shorter search made it.
        is_fresh = self.finished < 2 or self.started % 2 or moves > _GROWTH**2 * self._longest
        heat = self.rng.uniform(0.2, 0.4) if is_fresh else self.rng.uniform(0.05, 0.12)
        if self._is_small:  # searches are many and short, and lots block each other more
            heat = 10 ** self.rng.uniform(-1.1, 0.1)
        between_looks = 3000 if effort.steps or self._has_packs else 300
        looks = int(np.clip(min(moves, affordable) / self._cells / between_looks, 1, 24))
        return replace(effort, moves=moves, heat=float(heat), looks=looks)

    def _windows(self, effort: Effort) -> Effort:
        """Reheat a few periods at a time, so that gains in one stretch of the horizon add to those in another."""
        window, length = int(self.rng.integers(4, 11)), int(self.rng.choice([200, 400, 800]))
        moves = length * window * len(self.instance.problem.items)
        repeats = max(1, (60_000 if self._is_small else 300_000) // moves // (2 if effort.steps else 1))
        return replace(effort, moves=moves, heat=10 ** self.rng.uniform(-1.4, -0.6), window=window, repeats=repeats)

    def take(self, found: Found) -> bool:
        """Whether it is the best so far."""
        effort, sized = found.effort, found.sized
        self.finished += 1
        if effort.steps or not self._is_flexing:
            self._lp_seconds = max(found.sizing_seconds / (effort.steps + 2), 1e-3)
        if effort.moves and not effort.window:
            self._learn_from_whole(found)
        gains = sized is not None and sized.beats(replace(self.best, cost=self.best.cost * 0.9999))
        self._fruitless = 0 if gains else self._fruitless + (self._length >= self._full_length)
        if sized is None or not sized.beats(self.best):
            return False
        self.best = sized
        return True

    def _learn_from_whole(self, found: Found) -> None:
        effort = found.effort
        self._longest = max(self._longest, effort.moves)
        if found.sized is not None:
            # A short search may end outside the limits only because its prices had no time to settle.
            was_short = effort.moves < min(_SHORT_MOVES, self._full_length * self._cells)
            factor = 0.75 if found.sized.is_feasible else 1.15 if was_short else 2.5
            self._firmness = float(np.clip(self._firmness * factor, 0.8, 1000))
        if found.annealing_seconds < 0.9 * effort.annealing_seconds:
            self._moves_a_second = max(effort.moves / max(found.annealing_seconds, 1e-3), 2e5)
        if effort.moves >= self._length * self._cells:
            self._is_flexing = self._can_flex and (self._is_flexing or self._length >= _STATIC_LENGTH)
            self._length = min(self._length * _GROWTH, _FULL_LENGTH["static"])
