"""The ways to a plan: `solve` for the command line, the dashboard and programs, and a repeatable one for backtests."""

import math
from collections.abc import Callable
from dataclasses import replace

from lotwise.domain import Instance, Plan, Problem, Progress, Result, Settings
from lotwise.parallel.memory import adapt_to_cap
from lotwise.planning.measures import with_guessed_gammas
from lotwise.planning.phases import Phases
from lotwise.planning.preprocessing import prepare
from lotwise.planning.previous_plan import Earlier, require_previous, with_previous
from lotwise.solvers.clock import Clock

ITERATIONS = 2  # where the settings name none; a third seldom beats a search that began from the previous plan
_FOR_PILOT = 0.45  # of the time, where a fill rate or an in-stock level is asked for


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    previous: Earlier | None = None,
    start: Plan | Earlier | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
    spent: float = 0.0,
) -> Result:
    """Plan `problem`. When `stop_requested()` turns true, the best plan so far is finished and returned.

    `previous` is last period's result, to stay close to. `start` is only a plan to search on from.
    `spent` seconds of the time limit count as used already.
    """
    settings = settings or Settings()
    clock = Clock(settings.time_limit - spent)
    adapt_to_cap()
    if previous is not None:
        problem = with_previous(problem, previous)
    require_previous(problem, settings)
    instance, method = prepare(problem, settings)
    return _run(instance, method, clock, start, on_progress, stop_requested or (lambda: False))


def _run(
    instance: Instance,
    method: str,
    clock: Clock,
    start: Plan | Earlier | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] = lambda: False,
    *,
    plan_only: bool = False,
) -> Result:
    pilot = None
    if instance.problem.has_other_measure.any():
        # Where the guess has no plan, the best effort may still deliver the measure.
        guessed = with_guessed_gammas(replace(instance, settings=replace(instance.settings, when_short="best-effort")))
        phases = Phases(
            guessed, method, clock.part(_FOR_PILOT * clock.left()), on_progress, stop_requested, plan_only=True
        )
        fitted, pilot = phases.run_as_pilot(start)
        instance = replace(instance, problem=fitted.problem)
    return Phases(instance, method, clock, on_progress, stop_requested, plan_only=plan_only, pilot=pilot).run(start)


def solve_from(start: Plan | None, problem: Problem, settings: Settings) -> Result:
    return solve(problem, settings, start=start)


def solve_repeatably(problem: Problem, settings: Settings) -> Result:
    """The hybrid's plan after `settings.iterations`, in this process, with no clock, bound or final test."""
    require_previous(problem, settings)
    iterations = settings.iterations or ITERATIONS
    instance, method = prepare(
        problem, replace(settings, method="hybrid", iterations=iterations, workers=1, scheduler=None)
    )
    return _run(instance, method, Clock(math.inf), plan_only=True)
