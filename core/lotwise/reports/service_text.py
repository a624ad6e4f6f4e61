"""Sentences about the service that a plan gives: the evidence, the shortfalls and the remedies."""

import numpy as np

from lotwise.domain import Delivered, Evaluation, Ints, Result, Shortfall
from lotwise.evaluation.promise import (
    Cause,
    Promise,
    cause_of_a_miss,
    missed_items,
    misses_on_scenarios,
    targets_met,
    unsure_items,
)
from lotwise.reports.item_simulation import TINY
from lotwise.reports.labels import measure_of
from lotwise.wording.numbers import count, points, units
from lotwise.wording.sentences import period_name, service_against

REMEDY_FOR_A_WAIT = "Bring open orders forward, free a frozen or firm lot, or warn those customers."
_SHOWN_DECIMALS = 5  # of a service level, at most


def evidence_for(result: Result) -> tuple[str, ...]:
    return (_measured(result, targets_met(result)), *_about_priced_items(result), *_about_adjusted_targets(result))


def _measured(result: Result, promise: Promise) -> str:
    problem, delivered = result.problem, result.delivered
    if result.evaluation is not None and (below := misses_on_scenarios(result)).any():
        j = int(below.argmax())
        return f"On the demand that was given, {problem.items[j]} {gets(result, j, result.evaluation)}."
    if not promises_anything(result):
        return "Shortage costs take its place: the plan weighs them against setups and stock."
    if delivered is None:
        if promise == "kept":
            return "Demand is taken as certain, so the check of the plan against it is the whole test."
        return "It passes every check on the planning scenarios, but has not been tested on unseen demand."
    paths = f"On {count(delivered.draws, 'demand path')} that it has never seen"
    if promise == "missed":
        return f"{paths}, {_worst_of(result, missed_items(result), 'below the promise')}"
    if promise == "not_sure":
        return f"{paths}, {_worst_of(result, unsure_items(result), 'too close to call')}"
    if np.isnan(margin := delivered.achieved(problem) - result.instance.service_target).all():
        return "No item has any demand."
    j = int(np.nanargmin(margin))
    noise = ", which is within sampling noise" if round(margin[j], _SHOWN_DECIMALS) < 0 else ""
    return f"{paths}, the item with the least to spare, {problem.items[j]}, {gets(result, j, delivered)}{noise}."


def _about_adjusted_targets(result: Result) -> tuple[str, ...]:
    aim = result.problem.aim
    if aim is None or np.isnan(aim).all():
        return ()
    return (
        "Your service level is promised over many plans, one a period. The levels here are this plan's part in it.",
    )


def promises_anything(result: Result) -> bool:
    """False where shortage costs have taken the place of every service level."""
    return bool(result.problem.has_level[result.problem.has_demand].any() or not result.problem.has_demand.any())


def _about_priced_items(result: Result) -> tuple[str, ...]:
    priced = int((result.problem.has_demand & ~result.problem.has_level).sum())
    text = f"No level is promised for {count(priced, 'item')} with a shortage cost."
    return (text,) * bool(priced and promises_anything(result))


def gets(result: Result, j: int, measured: Evaluation | Delivered) -> str:
    """It follows the item's name."""
    achieved, target = measured.achieved(result.problem)[j], result.instance.service_target[j]
    return f"gets {service_against(achieved, target, measure_of(result.problem, j))}"


def _worst_of(result: Result, items: Ints, what: str) -> str:
    assert result.delivered is not None
    j = int(items[0])
    noise = f"give or take {points(result.delivered.achieved_error(result.problem)[j])}"
    worst = f"{result.problem.items[j]} {gets(result, j, result.delivered)}, {noise}."
    return worst if len(items) == 1 else f"{len(items):,} items are {what}. {worst}"


def remedy_for_a_miss(result: Result) -> str:
    remedies: dict[Cause, str] = {
        "given_scenarios": "Give more scenarios, or plan from the forecast alone.",
        "full_service": "Choose a service level below 100%: no plan serves uncertain demand in full.",
        "no_calibration": "Plan again with calibration.",
        "time": "Allow more time.",
        "erratic": "Check the item's forecast error, at which rare peaks decide, or promise a lower level.",
        "limits": "Add capacity, space or stock, or promise a lower level.",
        "supply": "Add stock, shorten lead times, or promise a lower level.",
    }
    missed = missed_items(result)
    return remedies[cause_of_a_miss(result, int(missed[0]))] if len(missed) else "Promise a lower level."


def shortfall_text(shortfall: Shortfall) -> str:
    """By how much, and from when; it follows the item's name."""
    lack = f"ends {units(shortfall.lacking)} short of what it needs"
    if not is_below_level(shortfall):
        return f"{lack}." if shortfall.lacking > TINY else "is at the very edge of its service level."
    since = f"falls behind from {period_name(shortfall.first_period)}" if shortfall.first_period else "falls behind"
    gets = f"it gets {service_against(shortfall.achieved, shortfall.target)}"
    return f"{since}: {gets}{f', and {lack}' * bool(shortfall.lacking > TINY)}."


def is_below_level(shortfall: Shortfall) -> bool:
    return round(shortfall.achieved - shortfall.target, _SHOWN_DECIMALS) < 0
