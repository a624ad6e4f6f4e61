"""The sequence of searches for one independent part of a case: its best plan so far, and the next search's parameters.

The first search is a short polish. Searches of the whole horizon follow, each longer than the last, and then searches
of a few periods at a time. Their lengths and penalty weights adapt to how the earlier ones went.

A static-dynamic search begins with static ones: limits that are tuned to poor setups reserve the capacity that better
ones need. A large plant has time for one long search, whose gain comes at its end. Its cost at two thirds of its moves
is interpolated from the shorter search before it, as 1 / √moves; without a long search, it counts as cut short.
"""

import math
from dataclasses import replace

import numpy as np

from lotwise.domain import Evaluation, Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.parameters import Multipliers, SearchParameters
from lotwise.solvers.hybrid.search import SearchResult
from lotwise.solvers.lots.safety_stock import opens_limits
from lotwise.solvers.lots.successive import SizedPlan
from lotwise.solvers.monitor import FALLING, LATELY


class SearchSchedule:
    """Call `next_parameters` to start a search, and `take` with its result."""

    def __init__(
        self, instance: Instance, start: Plan, seed: tuple[int, ...], seconds: float, known: Evaluation | None = None
    ) -> None:
        """`known` is the evaluation of `start`, if the caller has it."""
        self.instance, self.rng, self._seconds = instance, np.random.default_rng(seed), seconds
        evaluation = known or evaluate(instance, start)
        self.best = SizedPlan(
            start, math.inf if evaluation.violations else evaluation.objective, not evaluation.violations
        )
        self.started = self.finished = 0
        self.has_sized = False  # a search has had the time to size a proposal
        problem = instance.problem
        self._cells = problem.mean.size
        self._is_small, self.is_large = self._cells <= tuning.SMALL, self._cells >= tuning.LARGE
        is_surprised = instance.scenarios.departs_from(problem.mean)
        self._can_flex = bool((is_surprised & instance.is_flexible).any())
        self._has_many_lots = self.is_large and self.best.is_feasible and not problem.lot_multiple.any()
        self._has_packs = bool(problem.lot_multiple.any()) or instance.settings.whole_units
        # Where a setup costs nothing and binds nothing, only the lots are left to size. A small case can afford more.
        rules = instance.lot_rules
        binds = rules.setup_price.any() or rules.min_lot.any() or problem.lot_multiple.any()
        is_plain = not binds and problem.stands_alone.all() and (opens_limits(instance) or not self._can_flex)
        self.needs_search = not is_plain or self._cells < tuning.PLAIN_FROM
        self._has_optimised_limits = False  # a search with such steps has ended
        self._length, self._longest = tuning.FIRST_LENGTH, 0  # moves a cell in the next search; most moves so far
        self._moves_a_second, self._lp_seconds = tuning.SLOWEST_MOVES, tuning.QUICKEST_LP
        self._without_gain, self._penalty_factor = 0, 1.0
        self._multipliers: Multipliers | None = None
        self._cost_by_moves: list[tuple[float, float]] = []  # of each search that was the longest so far
        self.limits_come_last = False  # a trial has shown that they gain too little to be part of every search
        self.setups_are_final = False  # what time is left has been added for those limits

    @property
    def plan(self) -> Plan:
        return self.best.plan

    @property
    def is_feasible(self) -> bool:
        return self.best.is_feasible

    @property
    def has_stalled(self) -> bool:
        """Whether many full-length searches in a row have gained nothing."""
        if not self.needs_search and self.is_feasible:
            return self._without_gain > 0
        return self._without_gain >= tuning.PATIENCE * (1 if self.is_feasible else 2)

    @property
    def awaits_limits(self) -> bool:
        """Whether lots could be adjustable, but no search has set their limits yet."""
        return self._can_flex and not self._has_optimised_limits and not self._has_limits

    @property
    def needs_trial_of_limits(self) -> bool:
        problem = self.instance.problem
        return self.is_large and self.is_feasible and self.awaits_limits and bool(problem.is_component.any())

    def should_run_alone(self, seconds: float) -> bool:
        """Whether a search beside the running one would only repeat its long first steps, or should wait for it."""
        if not self.needs_search:
            return True
        if self.limits_come_last and self.finished:
            return self.has_stalled or not self._fits_before_limits(seconds)
        return self.is_large and (not self.finished or (self.is_feasible and self.awaits_limits))

    @property
    def has_only_polished(self) -> bool:
        """Whether a large case has had no longer search than its first, so that nothing shows what one would gain."""
        return self.needs_search and self.is_large and len(self._cost_by_moves) < 2

    @property
    def was_long_enough(self) -> bool:
        """Whether a large case's longest search would have ended under 1% dearer with two thirds of its moves.

        Its gain arrives all at once, at the end, so the trace cannot tell. The excess cost falls about as 1 / √moves.
        """
        if not self.needs_search:  # its first sizing leaves only a few percent, to further steps on the limits
            return self.has_sized
        if not self.is_large or self.has_only_polished:
            return False
        (fewer, dearer), (most, cost) = self._cost_by_moves[-2:]
        excess = (dearer - cost) / (math.sqrt(most / fewer) - 1)
        is_best = self.best.cost > cost * (1 - FALLING)
        return is_best and excess * ((1 - LATELY) ** -0.5 - 1) < FALLING * cost

    @property
    def grace(self) -> float:
        """Seconds by which a large plan's LPs may overrun: cut off, they would lose the only long search."""
        if not self.is_large or not self.finished:
            return 0.0
        return min(tuning.LP_GRACE * self._lp_seconds + tuning.GRACE, tuning.GRACE_SHARE * self._seconds)

    @property
    def for_last_limits(self) -> float:
        """Seconds after the search, not out of it: the setups get as long as those of a static plan would."""
        return max(tuning.LAST_LIMITS_SHARE * self._seconds, tuning.SHORTEST_TUNING)

    def _fits_before_limits(self, seconds: float) -> bool:
        sizing = tuning.OTHER_LPS * self._lp_seconds
        return not self.setups_are_final and seconds > (tuning.SIZING_RESERVE + 1) * sizing + tuning.SHORTEST_SEARCH

    @property
    def _has_limits(self) -> bool:
        """A large plan's few were set last, as in an earlier run, and are not worth tuning in every search."""
        return self.plan.flexing_share(self.instance.is_flexible) > tuning.FEW_LIMITS * self.is_large

    def start_for(self, params: SearchParameters) -> Plan:
        if not params.moves or params.steps or self._has_limits:
            return self.plan
        return self.plan.restricted_to(self.plan.setup, np.zeros_like(self.plan.setup))

    def next_parameters(self, seconds: float) -> SearchParameters | None:
        """The next search, or None if none fits. `seconds` are those left, and infinite under an iteration budget."""
        self.started += 1
        if not self.needs_search and self.is_feasible:
            steps = (tuning.STEPS if self.finished else tuning.OPEN_STEPS) * self._can_flex
            fits = not self.finished or seconds > (steps + tuning.OTHER_LPS) * self._lp_seconds
            return SearchParameters(steps=steps, trust_radius=tuning.FIRST_RADIUS) if fits else None
        if self.limits_come_last and self.finished:
            if self._has_optimised_limits:
                return None
            if self.has_stalled or not self._fits_before_limits(seconds):
                self.setups_are_final = True
                return SearchParameters(
                    steps=tuning.SAFE_STEPS, trust_radius=tuning.FIRST_RADIUS, only_safe_limits=True
                )
        flexes = self._can_flex and (self._has_limits or not self._stays_static(seconds))
        affordable = tuning.LIMITS_SHARE * seconds / self._lp_seconds
        steps = int(np.clip(affordable, tuning.FEWEST_STEPS, tuning.STEPS)) if flexes else 0
        sizing = (steps + tuning.OTHER_LPS) * self._lp_seconds
        spread = self._log_uniform(tuning.SMALL_PENALTY_SPREAD if self._is_small else tuning.PENALTY_SPREAD)
        params = SearchParameters(
            penalty_factor=self._penalty_factor * (tuning.LARGE_PENALTY if self._has_many_lots else spread),
            annealing_seconds=seconds - tuning.SIZING_RESERVE * sizing,
            steps=steps,
            trust_radius=self._log_uniform(tuning.RADII),
            multipliers=self._multipliers,
        )
        if flexes and not self._has_limits:
            params = replace(params, steps=tuning.STEPS, trust_radius=tuning.FIRST_RADIUS)
        if self._can_flex and not flexes and self.is_feasible and not self.is_large:
            params = replace(params, annealing_seconds=min(params.annealing_seconds, tuning.STATIC_SHARE * seconds))
        if self.started == 1:
            return self._polish(params)
        if self.is_large and flexes and not self._has_optimised_limits:
            return self._before_limits(params, seconds)
        if params.annealing_seconds <= tuning.SHORTEST_SEARCH:
            return None
        if self._is_small and self._length > tuning.LOCAL_SEARCH_LENGTH and self.started % tuning.TURNS == 0:
            return replace(params, trials=tuning.FLEXING_TRIALS if flexes else tuning.STATIC_TRIALS)
        uses_windows = seconds < math.inf and sizing < tuning.QUICK_SIZING and self._length > tuning.WINDOW_LENGTH
        before_windows = seconds
        if uses_windows and not self._is_small:
            before_windows -= tuning.WINDOW_SHARE * self._seconds
        takes_turns = self._length >= self._full_length and self.started % tuning.TURNS == 1
        if takes_turns or (uses_windows and before_windows < tuning.SHORTEST_WHOLE):
            return self._windows(params)
        return self._whole_horizon(replace(params, annealing_seconds=min(params.annealing_seconds, before_windows)))

    def _stays_static(self, seconds: float) -> bool:
        """Whether to put off the limits: fitted to poor setups, they reserve the capacity that better ones need."""
        if not self.is_feasible or self.limits_come_last or (self.is_large and not self.finished):
            return True
        is_early = (1 - tuning.STATIC_SHARE) * self._seconds < seconds < math.inf
        return is_early and not self.is_large and self._length <= tuning.BEFORE_FLEXING

    def _log_uniform(self, span: tuple[float, float]) -> float:
        return float(np.exp(self.rng.uniform(*np.log(span))))

    @property
    def _full_length(self) -> int:
        if self._is_small:
            return tuning.SMALL_LENGTH
        return tuning.FLEXING_LENGTH if self._can_flex else tuning.STATIC_LENGTH

    def _polish(self, params: SearchParameters) -> SearchParameters:
        """A short search at a low temperature. It gains at once at any size, and does not destroy a good start."""
        moves = min(tuning.FIRST_LENGTH * self._cells, max(tuning.FIRST_MOVES, tuning.LEAST_LENGTH * self._cells))
        return replace(params, moves=moves, temperature=tuning.POLISH_TEMPERATURE)

    def _before_limits(self, params: SearchParameters, seconds: float) -> SearchParameters:
        """A search that improves a large plan's setups before the slow first optimisation of its limits."""
        moves = min(tuning.FIRST_LENGTH * self._cells, tuning.BEFORE_LIMITS * seconds * self._moves_a_second)
        return replace(
            params, moves=int(moves) + 1, temperature=tuning.REHEAT_TEMPERATURES[1], annealing_seconds=seconds / 2
        )

    def _whole_horizon(self, params: SearchParameters) -> SearchParameters:
        """A search of all periods. Each is longer than the last, until one takes all the time that is left."""
        moves = min(self._length, self._full_length) * self._cells
        affordable = params.annealing_seconds * self._moves_a_second
        leaves_enough = 1 + tuning.GROWTH * (2 if self.is_large else 1 / 2)  # for a longer search after this one
        if not self._is_small and self.finished and affordable < leaves_enough * moves:
            moves = int(tuning.OVERBOOKING * affordable)  # so the clock sets the pace
        # Restarts alternate with reheats, which keep the best plan's shape. A far longer search always restarts.
        length = min(moves, affordable) / self._cells
        is_restart = length >= tuning.RESTART_LENGTH and (self.started % 2 or moves > tuning.GROWTH**2 * self._longest)
        temperatures = tuning.RESTART_TEMPERATURES if is_restart else tuning.REHEAT_TEMPERATURES
        if self.is_large and not params.steps and moves > tuning.GROWTH * self._longest:
            temperatures = tuning.LARGE_TEMPERATURES
        temperature = self._log_uniform(tuning.SMALL_TEMPERATURES if self._is_small else temperatures)
        between_proposals = tuning.SLOW_PROPOSAL_GAP if params.steps or self._has_packs else tuning.QUICK_PROPOSAL_GAP
        affordable_lps = tuning.PROPOSAL_SHARE * params.annealing_seconds / self._lp_seconds
        most_proposals = affordable_lps / (params.steps + tuning.OTHER_LPS)
        proposal_count = int(np.clip(min(length / between_proposals, most_proposals), 1, tuning.MOST_PROPOSALS))
        return replace(params, moves=moves, temperature=temperature, proposal_count=proposal_count)

    def _windows(self, params: SearchParameters) -> SearchParameters:
        """Searches of a few periods at a time, so that gains in different parts of the horizon add up."""
        window = round(self._log_uniform(tuning.WINDOWS))
        moves = int(self._log_uniform(tuning.WINDOW_LENGTHS)) * window * len(self.instance.problem.items)
        task = tuning.SMALL_WINDOW_MOVES if self._is_small else tuning.WINDOW_MOVES
        repeats = max(1, task // moves // (2 if params.steps else 1))
        return replace(
            params,
            moves=moves,
            temperature=self._log_uniform(tuning.WINDOW_TEMPERATURES),
            window=window,
            repeats=repeats,
        )

    def take(self, found: SearchResult) -> bool:
        """Learn from a finished search, and return whether its plan is the best so far."""
        params, sized = found.parameters, found.sized
        self.finished += 1
        self.has_sized |= sized is not None
        self._has_optimised_limits |= bool(params.steps) and sized is not None
        if params.steps or not self._has_optimised_limits:  # a static LP is far quicker
            self._lp_seconds = max(found.sizing_seconds / (params.steps + tuning.OTHER_LPS), tuning.QUICKEST_LP)
        if params.moves and not params.window:
            self._adapt(found)
        gains = sized is not None and sized.beats(self.best, by=tuning.GAIN)
        self._without_gain = 0 if gains else self._without_gain + (self._length >= self._full_length)
        if not self.needs_search and self.is_feasible and sized is not None:
            self._without_gain = int(not (self._can_flex and sized.beats(self.best, by=tuning.PLAIN_GAIN)))
        if sized is None or not sized.beats(self.best):
            return False
        self.best = sized
        if sized.is_feasible:
            self._multipliers = found.multipliers
        return True

    def _adapt(self, found: SearchResult) -> None:
        """After a search of the whole horizon: update the penalty factor, the measured speed and the length."""
        params = found.parameters
        self._longest = max(self._longest, params.moves)
        is_longest = not self._cost_by_moves or found.moves > tuning.GROWTH * self._cost_by_moves[-1][0]
        if is_longest and found.sized is not None and found.sized.is_feasible:
            self._cost_by_moves.append((found.moves, found.sized.cost))
        if found.sized is not None:
            # A short search may end infeasible only because its multipliers had no time to settle.
            was_short = params.moves < min(tuning.SHORT_MOVES, self._full_length * self._cells)
            if not found.sized.is_feasible and not was_short:
                factor = tuning.PENALTY_IF_INFEASIBLE
            else:
                factor = tuning.PENALTY_IF_REPAIRED if found.needed_repair else tuning.PENALTY_IF_FEASIBLE
            self._penalty_factor = float(np.clip(self._penalty_factor * factor, *tuning.PENALTY_RANGE))
        if found.annealing_seconds < tuning.IN_TIME * params.annealing_seconds:
            speed = params.moves / max(found.annealing_seconds, tuning.QUICKEST_LP)
            self._moves_a_second = max(speed, tuning.SLOWEST_MOVES)
        if params.moves >= self._length * self._cells:
            self._length = min(self._length * tuning.GROWTH, tuning.STATIC_LENGTH)
