"""Whether a plan keeps its promise, as far as the test on unseen demand can tell."""

from statistics import NormalDist
from typing import Literal

import numpy as np

from lotwise.domain import Bools, Delivered, Floats, Ints, Result

Promise = Literal["kept", "not_sure", "missed"]

Z95 = 1.959964
_SMALLEST_MISS = 1e-5  # of γ; less is solver rounding
_MEASURED_WITHIN = 0.005  # a kept item's measured γ is at most this far below its level,
_SURE_WITHIN = 0.01  # and the low end of its 95% interval at most this far


def promise_of(result: Result) -> Promise:
    """For a result with a plan. Where demand is certain, the evaluator's check is the whole test."""
    if result.status == "best_effort" or len(missed_items(result)):
        return "missed"
    return "not_sure" if len(unsure_items(result)) else "kept"


def missed_items(result: Result) -> Ints:
    """Those below their level by more than chance explains, the furthest first."""
    target, delivered = result.instance.service_target, result.delivered
    missed = np.zeros(len(target), dtype=bool) if result.concessions is None else result.concessions.shortfall > 0
    if delivered is not None:
        missed = is_missed(target, delivered.service_level, delivered.service_level_error)
    return _worst_first(result, missed)


def unsure_items(result: Result) -> Ints:
    """Those that need more paths. Until uncertain demand has been tested, that is all of them."""
    if result.delivered is None:
        problem = result.problem
        is_uncertain = (problem.std * problem.mean > 0).any(1) | np.ptp(result.scenarios.demand, axis=0).any(1)
        return np.flatnonzero(is_uncertain)
    return _worst_first(result, is_unsure(result.instance.service_target, result.delivered))


def is_missed(target: Floats, measured: Floats, error: Floats) -> Bools:
    """Each interval is widened so that chance alone fails a sound plan once in 40, however many items it has."""
    widening = NormalDist().inv_cdf(1 - 0.025 / max(1, int((~np.isnan(measured)).sum()))) / Z95
    return target - measured > widening * error + _SMALLEST_MISS


def is_unsure(target: Floats, delivered: Delivered) -> Bools:
    measured, error = delivered.service_level, delivered.service_level_error
    is_doubtful = (target - measured > _MEASURED_WITHIN) | (target - measured + error > _SURE_WITHIN)
    is_doubtful |= (error > _SURE_WITHIN) & (measured - error < target)  # or a lucky few paths would do
    return is_doubtful & ~is_missed(target, measured, error)


def _worst_first(result: Result, chosen: Bools) -> Ints:
    measured, items = result.delivered or result.evaluation, np.flatnonzero(chosen)
    if measured is None:
        return items
    return items[np.argsort((measured.service_level - result.instance.service_target)[items], kind="stable")]
