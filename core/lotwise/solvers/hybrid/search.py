"""One search from a given plan: the annealing proposes setups, and LPs size their lots and give their true cost.

On small cases a local search may follow, in which the LPs evaluate every single change of the setups.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.parameters import Multipliers, SearchParameters
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups
from lotwise.solvers.lots.sizing import LotSizer, SizedPlan, better

if TYPE_CHECKING:
    from lotwise.solvers.hybrid.annealing import Annealing


@dataclass(frozen=True)
class SearchResult:
    """The best plan of a search, or None if it ran out of time, and what the schedule needs to plan the next."""

    sized: SizedPlan | None
    parameters: SearchParameters
    annealing_seconds: float
    sizing_seconds: float  # of one proposal
    needed_repair: bool = False  # the last proposal's setups were infeasible as they stood
    multipliers: Multipliers | None = None
    moves: int = 0  # that the annealing had the time for


def search_with(data: LotData, start: Plan, params: SearchParameters, seed: int, clock: Clock) -> SearchResult:
    """Run one search from `start`. If the clock does not interfere, the same seed gives the same result."""
    return _Search(data, params, np.random.default_rng(seed), clock).run(start)


class _Search:
    def __init__(self, data: LotData, params: SearchParameters, rng: np.random.Generator, clock: Clock) -> None:
        self._data, self._params, self._rng, self._clock = data, params, rng, clock
        self._best: SizedPlan | None = None
        self._moves = 0
        self._sizing_seconds, self._needed_repair, self._multipliers = 0.0, False, params.multipliers

    def run(self, start: Plan) -> SearchResult:
        params, began = self._params, self._clock.elapsed()
        if params.only_safe_limits:
            self._data.has_safe_limits = True
            tuned = LotSizer(self._data, start, self._clock).tune_limits(params.steps, params.trust_radius)
            self._best = None if tuned is None else tuned.sized
        elif params.moves:
            self._anneal(start)
        else:
            self._size_proposal(start, None)
        annealing = self._clock.elapsed() - began - self._sizing_seconds
        best = self._best
        if best is not None and params.trials:
            best = _local_search(self._data, best, params.trials, params.steps, self._rng, self._clock)
        return SearchResult(
            best, params, annealing, self._sizing_seconds, self._needed_repair, self._multipliers, self._moves
        )

    def _anneal(self, start: Plan) -> None:
        from lotwise.solvers.hybrid.annealing import Annealing  # the process that hands out tasks does without Numba

        params, clock, to_beat = self._params, self._clock, np.inf
        if params.repeats > 1 and not (evaluation := evaluate(self._data.instance, start)).violations:
            to_beat = evaluation.objective
        for _ in range(params.repeats):
            share = clock.part(min(params.annealing_seconds, tuning.MOST_ANNEALING * clock.left()))
            annealing = Annealing(self._data, start, params, self._rng)
            for proposal in annealing.proposals(share):
                self._size_proposal(proposal, annealing)
            self._multipliers, self._moves = annealing.multipliers, self._moves + annealing.moves
            if not clock.left():
                break
            if (best := self._best) is not None and best.is_feasible and best.cost < to_beat:
                start = best.plan

    def _size_proposal(self, proposal: Plan, annealing: "Annealing | None") -> None:
        """Size the proposal. If its setups are infeasible, quench the annealing and size that result too."""
        began = self._clock.elapsed()
        # The LPs can repair little where lots come in packs, so such a proposal is always quenched first.
        has_packs = annealing is not None and bool(self._data.problem.lot_multiple.any())
        is_feasible_as_is = not has_packs and self._size(proposal)
        if annealing is not None and not is_feasible_as_is and self._clock.left():
            is_feasible_as_is = self._size(annealing.quenched()) and has_packs
        self._needed_repair, self._sizing_seconds = not is_feasible_as_is, self._clock.elapsed() - began

    def _size(self, plan: Plan) -> bool:
        """Size `plan`, keep it if it is the best, and return whether its setups were feasible without repair."""
        sizer = LotSizer(self._data, plan, self._clock)
        sized = sizer.size(self._params.steps, self._params.trust_radius, repair=True)
        self._best = better(self._best, sized)
        is_large = plan.lot.size >= tuning.LARGE  # where a repair touches little, and another try takes long
        return sized is not None and sized.is_feasible and (is_large or not sizer.has_repaired)


def _local_search(
    data: LotData, start: SizedPlan, trials: int, steps: int, rng: np.random.Generator, clock: Clock
) -> SizedPlan:
    """Try random neighbours, each sized by the LPs. Unlike the annealing, this sees the limits and the risk term."""
    best = current = start
    for _ in range(trials):
        if not clock.left():
            break
        sizer = LotSizer(data, _neighbour(data, current.plan, rng), clock)
        found = sizer.size(min(steps, tuning.TRIAL_STEPS), rng.uniform(*tuning.TRIAL_RADII))
        if found is not None and steps and found.cost < current.cost * (1 + tuning.PROMISING):
            found = better(found, LotSizer(data, found.plan, clock).size(steps, rng.uniform(*tuning.SECOND_RADII)))
        if found is not None and found.cost < current.cost * (1 + tuning.TRIAL_TEMPERATURE * rng.exponential()):
            current = found
            best = current if current.beats(best) else best
    return best


def _neighbour(data: LotData, plan: Plan, rng: np.random.Generator) -> Plan:
    """The plan with up to three setups added, dropped or shifted, close together in time."""
    setup = plan.setup.copy()
    items, periods = setup.shape
    centre = rng.integers(periods)
    for _ in range(rng.choice(len(tuning.CHANGES), p=tuning.CHANGES)):
        j, t = rng.integers(items), np.clip(centre + rng.integers(-1, 2), 0, periods - 1)
        other = np.clip(t + rng.choice([-1, 1]), 0, periods - 1)
        if setup[j, t] != setup[j, other] and rng.random() < tuning.SHIFT:
            setup[j, other] = setup[j, t]
        setup[j, t] = not setup[j, t]
    return with_setups(plan, data.permitted(setup), plan.lot, plan.opening_stock)
