"""The verdict that a comparison, a cost curve, a stress test or a study opens with."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lotwise.analysis.compare import Candidate, Comparison
from lotwise.analysis.curves import Curve
from lotwise.analysis.recommendation import unfinished_searches
from lotwise.analysis.stress import Outcome, StressTest
from lotwise.analysis.study import FACTORS, Findings
from lotwise.analysis.study.outcome import average_saving
from lotwise.domain import Result
from lotwise.domain.doubts import Doubt
from lotwise.evaluation.promise import Promise, unpreventable_wait
from lotwise.reports.service_text import REMEDY_FOR_A_WAIT, gets, promises_anything
from lotwise.reports.verdict import Ending, Verdict, unless_unconfirmed
from lotwise.wording.numbers import count, number, percent, plain_percent
from lotwise.wording.sentences import listed

_MORE_TIME = "Allow each solve more time, and run it again."
_NO_PLANS = "Remove the cause, lower the service level, or ask for best-effort plans (--when-short best-effort)."
_AFTER_A_COMPARISON = {
    "cut_short": _MORE_TIME,
    "missed": "Allow more time, add capacity or stock, or promise a lower level.",
    "no_plan": _NO_PLANS,
}
_AS_FORECAST: dict[Promise, str] = {
    "kept": "With demand as forecast the promise holds",
    "not_sure": "With demand as forecast it is not sure yet that the promise holds",
    "missed": "The promise fails even with demand as forecast",
}


def comparison_answer(comparison: Comparison) -> Verdict:
    advice = comparison.advice
    answer = Verdict(advice.ending, advice.headline, (advice.reason,), _AFTER_A_COMPARISON.get(advice.ending, ""))
    return unless_unconfirmed(answer, _doubts_of(comparison.candidates))


def _doubts_of(candidates: Iterable[Candidate]) -> list[Doubt]:
    return list({doubt.key: doubt for each in candidates for doubt in each.result.problem.unconfirmed}.values())


def curve_answer(curve: Curve) -> Verdict:
    return unless_unconfirmed(_on_the_curve(curve), _doubts_of(curve.points))


def _on_the_curve(curve: Curve) -> Verdict:
    is_service = curve.parameter == "service_level"
    labels = [plain_percent(value) if is_service else f"ε = {value:g}" for value in curve.values]
    points = [replace(point, name=label) for point, label in zip(curve.points, labels, strict=True)]
    sound = [point for point in points if point.keeps_promise]
    if not any(point.outcome for point in points):
        return Verdict("no_plan", "No point of the curve has a plan", (), _NO_PLANS)
    doubts = {
        "No plan was found for {}.": [p.name for p in points if p.outcome is None],
        "The promise is not kept at {}.": [p.name for p in points if p.outcome and not p.keeps_promise],
        "Too few paths were drawn to be sure of {}.": [p.name for p in sound if p.promise == "not_sure"],
    }
    details = tuple(text.format(listed(names)) for text, names in doubts.items() if names)
    if len(sound) < 2:
        return Verdict("not_sure" if sound else "missed", "A curve needs two plans that keep their promise", details)
    title = _price_of(sound[0], sound[-1], is_service)
    if cut := unfinished_searches(points):
        return Verdict("cut_short", f"Not final: {title[0].lower()}{title[1:]}", (cut, *details), _MORE_TIME)
    return Verdict("at_risk" if details else "kept", title, details)


def _price_of(low: Candidate, high: Candidate, is_service: bool) -> str:
    assert low.cost is not None and high.cost is not None
    step = f"Going from {low.name} to {high.name}{' service' if is_service else ''}"
    title = f"{step} takes the cost from {number(low.cost.value)} to {number(high.cost.value)}"
    if is_service:
        return title + (f" ({high.cost.value / low.cost.value - 1:+.1%})" if low.cost.value else "")
    return f"{title}, and its swing from {number(low.cost_deviation or 0)} to {number(high.cost_deviation or 0)}"


def stress_answer(result: Result, test: StressTest) -> Verdict:
    return unless_unconfirmed(_under_stress(result, test), result.problem.unconfirmed)


def _under_stress(result: Result, test: StressTest) -> Verdict:
    promise = test.as_forecast.promise
    details = tuple(_under(result, outcome, test.as_forecast) for outcome in test.outcomes)
    if result.status == "best_effort":
        title = "This is a best-effort plan, which falls short even with demand as forecast"
        return Verdict("best_effort", title, details, "Remove the causes of its shortfalls, and plan again.")
    if (wait := unpreventable_wait(result.problem)) is not None:
        return Verdict(promise, _AS_FORECAST[promise], (str(wait), *details), REMEDY_FOR_A_WAIT)
    if not promises_anything(result):
        return Verdict("kept", "No service level is promised, so other demand shows only in the cost", details)
    if promise != "kept":
        advice = "Draw more paths." if promise == "not_sure" else "Plan again with more time, capacity or stock."
        return Verdict(promise, _AS_FORECAST[promise], details, advice)
    failing = [outcome.shock.name.lower() for outcome in test.shocked if outcome.promise != "kept"]
    if not failing:
        return Verdict("kept", "The promise holds with every kind of demand that was tried", details)
    advice = "If such demand is likely, raise the forecast or its error and plan again. If not, the plan will do."
    return Verdict("at_risk", f"{_AS_FORECAST[promise]}, but it is at risk with {listed(failing)}", details, advice)


def _under(result: Result, outcome: Outcome, as_forecast: Outcome) -> str:
    delivered, target, base = outcome.delivered, result.instance.service_target, as_forecast.delivered.cost
    cost = f"the cost is {number(delivered.cost)}"
    if base and outcome is not as_forecast:
        is_bought_with_backlog = delivered.cost < base and outcome.promise == "missed" and not delivered.shortage_cost
        cost += f" ({delivered.cost / base - 1:+.1%}{', as a shortage has no price here' * is_bought_with_backlog})"
    if np.isnan(margin := delivered.achieved(result.problem) - target).all():
        return f"{outcome.shock.name}: {cost}."
    j = int(np.nanargmin(margin))
    return (
        f"{outcome.shock.name}: the tightest item, {result.problem.items[j]}, {gets(result, j, delivered)}, and {cost}."
    )


def study_answer(findings: Findings) -> Verdict:
    compared, waiting = [case for case in findings.cases if case.is_compared], findings.total - len(findings.cases)
    unfinished = (f"{waiting:,} of {count(findings.total, 'case')} still to run.",) * bool(waiting)
    if not compared:
        title = "No case has a plan under both strategies"
        return Verdict("not_sure", f"{title} yet", unfinished) if waiting else Verdict("no_plan", title, (), _NO_PLANS)
    saving, savings = average_saving(compared), [case.saving or 0 for case in compared]
    effect = f"save {percent(saving)}" if saving >= 0 else f"cost {percent(-saving)} more"
    title = f"Against fixed lots, lots that follow demand {effect} over {count(len(compared), 'case')}"
    details = [f"Case by case, the saving is from {percent(min(savings))} to {percent(max(savings))}."] * (
        len(compared) > 1
    )
    details += _strongest_factor(findings)
    cut = sum(case.is_cut_short for case in compared)
    missed = sum(not all(plan.promise_kept for plan in case.plans.values()) for case in compared)
    details += [f"In {count(cut, 'case')} a search was cut short, so the saving there is rough."] * bool(cut)
    details += [f"In {count(missed, 'case')} a plan misses its promise on unseen demand."] * bool(missed)
    ending: Ending = "not_sure" if waiting else "cut_short" if cut else "at_risk" if missed else "kept"
    advice = _MORE_TIME if cut and not waiting else ""
    return Verdict(
        ending, f"So far: {title[0].lower()}{title[1:]}" if waiting else title, (*unfinished, *details), advice
    )


def _strongest_factor(findings: Findings) -> list[str]:
    spreads = []
    for name, levels in findings.factors.items():
        groups = {level: [case for case in findings.where(**{name: level}) if case.is_compared] for level in levels}
        if len(savings := sorted((average_saving(cases), level) for level, cases in groups.items() if cases)) > 1:
            spreads.append((savings[-1][0] - savings[0][0], name, savings[0], savings[-1]))
    if not spreads:
        return []
    _, name, *ends = max(spreads)
    least, most = (f"{percent(saving)} at {FACTORS[name].label(level)}" for saving, level in ends)
    return [f"{FACTORS[name].title} matters most: the saving goes from {least} to {most}."]
