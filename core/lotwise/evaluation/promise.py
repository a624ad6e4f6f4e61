"""Whether a plan keeps its promise. The verdict, summary.json, comparisons and stress tests all take it from here."""

from statistics import NormalDist
from typing import Literal

import numpy as np

from lotwise.domain import Bools, Delivered, Floats, Instance, Ints, Problem, Result
from lotwise.domain.notices import BROKEN_OFF, CALIBRATION_LATE, UNPREVENTABLE_WAIT, Notice

Promise = Literal["kept", "not_sure", "missed"]
Cause = Literal["given_scenarios", "full_service", "no_calibration", "time", "erratic", "limits", "supply"]

Z95 = 1.959964
COMPONENTS_OFTEN_SHORT = 0.005  # the share of component-periods from which shortages are reported
_ERRATIC = 1.0  # the coefficient of variation of an item's total demand
_SMALLEST_MISS = 1e-5  # of γ; less is solver rounding
_MEASURED_WITHIN = 0.005  # a kept item's measured γ is at most this far below its level,
_SURE_WITHIN = 0.01  # and the low end of its 95% interval at most this far
MOST_TOLERANCE = _MEASURED_WITHIN  # of γ on the planning sample; see `SampleTolerance`


def promise_of(result: Result, delivered: Delivered | None = None) -> Promise:
    """For a result with a plan, on its own out-of-sample test or on `delivered`, another test of the same plan."""
    if result.status == "best_effort" or unpreventable_wait(result.problem) is not None:
        return "missed"
    return targets_met(result, delivered)


def targets_met(result: Result, delivered: Delivered | None = None) -> Promise:
    """Whether the items reach this plan's own targets. Where demand is certain, the evaluator's check is the test."""
    if (delivered := delivered or result.delivered) is None:
        return "missed" if len(missed_items(result)) else "not_sure" if len(unsure_items(result)) else "kept"
    problem, target = result.problem, result.instance.service_target
    is_below = is_missed(target, delivered.achieved(problem), delivered.achieved_error(problem))
    if (is_below | misses_on_scenarios(result)).any():
        return "missed"
    return "not_sure" if is_unsure(result.instance, delivered).any() else "kept"


def unpreventable_wait(problem: Problem) -> Notice | None:
    """The notice of the items whose promise is lost whatever the plan does, though their adjusted target allows it."""
    return next((each for each in problem.notice_records if each.kind == UNPREVENTABLE_WAIT), None)


def waiting_items(problem: Problem) -> Bools:
    """[item]: it is named in `unpreventable_wait`. A run that a release stored names none."""
    wait = unpreventable_wait(problem)
    return np.isin(problem.items, [] if wait is None else wait.data.get("items", []))


def missed_items(result: Result) -> Ints:
    """The items below their target by more than chance explains, the furthest first."""
    problem, target, delivered = result.problem, result.instance.service_target, result.delivered
    missed = np.zeros(len(target), dtype=bool) if result.concessions is None else result.concessions.shortfall > 0
    if delivered is not None:
        missed = is_missed(target, delivered.achieved(problem), delivered.achieved_error(problem))
    return _worst_first(result, missed | misses_on_scenarios(result))


def misses_on_scenarios(result: Result) -> Bools:
    """[item]: below its fill rate or in-stock level on demand that is given. The evaluator has checked only its γ."""
    problem = result.problem
    if result.evaluation is None or (problem.scenarios is None and (problem.std * problem.mean).any()):
        return np.zeros(len(problem.items), dtype=bool)
    below = result.instance.service_target - result.evaluation.achieved(problem) > _SMALLEST_MISS
    return problem.has_other_measure & below


def cause_of_a_miss(result: Result, item: int) -> Cause:
    """Why an item misses its level on unseen demand. Time and limits are blamed only where they had a part in it."""
    problem, settings = result.problem, result.settings
    if problem.scenarios is not None and not misses_on_scenarios(result)[item]:
        return "given_scenarios"
    if result.instance.service_target[item] == 1:
        return "full_service"
    if not settings.calibrate:
        return "no_calibration"
    if any(each.kind in (CALIBRATION_LATE, BROKEN_OFF) for each in result.notice_records):
        return "time"
    is_erratic = (
        np.sqrt((problem.std[item] ** 2 * (problem.mean[item] > 0)).sum()) > _ERRATIC * problem.mean[item].sum()
    )
    needs = problem.bom.explode(1.0 * (np.arange(len(problem.items)) == item)[:, None])[0][:, 0] > 0
    has_limits = problem.unit_time[needs].any() or (settings.storage is not None and needs.sum() > 1)
    is_bound = problem.lead_time[needs].any() or np.isfinite(result.instance.lot_rules.largest[needs]).any()
    return "erratic" if is_erratic or not (has_limits or is_bound) else "limits" if has_limits else "supply"


def unsure_items(result: Result) -> Ints:
    """The items that need more demand paths to tell. Until uncertain demand has been tested, that is all of them."""
    if result.delivered is None:
        problem = result.problem
        is_uncertain = (problem.std * problem.mean > 0).any(1)
        varies = np.ptp(result.scenarios.paths, axis=0).any(1)
        uncertain = np.union1d(np.flatnonzero(is_uncertain), result.scenarios.rows[varies])
        return uncertain[problem.has_level[uncertain]]
    return _worst_first(result, is_unsure(result.instance, result.delivered))


def is_missed(target: Floats, measured: Floats, error: Floats) -> Bools:
    """A test with Bonferroni's correction: chance alone fails a sound plan once in 40, however many items it has."""
    widening = NormalDist().inv_cdf(1 - 0.025 / max(1, int((~np.isnan(measured - target)).sum()))) / Z95
    return target - measured > widening * error + _SMALLEST_MISS


def is_unsure(instance: Instance, delivered: Delivered) -> Bools:
    problem, target = instance.problem, instance.service_target
    measured, error = delivered.achieved(problem), delivered.achieved_error(problem)
    is_doubtful = (target - measured > _MEASURED_WITHIN) | (target - measured + error > _SURE_WITHIN)
    is_doubtful |= (error > _SURE_WITHIN) & (measured - error < target)  # or a lucky few paths would do
    return is_doubtful & ~is_missed(target, measured, error)


def _worst_first(result: Result, chosen: Bools) -> Ints:
    measured, items = result.delivered or result.evaluation, np.flatnonzero(chosen)
    if measured is None:
        return items
    return items[np.argsort((measured.achieved(result.problem) - result.instance.service_target)[items], kind="stable")]
