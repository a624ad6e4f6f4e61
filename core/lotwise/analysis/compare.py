"""Solves several strategies side by side, and compares their plans on the same unseen demand."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, replace
from functools import partial

from lotwise.analysis.recommendation import ALTERNATIVES as ALTERNATIVES
from lotwise.analysis.recommendation import Advice, advise, saving_of
from lotwise.analysis.recommendation import Candidate as Candidate
from lotwise.analysis.stress import outcome_of
from lotwise.domain import Problem, Progress, Result, Settings
from lotwise.evaluation.out_of_sample import default_draws, fresh_seed
from lotwise.parallel.executor import open_executor

ROBUST_RISK = 0.3  # ε of the robust plan, where the settings give none

Job = tuple[Callable[[Problem, Settings], Result], Settings]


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
    from lotwise.analysis.baseline import solve_baseline
    from lotwise.planning import solve

    run = solve_baseline if name == "practice" else solve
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
    """Any named results, on common random numbers. The baseline is `practice`, or else the first with a plan."""
    planned = {name: result for name, result in results.items() if result.plan is not None}
    if not planned:
        unplanned = tuple(Candidate(name, result, None) for name, result in results.items())
        return Comparison(unplanned, None, advise(unplanned, None), 0)
    if baseline is None or baseline not in planned:
        baseline = "practice" if "practice" in planned else next(iter(planned))
    reference = results[baseline]
    draws = default_draws(reference.problem) if draws is None else draws
    stream = fresh_seed(reference.settings.seed if seed is None else seed)
    outcomes = {name: outcome_of(result, draws=draws, seed=stream) for name, result in planned.items()}
    candidates = tuple(
        Candidate(name, result, outcomes[name], *saving_of(outcomes[baseline], outcomes[name]))
        if name in outcomes and name != baseline
        else Candidate(name, result, outcomes.get(name))
        for name, result in results.items()
    )
    return Comparison(candidates, baseline, advise(candidates, baseline), draws)


def solve_all(
    problem: Problem,
    settings: Settings,
    jobs: Sequence[Job],
    on_done: Callable[[int, int], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> dict[int, Result]:
    """Results by position in `jobs`, each with one worker and the whole time limit. A stop keeps those that ended."""
    results: dict[int, Result] = {}
    with open_executor(settings.workers, settings.scheduler) as executor:
        pending = {
            executor.submit(run, problem, replace(own, workers=1, scheduler=None)): position
            for position, (run, own) in enumerate(jobs)
        }
        while pending and not (stop_requested and stop_requested()):
            for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                results[pending.pop(future)] = future.result()
                if on_done:
                    on_done(len(results), len(jobs))
    return dict(sorted(results.items()))
