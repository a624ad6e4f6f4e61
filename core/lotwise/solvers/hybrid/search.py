"""One search: the annealing proposes setups, and the LPs size and judge them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lotwise.domain import Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.descent import descend
from lotwise.solvers.hybrid.effort import Effort, Prices
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import Sized, Sizer, better

if TYPE_CHECKING:
    from lotwise.solvers.hybrid.annealing import Annealing


@dataclass(frozen=True)
class Found:
    sized: Sized | None
    effort: Effort
    annealing_seconds: float
    sizing_seconds: float  # of one proposal
    was_too_soft: bool = False  # the last proposal's own setups could not keep the limits
    prices: Prices | None = None


def search_with(data: LotData, start: Plan, effort: Effort, seed: int, clock: Clock) -> Found:
    return _Search(data, effort, np.random.default_rng(seed), clock).run(start)


class _Search:
    def __init__(self, data: LotData, effort: Effort, rng: np.random.Generator, clock: Clock) -> None:
        self._data, self._effort, self._rng, self._clock = data, effort, rng, clock
        self._best: Sized | None = None
        self._sizing_seconds, self._was_too_soft, self._prices = 0.0, False, effort.prices

    def run(self, start: Plan) -> Found:
        effort, began = self._effort, self._clock.elapsed()
        if effort.moves:
            self._anneal(start)
        else:
            self._look_at(start, None)
        annealing = self._clock.elapsed() - began - self._sizing_seconds
        best = self._best
        if best is not None and effort.trials:
            best = descend(self._data, best, effort.trials, effort.steps, self._rng, self._clock)
        return Found(best, effort, annealing, self._sizing_seconds, self._was_too_soft, self._prices)

    def _anneal(self, start: Plan) -> None:
        from lotwise.solvers.hybrid.annealing import Annealing  # the process that hands out tasks does without Numba

        effort, clock, to_beat = self._effort, self._clock, np.inf
        if effort.repeats > 1 and not (evaluation := evaluate(self._data.instance, start)).violations:
            to_beat = evaluation.objective
        for _ in range(effort.repeats):
            share = clock.part(min(effort.annealing_seconds, tuning.MOST_ANNEALING * clock.left()))
            annealing = Annealing(self._data, start, effort, self._rng)
            for proposal in annealing.proposals(share):
                self._look_at(proposal, annealing)
            self._prices = annealing.prices
            if not clock.left():
                break
            if (best := self._best) is not None and best.is_feasible and best.cost < to_beat:
                start = best.plan

    def _look_at(self, proposal: Plan, annealing: "Annealing | None") -> None:
        began = self._clock.elapsed()
        # The LPs can mend little where lots come in packs, so those are pushed inside the limits first.
        has_packs = annealing is not None and bool(self._data.problem.lot_multiple.any())
        is_sound = not has_packs and self._size(proposal)
        if annealing is not None and not is_sound and self._clock.left():
            is_sound = self._size(annealing.quenched()) and has_packs
        self._was_too_soft, self._sizing_seconds = not is_sound, self._clock.elapsed() - began

    def _size(self, plan: Plan) -> bool:
        """Whether its own setups keep the limits."""
        sizer = Sizer(self._data, plan, self._clock)
        sized = sizer.size(self._effort.steps, self._effort.reach, mend=True)
        self._best = better(self._best, sized)
        return sized is not None and sized.is_feasible and not sizer.has_mended
