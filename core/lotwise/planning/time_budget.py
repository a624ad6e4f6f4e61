"""How much of the time limit is kept back from the search, for calibration and the out-of-sample test."""

import time
from dataclasses import dataclass, replace

import numpy as np

from lotwise.demand.sampling import block_size, demand_blocks
from lotwise.domain import Instance, Plan
from lotwise.evaluation.out_of_sample import Tally, default_draws
from lotwise.planning.calibration import ENOUGH_SCENARIOS, calibration_draws
from lotwise.solvers.hybrid.tuning import LARGE
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.grouping import blocks_of

_MOST_TIMED = 2000  # draws
_SLOWER_IN_USE = 1.2  # real draws against timed ones, in which no component runs short
_TESTS, _TESTS_A_DIGIT = 1.5, 1.0  # times the usual draws, since an item in doubt takes more, and of thousands some are
_MEASUREMENTS = 2  # of the large sample: before resizing and after
_MOST_FOR_TESTING, _MOST_FOR_CALIBRATING = 0.15, 0.3  # of the time limit, so that the search keeps over half
_RESIZING, _RESIZING_A_CELL, _TOPPING_UP_A_CELL = 0.2, 5e-4, 2e-3  # seconds
_STATIC_BLOCKS_A_CELL = 5e-5  # seconds, where a large plan is sized in blocks
_CALM_RESIZINGS, _MOST_FOR_CALMING = 10, 0.2
_HOPELESS = 0.06  # of the time that calm may need: about one of its rounds


@dataclass(frozen=True)
class Reserve:
    """Seconds kept back from the search."""

    calibrating: float = 0.0
    testing: float = 0.0
    calming: float = 0.0

    @property
    def total(self) -> float:
        return self.calibrating + self.testing + self.calming


def reserve_for(instance: Instance, total: float, *, calibrates: bool, flexes: bool) -> Reserve:
    """For an instance with uncertain demand. `flexes` says whether most lots that may flex will."""
    problem, a_draw = instance.problem, _seconds_a_draw(instance, flexes=flexes)
    a_cell = _RESIZING_A_CELL + _TOPPING_UP_A_CELL * (len(instance.scenarios) < ENOUGH_SCENARIOS)
    if not flexes and problem.mean.size >= LARGE and blocks_of(LotData(instance)):
        a_cell = _STATIC_BLOCKS_A_CELL
    draws = calibration_draws(instance, cuts_lots=flexes and bool(problem.is_component.any()))
    calibrating = calibrates * (_MEASUREMENTS * draws * a_draw + _RESIZING + problem.mean.size * a_cell)
    testing = max(_TESTS, _TESTS_A_DIGIT * np.log10(len(problem.sold))) * default_draws(problem) * a_draw
    return Reserve(min(calibrating, _MOST_FOR_CALIBRATING * total), min(testing, _MOST_FOR_TESTING * total))


def with_time_to_calm(reserve: Reserve, instance: Instance, total: float) -> Reserve:
    """Calm measures and resizes as calibration does, and tunes the limits too. Where it cannot finish, it gets none."""
    seconds = reserve.calibrating + _CALM_RESIZINGS * (_RESIZING + instance.problem.mean.size * _RESIZING_A_CELL)
    if instance.problem.mean.size >= LARGE and _MOST_FOR_CALMING * total < _HOPELESS * seconds:
        return reserve
    return replace(reserve, calming=min(seconds, _MOST_FOR_CALMING * total))


def _seconds_a_draw(instance: Instance, *, flexes: bool) -> float:
    """What drawing and simulating one demand path takes on this machine, as busy as it is now."""
    problem = instance.problem
    limits = np.ones(problem.shape) * instance.is_flexible[:, None] * flexes
    tally = Tally(problem, instance.settings, Plan(limits > 0, limits, limits, limits, np.full(len(limits), 1e30)))
    draws = min(block_size(problem), _MOST_TIMED)
    blocks = demand_blocks(problem, instance.settings, block_size(problem) + draws, 0, balanced=False)
    next(blocks)  # which has costs that the later ones have not
    began = time.perf_counter()
    tally.add(next(blocks))
    return _SLOWER_IN_USE * (time.perf_counter() - began) / draws
