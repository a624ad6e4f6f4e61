"""Plans side by side, on the same unseen demand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from lotwise.analysis.advice import Advice, advise
from lotwise.analysis.batch import solve_all
from lotwise.analysis.candidate import ALTERNATIVES as ALTERNATIVES
from lotwise.analysis.candidate import Candidate as Candidate
from lotwise.analysis.candidate import saving_of
from lotwise.analysis.stress import outcome_of
from lotwise.domain import Problem, Progress, Result, Settings
from lotwise.evaluation.unseen import default_draws, fresh_seed

ROBUST_RISK = 0.3  # ε of the robust plan, where the settings give none


@dataclass(frozen=True)
class Comparison:
    candidates: tuple[Candidate, ...]
    baseline: str | None  # the name that savings refer to; None if nothing has a plan
    advice: Advice
    draws: int

    @property
    def recommended(self) -> str | None:
        """Never a plan that breaks its promise, and none while a search is unfinished."""
        return self.advice.recommended

    @property
    def verdict(self) -> str:
        return f"{self.advice.headline}. {self.advice.reason}"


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
        return Comparison(unplanned, None, advise(unplanned, None), 0)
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
        Candidate(name, result, outcomes[name], *saving_of(outcomes[baseline], outcomes[name]))
        if name in outcomes and name != baseline
        else Candidate(name, result, outcomes.get(name))
        for name, result in results.items()
    )
    return Comparison(candidates, baseline, advise(candidates, baseline), draws)
