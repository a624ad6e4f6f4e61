"""The state of the search for one independent part, and the choice of what to try next."""

import math
from dataclasses import replace

import numpy as np

from lotwise.domain import Evaluation, Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.effort import Effort, Prices
from lotwise.solvers.hybrid.search import Found
from lotwise.solvers.lots.sized import Sized


class Track:
    def __init__(
        self, instance: Instance, start: Plan, seed: tuple[int, ...], seconds: float, known: Evaluation | None = None
    ) -> None:
        """`known` is the evaluation of `start`, if the caller has it."""
        self.instance, self.rng, self._seconds = instance, np.random.default_rng(seed), seconds
        evaluation = known or evaluate(instance, start)
        self.best = Sized(start, math.inf if evaluation.violations else evaluation.objective, not evaluation.violations)
        self.started = self.finished = 0
        self.has_looked = False  # a search has had the time to size a proposal
        problem = instance.problem
        self._cells = problem.mean.size
        self._is_small, self._is_large = self._cells <= tuning.SMALL, self._cells >= tuning.LARGE
        is_surprised = (instance.scenarios.demand[: tuning.SCENARIOS_TO_LOOK_AT] != problem.mean).any((0, 2))
        self._can_flex = bool((is_surprised & instance.is_flexible).any())
        self._has_packs = bool(problem.lot_multiple.any()) or instance.settings.whole_units
        self._has_tuned = False  # a search that tunes the limits has ended
        self._length, self._longest = tuning.FIRST_LENGTH, 0
        self._moves_a_second, self._lp_seconds = tuning.SLOWEST_MOVES, tuning.QUICKEST_LP
        self._fruitless, self._firmness = 0, 1.0
        self._prices: Prices | None = None

    @property
    def plan(self) -> Plan:
        return self.best.plan

    @property
    def is_feasible(self) -> bool:
        return self.best.is_feasible

    @property
    def has_stalled(self) -> bool:
        return self._fruitless >= tuning.PATIENCE * (1 if self.is_feasible else 2)

    @property
    def awaits_limits(self) -> bool:
        return self._can_flex and not self._has_tuned and not self._has_limits

    @property
    def needs_its_answer(self) -> bool:
        """Whether a second search beside the running one would only repeat its long first steps."""
        return self._is_large and (not self.finished or (self.is_feasible and self.awaits_limits))

    @property
    def _has_limits(self) -> bool:
        return bool(self.plan.max_extension.any() or self.plan.max_reduction.any())

    def next_effort(self, seconds: float) -> Effort | None:
        """None if nothing fits into the `seconds` left, which are infinite under an iteration budget."""
        self.started += 1
        flexes = self._can_flex and (self._has_limits or not self._stays_static(seconds))
        affordable = tuning.TUNING_SHARE * seconds / self._lp_seconds
        steps = int(np.clip(affordable, tuning.FEWEST_STEPS, tuning.STEPS)) if flexes else 0
        sizing = (steps + tuning.OTHER_LPS) * self._lp_seconds
        effort = Effort(
            firmness=self._firmness * self._between(tuning.SMALL_FIRMNESS if self._is_small else tuning.FIRMNESSES),
            annealing_seconds=seconds - tuning.SIZING_RESERVE * sizing,
            steps=steps,
            reach=self._between(tuning.REACHES),
            prices=self._prices,
        )
        if flexes and not self._has_limits:
            effort = replace(effort, steps=tuning.STEPS, reach=tuning.FIRST_REACH)
        if self._can_flex and not flexes and self.is_feasible and not self._is_large:
            effort = replace(effort, annealing_seconds=min(effort.annealing_seconds, tuning.STATIC_SHARE * seconds))
        if self.started == 1:
            return self._polish(effort)
        if self._is_large and flexes and not self._has_tuned:
            return self._before_tuning(effort, seconds)
        if effort.annealing_seconds <= tuning.SHORTEST_SEARCH:
            return None
        if self._is_small and self._length > tuning.DESCENT_LENGTH and self.started % tuning.TURNS == 0:
            return replace(effort, trials=tuning.FLEXING_TRIALS if flexes else tuning.STATIC_TRIALS)
        uses_windows = seconds < math.inf and sizing < tuning.QUICK_SIZING and self._length > tuning.WINDOW_LENGTH
        before_windows = seconds
        if uses_windows and not self._is_small:
            before_windows -= tuning.WINDOW_SHARE * self._seconds
        takes_turns = self._length >= self._full_length and self.started % tuning.TURNS == 1
        if takes_turns or (uses_windows and before_windows < tuning.SHORTEST_WHOLE):
            return self._windows(effort)
        return self._whole(replace(effort, annealing_seconds=min(effort.annealing_seconds, before_windows)))

    def _stays_static(self, seconds: float) -> bool:
        """Static setups come first: limits that are tuned to poor ones reserve the time that better ones need."""
        if not self.is_feasible or (self._is_large and not self.finished):
            return True
        is_early = (1 - tuning.STATIC_SHARE) * self._seconds < seconds < math.inf
        return is_early and not self._is_large and self._length <= tuning.BEFORE_FLEXING

    def _between(self, span: tuple[float, float]) -> float:
        return float(np.exp(self.rng.uniform(*np.log(span))))

    @property
    def _full_length(self) -> int:
        if self._is_small:
            return tuning.SMALL_LENGTH
        return tuning.FLEXING_LENGTH if self._can_flex else tuning.STATIC_LENGTH

    def _polish(self, effort: Effort) -> Effort:
        """Short and cool: it gains at once at any size, and keeps the shape of a start that is good already."""
        moves = min(tuning.FIRST_LENGTH * self._cells, max(tuning.FIRST_MOVES, tuning.LEAST_LENGTH * self._cells))
        return replace(effort, moves=moves, heat=tuning.POLISH_HEAT)

    def _before_tuning(self, effort: Effort, seconds: float) -> Effort:
        """Tuning a large plan's limits takes so long that its setups should be fair ones first."""
        moves = min(tuning.FIRST_LENGTH * self._cells, tuning.BEFORE_TUNING * seconds * self._moves_a_second)
        return replace(effort, moves=int(moves) + 1, heat=tuning.REHEATS[1], annealing_seconds=seconds / 2)

    def _whole(self, effort: Effort) -> Effort:
        """Each search of the whole horizon is longer than the last, until one takes all the time that is left."""
        moves = min(self._length, self._full_length) * self._cells
        affordable = effort.annealing_seconds * self._moves_a_second
        if not self._is_small and self.finished and affordable < (1 + tuning.GROWTH / 2) * moves:
            moves = int(tuning.OVERBOOKING * affordable)  # so the clock sets the pace
        # Hot enough to start afresh, or a reheat that keeps the best plan's shape, unless a far shorter search made it.
        length = min(moves, affordable) / self._cells
        is_fresh = length >= tuning.FRESH_LENGTH and (self.started % 2 or moves > tuning.GROWTH**2 * self._longest)
        heat = self._between(tuning.SMALL_HEATS if self._is_small else tuning.HEATS if is_fresh else tuning.REHEATS)
        between_looks = tuning.SLOW_LOOKS if effort.steps or self._has_packs else tuning.QUICK_LOOKS
        most_looks = (
            tuning.LOOKING_SHARE * effort.annealing_seconds / self._lp_seconds / (effort.steps + tuning.OTHER_LPS)
        )
        looks = int(np.clip(min(length / between_looks, most_looks), 1, tuning.MOST_LOOKS))
        return replace(effort, moves=moves, heat=heat, looks=looks)

    def _windows(self, effort: Effort) -> Effort:
        """Reheat a few periods at a time, so that gains in one stretch of the horizon add to those in another."""
        window = round(self._between(tuning.WINDOWS))
        moves = int(self._between(tuning.WINDOW_LENGTHS)) * window * len(self.instance.problem.items)
        task = tuning.SMALL_WINDOW_MOVES if self._is_small else tuning.WINDOW_MOVES
        repeats = max(1, task // moves // (2 if effort.steps else 1))
        return replace(effort, moves=moves, heat=self._between(tuning.WINDOW_HEATS), window=window, repeats=repeats)

    def take(self, found: Found) -> bool:
        """Whether it is the best so far."""
        effort, sized = found.effort, found.sized
        self.finished += 1
        self.has_looked |= sized is not None
        self._has_tuned |= bool(effort.steps) and sized is not None
        if effort.steps or not self._has_tuned:  # a static LP says little about one that tunes
            self._lp_seconds = max(found.sizing_seconds / (effort.steps + tuning.OTHER_LPS), tuning.QUICKEST_LP)
        if effort.moves and not effort.window:
            self._learn_from_whole(found)
        gains = sized is not None and sized.beats(self.best, by=tuning.GAIN)
        self._fruitless = 0 if gains else self._fruitless + (self._length >= self._full_length)
        if sized is None or not sized.beats(self.best):
            return False
        self.best = sized
        if sized.is_feasible:
            self._prices = found.prices
        return True

    def _learn_from_whole(self, found: Found) -> None:
        effort = found.effort
        self._longest = max(self._longest, effort.moves)
        if found.sized is not None:
            # A short search may end outside the limits only because its prices had no time to settle.
            was_short = effort.moves < min(tuning.SHORT_MOVES, self._full_length * self._cells)
            is_lost = not found.sized.is_feasible and not was_short
            factor = tuning.FIRMER if is_lost else tuning.A_LITTLE_FIRMER if found.was_too_soft else tuning.SOFTER
            self._firmness = float(np.clip(self._firmness * factor, *tuning.FIRMNESS_RANGE))
        if found.annealing_seconds < tuning.IN_TIME * effort.annealing_seconds:
            speed = effort.moves / max(found.annealing_seconds, tuning.QUICKEST_LP)
            self._moves_a_second = max(speed, tuning.SLOWEST_MOVES)
        if effort.moves >= self._length * self._cells:
            self._length = min(self._length * tuning.GROWTH, tuning.STATIC_LENGTH)
