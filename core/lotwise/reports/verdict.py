"""The one verdict on a result, for the page, the report and the command line.

It answers three questions: is the promise kept, was the search finished, and what to do next.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lotwise.domain import Ints, Result, Shortfall
from lotwise.evaluation.promise import Promise, missed_items, promise_of, unsure_items
from lotwise.reports.paths import TINY
from lotwise.reports.words import is_practice
from lotwise.wording.numbers import at_most, count, plain_percent, points, units
from lotwise.wording.sentences import capitalised, period_name, service_against

Ending = Literal["kept", "not_sure", "missed", "cut_short", "best_effort", "no_plan", "infeasible", "at_risk"]
"""Only an analysis ends at risk: the promise holds in some of the cases that it tried, and not in others."""
Offer = Literal["search_on", "best_effort", "lower_level"]
Tone = Literal["success", "warning", "error"]

_UNFINISHED = {"cut_short": "The search was cut short", "not_started": "The time ran out before the search began"}
_SHOWN_DECIMALS = 5  # of a service level, at most


@dataclass(frozen=True)
class Verdict:
    """Plain text, with users' names in it. `offers` are the next steps that a page or a command can take."""

    ending: Ending
    title: str
    details: tuple[str, ...] = ()
    advice: str = ""
    offers: tuple[Offer, ...] = ()

    @property
    def tone(self) -> Tone:
        if self.ending == "kept":
            return "success"
        return "warning" if self.ending in ("not_sure", "cut_short", "at_risk") else "error"


def verdict_of(result: Result) -> Verdict:
    if result.plan is None:
        return _without_plan(result)
    verdict = _best_effort(result) if result.status == "best_effort" else _on_promise(result)
    if result.search_ending in _UNFINISHED:
        return _unfinished(result, verdict)
    return replace(verdict, details=(*verdict.details, *_finished_search(result)))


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


def _on_promise(result: Result) -> Verdict:
    promise, subject = promise_of(result), "today's practice" if is_practice(result) else "the plan"
    evidence = (_evidence(result, promise), *_aim(result))
    if promise == "kept":
        return Verdict("kept", f"{subject.capitalize()} keeps its service level", evidence, _release(result))
    if promise == "missed":
        return Verdict(
            "missed", f"{subject.capitalize()} misses its service level", evidence, remedy_for_a_miss(result)
        )
    title = f"Not sure yet whether {subject} keeps its service level"
    return Verdict("not_sure", title, evidence, "Run a stress test with more demand paths, or allow more time.")


def _evidence(result: Result, promise: Promise) -> str:
    if (delivered := result.delivered) is None:
        if promise == "kept":
            return "Demand is taken as certain, so the check of the plan against it is the whole test."
        return "It passes every check on the planning scenarios, but has not been tested on unseen demand."
    paths = f"On {count(delivered.draws, 'demand path')} that it has never seen"
    if promise == "missed":
        return f"{paths}, {_worst_of(result, missed_items(result), 'below the promise')}"
    if promise == "not_sure":
        return f"{paths}, {_worst_of(result, unsure_items(result), 'too close to call')}"
    if np.isnan(margin := delivered.service_level - result.instance.service_target).all():
        return "No item has any demand."
    j = int(np.nanargmin(margin))
    noise = ", which is within sampling noise" if round(margin[j], _SHOWN_DECIMALS) < 0 else ""
    return f"{paths}, the item with the least to spare, {result.problem.items[j]}, {_gets(result, j)}{noise}."


def _aim(result: Result) -> tuple[str, ...]:
    aim = result.problem.aim
    if aim is None or np.isnan(aim).all():
        return ()
    return (
        "Your service level is promised over many plans, one a period. The levels here are this plan's part in it.",
    )


def _gets(result: Result, j: int) -> str:
    assert result.delivered is not None
    return f"gets {service_against(result.delivered.service_level[j], result.instance.service_target[j])}"


def _worst_of(result: Result, items: Ints, what: str) -> str:
    assert result.delivered is not None
    j = int(items[0])
    noise = f"give or take {points(result.delivered.service_level_error[j])}"
    worst = f"{result.problem.items[j]} {_gets(result, j)}, {noise}."
    return worst if len(items) == 1 else f"{len(items):,} items are {what}. {worst}"


def remedy_for_a_miss(result: Result) -> str:
    if result.problem.scenarios is not None:
        return "Give more scenarios, or plan from the forecast alone."
    if not result.settings.calibrate:
        return "Plan again with calibration."
    if (result.instance.service_target[missed_items(result)] == 1).any():
        return "Choose a service level below 100%: no plan serves uncertain demand in full."
    return "Allow more time, add capacity or stock, or promise a lower level."


def _release(result: Result) -> str:
    assert result.plan is not None
    lots = int(result.plan.setup[~result.problem.is_own_demand, 0].sum())
    first = period_name(result.problem.periods[0])
    orders = result.problem.unstarted
    slipping = 0 if orders is None else int(np.count_nonzero(orders.slip))
    steps = [f"reschedule the {count(slipping, 'open order')} that cannot start on time"] * bool(slipping)
    steps += ["go through the changes to the previous plan"] * (result.problem.previous is not None)
    steps += [f"release the {count(lots, 'lot')} of {first}"] * bool(lots)
    text = ", then ".join(steps)
    return " ".join([f"{capitalised(text)}."] * bool(steps) + [f"Nothing is to be released in {first}."] * (not lots))


def _best_effort(result: Result) -> Verdict:
    short, concessions = result.shortfalls, result.concessions
    cuts = 0 if concessions is None else int((concessions.lot_cut > TINY).sum())
    lost = [f"{count(len(short), 'item')} {'falls' if len(short) == 1 else 'fall'} short"] * bool(short)
    lost += [f"{count(cuts, 'firm or frozen lot')} {'is' if cuts == 1 else 'are'} cut"] * bool(cuts)
    details = ["No plan was found that keeps every promise. This one keeps as much as it can, within every limit."]
    if short:
        worst = f"{short[0].item} {shortfall_text(short[0])} {short[0].cause}".strip()
        details.append(worst if len(short) == 1 else f"The worst: {worst}")
    advice = "Remove the causes and plan again, or warn the customers of the items that fall short."
    if not short:
        advice = "Tell the shop floor and the suppliers about the exceptions, or remove their causes and plan again."
    return Verdict(
        "best_effort", f"Best effort: {' and '.join(lost) or 'not every promise is kept'}", (*details,), advice
    )


def _unfinished(result: Result, verdict: Verdict) -> Verdict:
    """An unfinished search is said first, and a worse ending is still the ending."""
    if result.search_ending == "not_started":
        search = "This is only the starting plan, which can cost far more than the best one."
    else:
        search = "The search ended while the cost was still falling, so a cheaper plan is likely."
    if result.gap is not None:
        search += f" It could be up to {at_most(result.gap)} cheaper."
    is_sound = verdict.ending in ("kept", "not_sure")
    advice = "Search on from this plan, with more time."
    return Verdict(
        "cut_short" if is_sound else verdict.ending,
        f"{_UNFINISHED[result.search_ending]}. {verdict.title}",
        (search, *verdict.details),
        advice if is_sound else f"{advice} {verdict.advice}",
        ("search_on",),
    )


def _finished_search(result: Result) -> tuple[str, ...]:
    if result.status == "optimal":
        return ("The search is finished: the plan is proved the cheapest.",)
    bound = "" if result.gap is None else f" It is proved that no plan is more than {at_most(result.gap)} cheaper."
    if result.search_ending == "proved":
        return (f"The search is finished.{bound}",)
    if result.search_ending == "settled":
        return (f"The search is finished: the cost had stopped falling.{bound}",)
    return (bound.strip(),) if bound else ()


def _without_plan(result: Result) -> Verdict:
    diagnosis, is_proved = result.diagnosis, result.status == "infeasible"
    reachable = diagnosis.reachable_service_level if diagnosis else None
    steps: dict[Offer, str] = {}
    if result.settings.when_short != "best-effort":
        steps["best_effort"] = "ask for a best-effort plan, which keeps as much as it can and says what falls short"
    if reachable is not None:
        steps["lower_level"] = f"lower the service level to {plain_percent(reachable)}"
    choices = [*steps.values(), "remove the cause" if is_proved else "allow more time"]
    advice = "; or ".join(choices)
    return Verdict(
        "infeasible" if is_proved else "no_plan",
        "No plan exists that keeps every promise and limit" if is_proved else "No plan was found, though one may exist",
        diagnosis.reasons if diagnosis else (),
        f"{capitalised(advice)}.",
        tuple(steps),
    )


def options_for(result: Result, folder: str | None = "DIR") -> tuple[str, ...]:
    """How to take up the verdict's offers on the command line. `folder` holds the result, if any does."""
    reachable = result.diagnosis and result.diagnosis.reachable_service_level
    longer = f"--time-limit {max(4 * result.settings.time_limit, 30):g}"
    ways: dict[Offer, str] = {
        "search_on": f"To search on: lotwise solve --start-from {folder} --out {folder} {longer}",
        "best_effort": "For a best-effort plan, run again with --when-short best-effort",
        "lower_level": f"For a plan at the lower level, run again with --service-level {reachable or 0:g}",
    }
    return tuple(ways[offer] for offer in verdict_of(result).offers if folder or offer != "search_on")
