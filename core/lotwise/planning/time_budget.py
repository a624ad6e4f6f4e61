"""How much of the time limit is kept back from the search, for calibration and the out-of-sample test."""

import time
from dataclasses import dataclass, replace

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.evaluation.out_of_sample import default_draws, measure
from lotwise.planning.calibration import ENOUGH_SCENARIOS, calibration_draws

_TIMED_CELLS = 400_000  # enough to time, and too few to notice
_SLOWER_IN_USE = 1.2  # real draws against timed ones, in which no component runs short
_TESTS = 1.5  # times the usual draws, since an item in doubt takes more
_MEASUREMENTS = 2  # of the large sample: before resizing and after
_MOST_FOR_TESTING, _MOST_FOR_CALIBRATING = 0.15, 0.3  # of the time limit, so that the search keeps over half
_RESIZING, _RESIZING_A_CELL, _TOPPING_UP_A_CELL = 0.2, 5e-4, 2e-3  # seconds
_CALM_RESIZINGS, _MOST_FOR_CALMING = 10, 0.2


@dataclass(frozen=True)
class Reserve:
    """Seconds kept back from the search."""

    calibrating: float = 0.0
    testing: float = 0.0
    calming: float = 0.0


def reserve_for(instance: Instance, total: float, *, calibrates: bool) -> Reserve:
    """For an instance with uncertain demand."""
    cells, a_draw = instance.problem.mean.size, _seconds_a_draw(instance)
    resizing = _RESIZING + cells * (
        _RESIZING_A_CELL + _TOPPING_UP_A_CELL * (len(instance.scenarios) < ENOUGH_SCENARIOS)
    )
    calibrating = calibrates * (_MEASUREMENTS * calibration_draws(instance) * a_draw + resizing)
    testing = _TESTS * default_draws(instance.problem) * a_draw
    return Reserve(min(calibrating, _MOST_FOR_CALIBRATING * total), min(testing, _MOST_FOR_TESTING * total))


def with_time_to_calm(reserve: Reserve, instance: Instance, total: float) -> Reserve:
    """Calm measures and resizes as calibration does, and tunes the limits too."""
    seconds = reserve.calibrating + _CALM_RESIZINGS * (_RESIZING + instance.problem.mean.size * _RESIZING_A_CELL)
    return replace(reserve, calming=min(seconds, _MOST_FOR_CALMING * total))


def _seconds_a_draw(instance: Instance) -> float:
    """What drawing and simulating one demand path takes on this machine, as busy as it is now."""
    problem, began = instance.problem, time.perf_counter()
    draws = max(2, _TIMED_CELLS // problem.mean.size)
    limits = np.ones(problem.shape) * instance.is_flexible[:, None]
    plan = Plan(limits > 0, limits, limits, limits, np.full(len(problem.items), 1e30))
    measure(problem, instance.settings, plan, draws=draws, seed=0)
    return _SLOWER_IN_USE * (time.perf_counter() - began) / draws
