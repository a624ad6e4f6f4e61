"""The candidates of a comparison, each measured on unseen demand, and which of them to recommend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from lotwise.analysis.stress import Outcome
from lotwise.domain import Result
from lotwise.domain.result import is_cut_short
from lotwise.evaluation.out_of_sample import Estimate
from lotwise.evaluation.promise import Promise, unpreventable_wait
from lotwise.wording.numbers import amount
from lotwise.wording.sentences import listed

ALTERNATIVES = {
    "static": "Static",
    "static-dynamic": "Static-dynamic",
    "robust": "Robust",
    "practice": "Fixed safety-stock plan",
}
"""Name -> title."""

NOT_REPLANNED = (
    "That plan is never made again, so this is no saving over MRP that replans every period: a backtest measures that."
)

AdviceEnding = Literal["kept", "not_sure", "missed", "cut_short", "no_plan"]

_SAME_COST = 1e-6  # a share
_RULES = ("risk", "lag", "storage", "opening_stock", "whole_units", "freeze", "change_cost")


@dataclass(frozen=True)
class Candidate:
    """Without a plan, `outcome` and the figures are None."""

    name: str
    result: Result
    outcome: Outcome | None
    saving: Estimate | None = None  # the baseline's cost less this one's, paired draw by draw; None for the baseline
    saving_share: Estimate | None = None  # of the baseline's cost

    @property
    def title(self) -> str:
        return ALTERNATIVES.get(self.name, self.name)

    @property
    def cost(self) -> Estimate | None:
        return None if self.outcome is None else Estimate.of(self.outcome.costs)

    @property
    def cost_deviation(self) -> float | None:
        """The mean absolute deviation of the cost, which is what ε weighs."""
        return None if self.outcome is None else float(abs(self.outcome.costs - self.outcome.costs.mean()).mean())

    @property
    def promise(self) -> Promise:
        return "missed" if self.outcome is None else self.outcome.promise

    @property
    def keeps_promise(self) -> bool:
        """As far as the draws can tell."""
        return self.promise != "missed"

    @property
    def is_cut_short(self) -> bool:
        return is_cut_short(self.result.search_ending)

    @property
    def worst_service_level(self) -> float | None:
        if self.outcome is None or np.isnan(self.outcome.delivered.service_level).all():
            return None
        return float(np.nanmin(self.outcome.delivered.achieved(self.result.problem)))


def saving_of(before: Outcome, after: Outcome) -> tuple[Estimate, Estimate | None]:
    saved, base = before.costs - after.costs, float(before.costs.mean())
    if base <= 0:
        return Estimate.of(saved), None
    share = float(saved.mean()) / base
    return Estimate.of(saved), Estimate(share, Estimate.of(saved - share * before.costs).error / base)


class Advice(NamedTuple):
    recommended: str | None
    headline: str
    reason: str
    ending: AdviceEnding


def advise(candidates: Sequence[Candidate], baseline: str | None) -> Advice:
    planned = [candidate for candidate in candidates if candidate.outcome is not None]
    if not planned:
        return Advice(None, "Nothing to choose from", "None of the alternatives has a plan.", "no_plan")
    if not all(_same_question(planned[0].result, other.result) for other in planned[1:]):
        reason = "These plans differ in their data or their service level, so the cheapest need not be the best."
        return Advice(None, "No recommendation", reason, "not_sure")
    if doubt := unfinished_searches(planned) or _dearer_than_static(planned):
        reason = f"{doubt} The costs may reflect the searches rather than the strategies."
        return Advice(None, "No recommendation yet", reason, "cut_short")
    sound = sorted((c for c in planned if c.keeps_promise), key=lambda c: _outcome(c).delivered.cost)
    if not sound:
        reason = "None of these plans keeps its service level on unseen demand."
        wait = unpreventable_wait(planned[0].result.problem)
        return Advice(None, "No recommendation", reason if wait is None else f"{reason} {wait}", "missed")
    choice, reason = _choose(sound, baseline)
    if broken := [candidate.title for candidate in planned if not candidate.keeps_promise]:
        reason += f" {listed(broken)} {'breaks' if len(broken) == 1 else 'break'} the promise."
    if unfound := [c.title for c in candidates if c.result.status == "no_plan_found"]:
        reason += f" For {listed(unfound)} no plan was found, though one may exist."
    if choice.promise == "not_sure":
        reason += " Too few demand paths were drawn to be sure of its service level."
        return Advice(choice.name, f"Not sure yet, but {choice.title} looks best", reason, "not_sure")
    return Advice(choice.name, f"Choose {choice.title}", reason, "kept")


def unfinished_searches(candidates: Sequence[Candidate]) -> str:
    names = [c.title for c in candidates if c.is_cut_short]
    return f"The search was cut short for {listed(names)}." if names else ""


def _dearer_than_static(planned: Sequence[Candidate]) -> str:
    """Any static plan is a static-dynamic one too, so a search that ends above it has not found its best."""
    for free in (c for c in planned if c.result.settings.strategy == "static-dynamic" and c.result.status != "optimal"):
        for fixed in (c for c in planned if c.result.settings.strategy == "static" and c.keeps_promise):
            is_alike = all(
                getattr(free.result.settings, name) == getattr(fixed.result.settings, name) for name in _RULES
            )
            if (
                is_alike
                and not free.result.settings.risk
                and _is_cheaper(fixed, free, _penalty(fixed) - _penalty(free))
            ):
                return (
                    f"{free.title} came out dearer than {fixed.title}, though it is free to make the same plan, "
                    "so its search has not found its best."
                )
    return ""


def _choose(sound: Sequence[Candidate], baseline: str | None) -> tuple[Candidate, str]:
    """The cheapest of `sound`, which is sorted by cost, and why. Among ties, one with fixed lots."""
    best = sound[0]
    if len(sound) == 1:
        return best, "It is the only plan that keeps the service level on unseen demand."
    tied = [candidate for candidate in sound if not _is_cheaper(best, candidate)]
    if len(tied) > 1:
        fixed = [c for c in tied if not _adjusts_lots(c.result)]
        plainest = [c for c in fixed if c.result.settings.strategy == "static"] or fixed or tied
        choice = min(plainest, key=lambda c: _outcome(c).costs.std())
        merit = "cost varies least" if _adjusts_lots(choice.result) else "lots never change"
        return choice, (
            f"{listed(c.title for c in tied)} keep the service level at the lowest cost, and the difference between "
            f"them is within the noise. With {choice.title}, the {merit}."
        )
    rival = next((candidate for candidate in sound[1:] if candidate.name == baseline), sound[1])
    saving, share = saving_of(_outcome(rival), _outcome(best))
    in_percent = "" if share is None else f" ({amount(round(100 * share.value, 1 if share.value > 0.01 else 4))}%)"
    return best, (
        "It keeps the service level on unseen demand at the lowest cost, "
        f"{amount(saving.value)} ± {amount(saving.error)}{in_percent} less than {rival.title}."
    ) + f" {NOT_REPLANNED}" * (rival.name == "practice")


def _is_cheaper(one: Candidate, other: Candidate, by: float = 0.0) -> bool:
    return saving_of(_outcome(other), _outcome(one))[0].low - by > _SAME_COST * _outcome(one).delivered.cost


def _penalty(candidate: Candidate) -> float:
    return candidate.result.evaluation.change_cost if candidate.result.evaluation else 0.0


def _outcome(candidate: Candidate) -> Outcome:
    assert candidate.outcome is not None
    return candidate.outcome


def _adjusts_lots(result: Result) -> bool:
    return result.plan is not None and bool(result.plan.max_extension.any() or result.plan.max_reduction.any())


def _same_question(one: Result, other: Result) -> bool:
    """A previous plan is no part of the question: a plan that stays close to one may be held against a fresh one."""
    data = [replace(result.problem, notices=(), previous=None, gamma=None, exposure=None) for result in (one, other)]
    targets = one.instance.service_target, other.instance.service_target
    return data[0] == data[1] and np.array_equal(*targets, equal_nan=True)
