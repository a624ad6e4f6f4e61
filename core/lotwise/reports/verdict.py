"""The one verdict on a result, for the page, the report and the command line.

It answers three questions: is the promise kept, was the search finished, and what to do next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np

from lotwise.domain import Result
from lotwise.domain.doubts import Doubt
from lotwise.domain.notices import BROKEN_OFF
from lotwise.domain.result import is_cut_short
from lotwise.domain.shortage import MEASURES
from lotwise.evaluation.promise import promise_of, targets_met, unpreventable_wait
from lotwise.reports.findings import FROZEN_CUT, cut_lots
from lotwise.reports.item_simulation import TINY
from lotwise.reports.labels import is_safety_stock_baseline
from lotwise.reports.service_text import (
    REMEDY_FOR_A_WAIT,
    evidence_for,
    promises_anything,
    remedy_for_a_miss,
    shortfall_text,
)
from lotwise.reports.unconfirmed import how_many
from lotwise.wording.numbers import at_most, count, plain_percent
from lotwise.wording.sentences import capitalised, period_name

Ending = Literal[
    "kept", "not_sure", "missed", "cut_short", "best_effort", "no_plan", "infeasible", "at_risk", "unconfirmed"
]
"""Only an analysis ends at risk: the promise holds in some of the cases that it tried, and not in others."""
Offer = Literal[
    "search_on", "best_effort", "lower_level", "unfreeze", "free_lots", "expedite", "add_capacity", "add_storage"
]
Tone = Literal["success", "warning", "error"]

_UNFINISHED = {
    "cut_short": "The search was cut short",
    "not_started": "The time ran out before the search began",
    "broken_off": "The search was broken off",
}
MOST_TOLD = 3  # shortfalls in a verdict, and cut lots. Whoever shows it lists only the others
_STEPS: dict[str, tuple[Offer, str]] = {  # by a shortfall's limit
    "freeze": ("unfreeze", "freeze fewer periods"),
    "firm": ("free_lots", "free the firm lots"),
    "lead time": ("expedite", "bring open orders forward"),
    "capacity": ("add_capacity", "add capacity"),
    "storage": ("add_storage", "add storage"),
}
_FIXED_LIMITS = ("freeze", "firm", "lead time")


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
        return "warning" if self.ending in ("not_sure", "cut_short", "at_risk", "unconfirmed") else "error"


def verdict_of(result: Result) -> Verdict:
    return unless_unconfirmed(_on_the_data_as_read(result), result.problem.unconfirmed)


def unless_unconfirmed(verdict: Verdict, doubts: Sequence[Doubt]) -> Verdict:
    """No verdict is green while a reading is open. A worse ending stays the ending."""
    if not doubts:
        return verdict
    first = "Check how the files were read, then confirm or correct it and plan again."
    if verdict.ending != "kept":
        return replace(verdict, details=(*verdict.details, f"{how_many(doubts)}. {first}"))
    title = f"{how_many(doubts)}. As they were read, {verdict.title[:1].lower()}{verdict.title[1:]}"
    return replace(verdict, ending="unconfirmed", title=title, advice=first)


def _on_the_data_as_read(result: Result) -> Verdict:
    if result.plan is None:
        return _without_plan(result)
    verdict = _best_effort(result) if result.status == "best_effort" else _on_promise(result)
    if is_cut_short(result.search_ending):
        return _unfinished(result, verdict)
    return replace(verdict, details=(*verdict.details, *_finished_search(result)))


def _on_promise(result: Result) -> Verdict:
    promise, subject = promise_of(result), "the safety-stock plan" if is_safety_stock_baseline(result) else "the plan"
    evidence = evidence_for(result)
    if (wait := unpreventable_wait(result.problem)) is not None and targets_met(result) != "missed":
        title = "Some customers will wait longer than promised"
        return Verdict(promise, title, (str(wait), *evidence), REMEDY_FOR_A_WAIT)
    if not promises_anything(result):
        return Verdict(
            promise, f"{subject.capitalize()} is checked, and promises no service level", evidence, _release(result)
        )
    if promise == "kept":
        return Verdict(promise, f"{subject.capitalize()} keeps its service level", evidence, _release(result))
    if promise == "missed":
        return Verdict(promise, f"{subject.capitalize()} misses its service level", evidence, remedy_for_a_miss(result))
    title = f"Not sure yet whether {subject} keeps its service level"
    return Verdict(promise, title, evidence, "Run a stress test with more demand paths, or allow more time.")


def _release(result: Result) -> str:
    assert result.plan is not None
    lots = int(result.plan.setup[~result.problem.is_own_demand, 0].sum())
    first = period_name(result.problem.periods[0])
    orders = result.problem.unstarted
    slipping = 0 if orders is None else int(np.count_nonzero(orders.slip))
    steps = [f"reschedule the {count(slipping, 'open order')} that cannot start on time"] * bool(slipping)
    steps += ["go through the work list"] * (result.problem.previous is not None or bool(result.problem.order_lines))
    steps += [f"release the {count(lots, 'lot')} of {first}"] * bool(lots)
    text = ", then ".join(steps)
    return " ".join([f"{capitalised(text)}."] * bool(steps) + [f"Nothing is to be released in {first}."] * (not lots))


def _best_effort(result: Result) -> Verdict:
    short, concessions = result.shortfalls, result.concessions
    cuts = list(islice(cut_lots(result), MOST_TOLD))
    all_cuts = 0 if concessions is None else int((concessions.lot_cut > TINY).sum())
    lost = [f"{count(len(short), 'item')} {'falls' if len(short) == 1 else 'fall'} short"] * bool(short)
    lost += [f"{count(all_cuts, 'firm or frozen lot')} {'is' if all_cuts == 1 else 'are'} cut"] * bool(cuts)
    lost += ["stock overfills the storage"] * (concessions is not None and concessions.storage_excess is not None)
    details = [f"{cut.subject}: {cut.what}" for cut in cuts]
    details += [f"{one.item} {shortfall_text(one)} {one.cause}".strip() for one in short[:MOST_TOLD]]
    details += ["No plan was found that keeps every promise. This one keeps as much as it can, within every limit."]
    limits = [one.limit for one in short] + ["freeze" if cut.kind == FROZEN_CUT else "firm" for cut in cuts]
    steps = dict(_STEPS[limit] for limit in limits if limit in _STEPS)
    otherwise = "warn the customers of the items that fall short" if short else "tell the shop floor and the suppliers"
    advice = f"{', or '.join(steps.values()) or 'remove the causes'}, then plan again; or {otherwise}."
    title = f"Best effort: {' and '.join(lost) or 'not every promise is kept'}"
    return Verdict("best_effort", title, tuple(details), capitalised(advice), tuple(steps))


def _is_beyond_search(result: Result) -> bool:
    """Whether all that a best-effort plan gives up is owed to fixed lots or lead times, which no search changes."""
    return result.status == "best_effort" and all(one.limit in _FIXED_LIMITS for one in result.shortfalls)


def _unfinished(result: Result, verdict: Verdict) -> Verdict:
    """The title says first that the search is unfinished. A missed promise stays the verdict's ending."""
    if result.search_ending == "not_started":
        search = "This is only the starting plan, which can cost far more than the best one."
    elif result.search_ending == "broken_off":
        search = " ".join([*_causes_of_a_break(result), "This is the best checked plan until then."])
    else:
        search = "The search ended while the cost was still falling, so a cheaper plan is likely."
    if result.gap is not None:
        search += f" It could be up to {at_most(result.gap)} cheaper."
    if _is_beyond_search(result):
        return replace(verdict, details=(*verdict.details, search))
    is_sound = verdict.ending in ("kept", "not_sure")
    advice = f"Search on from this plan, with more {'memory' if result.search_ending == 'broken_off' else 'time'}."
    return Verdict(
        "cut_short" if is_sound else verdict.ending,
        f"{_UNFINISHED[result.search_ending]}. {verdict.title}",
        (search, *verdict.details),
        advice if is_sound else f"{advice} {verdict.advice}",
        ("search_on", *verdict.offers),
    )


def _causes_of_a_break(result: Result) -> list[str]:
    return [str(each) for each in result.notice_records if each.kind == BROKEN_OFF]


def _finished_search(result: Result) -> tuple[str, ...]:
    alike = " with as little shortage" * bool(result.problem.has_other_measure.any())  # the bound is for its γ
    if result.status == "optimal":
        return (f"The search is finished: the plan is proved the cheapest{alike}.",)
    bound = ""
    if result.gap is not None:
        bound = f" It is proved that no plan{alike} is more than {at_most(result.gap)} cheaper."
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
    is_in_stock = result.problem.measure[result.problem.has_demand] == MEASURES.index("in-stock")
    if reachable and not is_in_stock.any():  # 0% is no plan to work to, and γ says nothing of an in-stock level
        steps["lower_level"] = f"lower the service level to {plain_percent(reachable)}"
    choices = [*steps.values(), "remove the cause" if is_proved else "allow more time"]
    advice = "; or ".join(choices)
    return Verdict(
        "infeasible" if is_proved else "no_plan",
        "No plan exists that keeps every promise and limit" if is_proved else "No plan was found, though one may exist",
        (*_causes_of_a_break(result), *(diagnosis.reasons if diagnosis else ())),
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
        "unfreeze": "For a plan without the freeze, run again with --freeze 0",
    }
    return tuple(
        ways[offer] for offer in verdict_of(result).offers if offer in ways and (folder or offer != "search_on")
    )
