"""Plans side by side, on the same unseen demand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lotwise.analysis.batch import solve_all
from lotwise.analysis.stress import Outcome, outcome_of
from lotwise.domain import Problem, Progress, Result, Settings
from lotwise.evaluation.tally import Estimate
from lotwise.evaluation.unseen import default_draws, fresh_seed
from lotwise.wording.sentences import amount, listed

ALTERNATIVES = {
    "static": "Static",
    "static-dynamic": "Static-dynamic",
    "robust": "Robust",
    "practice": "Today's practice",
}
"""Name -> title."""

ROBUST_RISK = 0.3  # ε of the robust plan, where the settings give none


@dataclass(frozen=True)
class Candidate:
    """One plan of a comparison. Without a plan, `outcome` and the figures are None."""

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
    def keeps_promise(self) -> bool:
        return self.outcome is not None and self.outcome.delivered.promise_kept

    @property
    def worst_service_level(self) -> float | None:
        if self.outcome is None or np.isnan(self.outcome.delivered.service_level).all():
            return None
        return float(np.nanmin(self.outcome.delivered.service_level))


@dataclass(frozen=True)
class Comparison:
    candidates: tuple[Candidate, ...]
    baseline: str | None  # the name that savings refer to; None if nothing has a plan
    recommended: str | None  # never a plan that breaks its promise
    verdict: str  # which to choose and why
    draws: int


def alternative_settings(name: str, settings: Settings) -> Settings:
    if name not in ALTERNATIVES:
        raise ValueError(f"There is no alternative '{name}': choose from {', '.join(ALTERNATIVES)}.")
    if name == "robust":
        return replace(settings, strategy="static-dynamic", risk=settings.risk or ROBUST_RISK)
    return replace(settings, strategy="static-dynamic" if name == "static-dynamic" else "static", risk=0.0)


def solve_alternative(
    name: str,
    problem: Problem,
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Result:
    """One of ALTERNATIVES as a checked result, within the settings' time limit."""
    from lotwise.analysis.practice import solve_practice
    from lotwise.planning import solve

    run = solve_practice if name == "practice" else solve
    return run(problem, alternative_settings(name, settings), on_progress=on_progress, stop_requested=stop_requested)


def compare_strategies(
    problem: Problem,
    settings: Settings,
    names: Sequence[str] = tuple(ALTERNATIVES),
    *,
    draws: int | None = None,
    on_done: Callable[[int, int], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Comparison:
    """Solve each alternative, with the whole time limit, and compare them. `on_done` gets (finished, total)."""
    jobs = [(partial(solve_alternative, name), alternative_settings(name, settings)) for name in names]
    results = solve_all(problem, settings, jobs, on_done, stop_requested)
    return compare_results({names[position]: result for position, result in results.items()}, draws=draws)


def compare_results(
    results: Mapping[str, Result], *, baseline: str | None = None, draws: int | None = None, seed: int | None = None
) -> Comparison:
    """Any named results, on common random numbers. The baseline is today's practice, or else the first with a plan."""
    planned = {name: (result, result.plan) for name, result in results.items() if result.plan is not None}
    if not planned:
        unplanned = tuple(Candidate(name, result, None) for name, result in results.items())
        return Comparison(unplanned, None, None, "None of the alternatives has a plan.", 0)
    if baseline is None or baseline not in planned:
        baseline = "practice" if "practice" in planned else next(iter(planned))
    reference = results[baseline]
    draws = default_draws(reference.problem) if draws is None else draws
    stream = fresh_seed(reference.settings.seed if seed is None else seed)
    outcomes = {
        name: outcome_of(result.problem, result.settings, plan, draws=draws, seed=stream)
        for name, (result, plan) in planned.items()
    }
    candidates = tuple(
        Candidate(name, result, outcomes[name], *_saving(outcomes[baseline], outcomes[name]))
        if name in outcomes and name != baseline
        else Candidate(name, result, outcomes.get(name))
        for name, result in results.items()
    )
    return Comparison(candidates, baseline, *_verdict(candidates, outcomes, baseline), draws)


def _saving(before: Outcome, after: Outcome) -> tuple[Estimate, Estimate | None]:
    saved, base = before.costs - after.costs, float(before.costs.mean())
    if base <= 0:
        return Estimate.of(saved), None
    share = float(saved.mean()) / base
    return Estimate.of(saved), Estimate(share, Estimate.of(saved - share * before.costs).error / base)


def _verdict(candidates: Sequence[Candidate], outcomes: Mapping[str, Outcome], baseline: str) -> tuple[str | None, str]:
    planned = [candidate for candidate in candidates if candidate.name in outcomes]
    if not all(_same_question(planned[0].result, other.result) for other in planned[1:]):
        return None, "These plans differ in their data or their service level, so the cheapest need not be the best."
    sound = sorted((c for c in planned if c.keeps_promise), key=lambda c: outcomes[c.name].delivered.cost)
    if not sound:
        return None, "None of these plans keeps its service level on unseen demand, so none is recommended."
    best = sound[0]
    broken = [candidate.title for candidate in planned if not candidate.keeps_promise]
    aside = f"; {listed(broken)} {'breaks' if len(broken) == 1 else 'break'} the promise." if broken else "."
    if len(sound) == 1:
        return (
            best.name,
            f"Choose {best.title}: it is the only plan that keeps the service level on unseen demand{aside}",
        )

    def is_tied(other: Candidate) -> bool:
        return _saving(outcomes[other.name], outcomes[best.name])[0].low <= 1e-6 * outcomes[best.name].delivered.cost

    tied = [candidate for candidate in sound if is_tied(candidate)]
    if len(tied) > 1:
        fixed = [c for c in tied if not _adjusts_lots(c.result)]
        plainest = [c for c in fixed if c.result.settings.strategy == "static"] or fixed or tied
        choice = min(plainest, key=lambda c: outcomes[c.name].costs.std())
        reason = "whose cost varies least" if _adjusts_lots(choice.result) else "whose lots never change"
        return choice.name, (
            f"{listed(c.title for c in tied)} keep the service level at the lowest cost, and the difference between "
            f"them is within the noise: choose {choice.title}, {reason}{aside}"
        )
    rival = next((candidate for candidate in sound[1:] if candidate.name == baseline), sound[1])
    saving, share = _saving(outcomes[rival.name], outcomes[best.name])
    in_percent = "" if share is None else f" ({amount(round(100 * share.value, 1 if share.value > 0.01 else 4))}%)"
    return best.name, (
        f"Choose {best.title}: it keeps the service level on unseen demand at the lowest cost, "
        f"{amount(saving.value)} ± {amount(saving.error)}{in_percent} less than {rival.title}{aside}"
    )


def _adjusts_lots(result: Result) -> bool:
    return result.plan is not None and bool(result.plan.max_extension.any() or result.plan.max_reduction.any())


def _same_question(one: Result, other: Result) -> bool:
    return replace(one.problem, notices=()) == replace(other.problem, notices=()) and np.array_equal(
        one.instance.service_target, other.instance.service_target
    )
