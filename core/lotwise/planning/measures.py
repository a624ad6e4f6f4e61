"""Fill rates and in-stock levels: finds, item by item, the γ that just delivers them.

Neither cares how long a customer waits, so a model that took them literally would let some wait until the end. A
pilot solve starts from a guess and fits its lots to the measure. Its γ are those of the real solve, and of the bound.
"""

from dataclasses import replace

import numpy as np

from lotwise.demand.service_target import unpreventable_shortage
from lotwise.domain import Bools, Delivered, Evaluation, Floats, Instance, Plan
from lotwise.domain.shortage import MEASURES
from lotwise.evaluation import evaluate
from lotwise.planning.calibration import ENOUGH_SCENARIOS, MEASURE_POWER, LargeSample, calibrate, resized
from lotwise.planning.preprocessing import is_sampled
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots.data import LotData

_WAIT = 1.1  # periods that a late unit usually waits
_SHORT_BY = 0.45  # standard deviations by which a period that runs out usually does: a normal's mean excess
_LEAST_SHORT_BY = 0.05  # of a period's demand
_ROOM = 6  # times the guess: the most backlog that fitting may allow the pilot
_SLACK = 1.02  # on the pilot's backlog, since other setups deliver the measure at a slightly different γ
_JUST = 0.003  # of service: more than this above a level is not just delivering it
_ROUNDING = 1e-7
_ROUNDS, _LAST_ROUNDS = 12, 3  # of fitting to given scenarios; the last take allowances that are known to do
_LEAST_SECONDS = 1.0


def with_guessed_gammas(instance: Instance) -> Instance:
    """What no lot can prevent, and for the rest of what the measure allows, a usual wait or a usual size."""
    problem, scenarios = instance.problem, instance.scenarios
    total, periods = problem.mean.sum(1), len(problem.periods)
    backlog, missed = unpreventable_shortage(problem, instance.settings)
    error = np.zeros(len(total))
    for row, j in enumerate(scenarios.rows.tolist()):
        error[j] = np.sqrt(scenarios.probability @ ((scenarios.paths[:, row] - problem.mean[j]).cumsum(1) ** 2).mean(1))
    error /= np.where(instance.is_flexible, np.sqrt(max(periods / 4, 1)), 1)  # lots that flex make up most of it
    size = np.maximum(_SHORT_BY * error * periods / np.where(total > 0, total, 1), _LEAST_SHORT_BY)
    each = np.where(problem.measure == MEASURES.index("in-stock"), size, np.where(problem.is_lost, 1, _WAIT))
    left = (1 - instance.service_target) * total - missed
    return _allowing(instance, np.where(left >= 0, backlog + left * each, (1 - instance.service_target) * total))


def with_room(guessed: Instance, times: float = _ROOM) -> Instance:
    """By default with so much backlog allowed that the measures themselves are what limits it."""
    return _allowing(guessed, times * replace(guessed, concessions=None).backlog_allowance)


def _allowing(instance: Instance, allowance: Floats) -> Instance:
    problem = instance.problem
    gamma = 1 - allowance / np.where(problem.has_other_measure, problem.mean.sum(1), np.nan)
    return replace(instance, problem=replace(problem, gamma=gamma))


def _calibrates(instance: Instance) -> bool:
    return instance.settings.calibrate and is_sampled(instance.problem)


def fit_pilot(instance: Instance, plan: Plan, clock: Clock) -> tuple[Instance, Plan]:
    """The pilot's plan with lots that just deliver the measures, and the instance with its γ and all its promises."""
    whole = replace(instance, concessions=None)
    guess, roomy = whole.backlog_allowance, with_room(instance)
    if _calibrates(instance):
        plan = calibrate(roomy, plan, clock, both_ways=True)
    else:
        plan = fitted_to_scenarios(roomy, plan, clock)
    planned = evaluate(whole, plan)
    measured, problem = _measured(whole, plan, planned), instance.problem
    backlog = np.maximum(planned.backlog, np.nan_to_num(1 - measured.service_level) * problem.mean.sum(1))
    missed, allowed = 1 - measured.achieved(problem), 1 - whole.service_target
    with np.errstate(divide="ignore", invalid="ignore"):
        tighter = backlog * (allowed / missed) ** MEASURE_POWER
    kept = np.maximum(backlog * (_SLACK if _calibrates(instance) else 1), guess * (allowed - missed > _JUST))
    return _allowing(whole, np.where(missed > allowed + _JUST * _calibrates(instance) + _ROUNDING, tighter, kept)), plan


def _measured(instance: Instance, plan: Plan, planned: Evaluation) -> Evaluation | Delivered:
    if _calibrates(instance) and len(instance.scenarios) < ENOUGH_SCENARIOS:
        return LargeSample(instance, plan).delivered(plan)
    return planned


def closer_fit(instance: Instance, plan: Plan, pilot: Plan) -> Plan:
    """Of two finished plans, the cheaper, unless it misses a measure by more or gives far more than was asked for."""
    problem, noise = instance.problem, _JUST * _calibrates(instance) + _ROUNDING

    def rank(candidate: Plan) -> tuple[bool, float, float, float]:
        planned = evaluate(instance, candidate)
        margin = _measured(instance, candidate, planned).achieved(problem) - instance.service_target
        margin = margin[problem.has_other_measure]
        surplus = float((margin - _JUST).clip(min=0).sum()) // _JUST * _calibrates(instance)
        return bool(planned.violations), float((-margin - noise).clip(min=0).sum()), surplus, planned.objective

    return min(plan, pilot, key=rank)


def fitted_to_scenarios(instance: Instance, plan: Plan, clock: Clock) -> Plan:
    """The cheapest lots found that deliver the measures on the planning scenarios, or else `plan`.

    On a few scenarios a measure moves in steps, so each item's allowance is kept between one that did and one that
    did not.
    """
    problem, data = instance.problem, LotData(instance)
    is_short: Bools | bool = False if instance.concessions is None else instance.concessions.shortfall > 0
    fits, allowed = problem.has_other_measure & np.logical_not(is_short), 1 - instance.service_target
    clock = clock if clock.left() > _LEAST_SECONDS else Clock(_LEAST_SECONDS)
    enough, too_much = np.zeros(len(fits)), data.allowance.copy()
    best, least, candidate = plan, np.inf, plan
    for rounds_left in range(_ROUNDS, -1, -1):
        evaluation = evaluate(instance, candidate)
        missed = 1 - evaluation.achieved(problem)
        is_kept = ~fits | (missed <= allowed + _ROUNDING)
        asked = evaluation.backlog if candidate is plan else data.allowance
        too_much = np.where(is_kept, too_much, np.minimum(too_much, evaluation.backlog))
        enough = np.where(is_kept, asked, np.where(enough < too_much * (1 - _JUST), enough, too_much / 2))
        is_fitted = (allowed - missed < _JUST / 3) | (enough >= too_much * (1 - _JUST))
        if is_kept.all() and not evaluation.violations:
            if evaluation.objective < least:
                best, least = candidate, evaluation.objective
            if is_fitted[fits].all() or rounds_left < _LAST_ROUNDS:
                break
        with np.errstate(divide="ignore", invalid="ignore"):
            guess = evaluation.backlog * allowed / missed * (1 - _JUST)
        guess = np.where((enough < guess) & (guess < too_much), guess, (enough + too_much) / 2)
        if rounds_left <= _LAST_ROUNDS:
            guess = enough * (is_kept | (rounds_left > 1))
        data.allowance = np.where(fits, np.where(is_kept & is_fitted, enough, guess), data.allowance)
        if not rounds_left or (sized := resized(data, candidate, 0, clock, insists=not is_kept.all())) is None:
            break
        candidate = sized.plan
    return best
