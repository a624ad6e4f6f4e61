"""The hybrid's units of work. Each is a function of its arguments alone, so it runs the same anywhere."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid.descent import descend
from lotwise.solvers.lots.benders import BendersRun, exact_lots
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import Sized, Sizer, better

if TYPE_CHECKING:
    from lotwise.solvers.bound.ascent import Ascent

Stop = Callable[[], bool] | None


@dataclass(frozen=True)
class Effort:
    moves: int = 0  # of annealing
    heat: float = 0.0
    firmness: float = 1.0  # of the penalties
    annealing_seconds: float = np.inf
    steps: int = 0  # of tuning the limits
    reach: float = 0.3
    trials: int = 0  # of descent


@dataclass(frozen=True)
class Found:
    sized: Sized | None
    effort: Effort
    annealing_seconds: float
    sizing_seconds: float


def search(instance: Instance, start: Plan, effort: Effort, seed: tuple[int, ...], until: float, stop: Stop) -> Found:
    """`until` is wall-clock time, since a task may wait for a worker that is still starting."""
    # Numba is slow to import, and the process that only hands out tasks does without.
    from lotwise.solvers.hybrid.annealing import anneal

    data, rng, clock = LotData(instance), np.random.default_rng(seed), Clock(until - time.time(), stop)
    if effort.moves:
        share = clock.part(min(effort.annealing_seconds, 0.97 * clock.left()))
        start = anneal(data, start, effort.moves, effort.heat, rng, share, effort.firmness)
    annealed = clock.elapsed()
    sized = Sizer(data, start, clock).size(effort.steps, effort.reach)
    sizing = clock.elapsed() - annealed
    if sized is not None and effort.trials:
        sized = better(sized, descend(data, sized, effort.trials, effort.steps, rng, clock))
    return Found(sized, effort, annealed, sizing)


def raise_bound(instance: Instance, plan: Plan, before: "Ascent | None", until: float, stop: Stop) -> "Ascent":
    from lotwise.solvers.bound.ascent import ascend

    return ascend(LotData(instance), plan, before, 100, Clock(until - time.time(), stop))


def benders(instance: Instance, plan: Plan, until: float, stop: Stop) -> BendersRun:
    return exact_lots(LotData(instance), plan, Clock(until - time.time(), stop))


def compile_kernels() -> None:
    """Fill Numba's cache by planning a toy case. It takes some seconds, once for each installation."""
    from lotwise.analysis.generator import generate_case
    from lotwise.domain import Settings
    from lotwise.solvers.lots.greedy import lot_for_lot

    problem, _ = generate_case(3, 3, scenarios=2)
    assert problem.scenarios is not None
    instance = Instance(problem, Settings(), problem.scenarios)
    plan = lot_for_lot(LotData(instance))
    search(instance, plan, Effort(moves=1, heat=0.1), (0,), np.inf, None)
    raise_bound(instance, plan, None, np.inf, None)
