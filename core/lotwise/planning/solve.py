"""The one way to a plan, for the command line, the dashboard and programs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.demand import forecast_std
from lotwise.domain import Instance, Plan, Problem, Progress, Result, Settings
from lotwise.evaluation import evaluate
from lotwise.evaluation.unseen import default_draws, fresh_seed, measure
from lotwise.planning.any_plan import any_plan, repeat_seconds
from lotwise.planning.calibration import calibrate, calibration_draws
from lotwise.planning.methods import run_method
from lotwise.planning.preparation import is_sampled, prepare
from lotwise.planning.results import diagnosis_of, result_of, with_delivered
from lotwise.solvers import hybrid
from lotwise.solvers.clock import Clock
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.start import adopted_plan, first_plan

_GIVE_UP = 0.6  # share of the time after which a search with no plan turns to explaining why
_AFTER_STOP = 3.0  # seconds that calibration may still take
_REPORT_EVERY = 0.3


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
    spent: float = 0.0,
) -> Result:
    """Plan `problem`. When `stop_requested()` turns true, the best plan so far is finished and returned.

    `spent` seconds of the time limit count as used already.
    """
    settings = settings or Settings()
    clock = Clock(settings.time_limit - spent)
    instance, method = prepare(problem, settings)
    return _Solve(instance, method, clock, on_progress, stop_requested or (lambda: False)).run()


def solve_from(start: Plan | None, problem: Problem, settings: Settings) -> Result:
    """Like `solve`, but the search may begin with the setups of `start`, a plan of either strategy."""
    clock = Clock(settings.time_limit)
    instance, method = prepare(problem, settings)
    return _Solve(instance, method, clock, None, lambda: False).run(start)


def _seconds_a_draw(instance: Instance) -> float:
    """What drawing and simulating one demand path takes on this machine, as busy as it is now."""
    problem, clock = instance.problem, Clock(0)
    draws = max(2, 400_000 // problem.mean.size)
    limits = np.ones(problem.shape) * instance.is_flexible[:, None]
    plan = Plan(limits > 0, limits, limits, limits, np.full(len(problem.items), 1e30))
    measure(problem, instance.settings, plan, draws=draws, seed=0)
    return 1.2 * clock.elapsed() / draws


class _Solve:
    def __init__(
        self,
        instance: Instance,
        method: str,
        clock: Clock,
        on_progress: Callable[[Progress], None] | None,
        stop_requested: Callable[[], bool],
    ) -> None:
        self._instance, self._method, self._clock = instance, method, clock
        self._on_progress, self._stop_requested = on_progress, stop_requested
        problem, settings = instance.problem, instance.settings
        self._calibrates = settings.calibrate and is_sampled(problem)
        self._is_uncertain = bool(np.any(forecast_std(problem, settings) * problem.mean > 0))
        total = clock.elapsed() + clock.left()
        self._draw_seconds = draw_seconds = _seconds_a_draw(instance) if self._is_uncertain else 0.0
        self._measuring = min(default_draws(problem) * draw_seconds, 0.15 * total)
        resizing = 0.2 + 5e-4 * problem.mean.size + (len(instance.scenarios) < 128) * 2e-3 * problem.mean.size
        calibrating = min(self._calibrates * (2 * calibration_draws(instance) * draw_seconds + resizing), 0.3 * total)
        self._stage, self._reported = "Finding a first plan", -np.inf
        self._reported_plan: Plan | None = None
        self._gives_up_at = _GIVE_UP * total
        self._monitor = Monitor(
            instance,
            total - self._measuring - calibrating,
            spent=clock.elapsed(),
            stop_requested=self._ends_search,
            on_change=lambda _: self._report(),
        )

    def run(self, known: Plan | None = None) -> Result:
        instance, monitor = self._instance, self._monitor
        reasons: tuple[str, ...] = ()
        seconds, repeating = self._clock.left() / 10, repeat_seconds(self._clock.left())
        for start in (first_plan(instance, seconds), known and adopted_plan(instance, known, 5 * seconds)):
            if start is not None:
                monitor.try_out(start)
        if monitor.plan is not None:
            monitor.record("search", 0)
        else:
            from lotwise.diagnosis import prove_no_plan

            if reasons := prove_no_plan(instance, self._clock.left() / 8):
                monitor.prove_infeasible()
            else:
                self._repeat_trial(repeating)
        if not monitor.should_stop():
            self._enter("Searching for a cheaper plan" if monitor.plan is not None else "Searching for a plan")
            run_method(self._method, monitor)
        result = self._without_plan(reasons) if monitor.plan is None else self._with_plan()
        if self._stop_requested():
            result = replace(result, notices=(*result.notices, "Stopped on request, before the search had ended."))
        return replace(result, seconds=self._clock.elapsed())

    def _repeat_trial(self, seconds: float) -> None:
        """An earlier run may have called this level reachable. The ordinary search could miss its plan."""
        if self._method != "hybrid" or self._instance.settings.iterations or not hybrid.is_compiled():
            return
        self._enter("Searching for a plan")
        if (plan := any_plan(self._instance, self._method, Clock(seconds, self._stop_requested))) is not None:
            self._monitor.offer(plan)
            self._monitor.record("search", 0)

    def _ends_search(self) -> bool:
        return self._stop_requested() or (self._monitor.plan is None and self._clock.elapsed() > self._gives_up_at)

    def _with_plan(self) -> Result:
        instance, plan, evaluation = self._instance, self._monitor.plan, self._monitor.evaluation
        assert plan is not None
        if self._calibrates:
            self._enter("Making the service level hold on unseen demand")
            seconds = self._clock.left() - self._measuring + min(0.05 * instance.settings.time_limit + 0.5, 2)
            plan = calibrate(instance, plan, Clock(min(seconds, _AFTER_STOP) if self._stop_requested() else seconds))
            evaluation = evaluate(instance, plan)
        result = result_of(self._monitor, self._method, plan, evaluation)
        if not self._is_uncertain:
            return result
        self._enter("Testing the plan on unseen demand")
        problem, settings = instance.problem, instance.settings
        affordable = int((self._clock.left() + 1) / self._draw_seconds) // 100 * 100
        draws = min(default_draws(problem), max(affordable, 200))
        return with_delivered(result, measure(problem, settings, plan, draws=draws, seed=fresh_seed(settings.seed)))

    def _without_plan(self, reasons: tuple[str, ...]) -> Result:
        from lotwise.diagnosis import explain_no_plan
        from lotwise.planning.reachable import reachable_level

        instance, clock = self._instance, Clock(self._clock.left(), self._stop_requested)
        self._enter("Looking for the reason, and for a service level within reach")
        if not reasons:
            reasons = explain_no_plan(instance, max(clock.left() / 6, 0.3))
            if self._monitor.proved_infeasible:
                reasons = (
                    "The exact model proves that no plan meets all the rules.",
                    *reasons[:-1],
                )  # less "not proved"
        reachable, limit = reachable_level(instance, self._method, clock) if clock.left() else (None, None)
        result = result_of(self._monitor, self._method, None, None)
        return replace(result, diagnosis=diagnosis_of(reasons, reachable, limit))

    def _enter(self, stage: str) -> None:
        self._stage, self._reported = stage, -np.inf
        self._report()

    def _report(self) -> None:
        monitor = self._monitor
        is_news = monitor.plan is not self._reported_plan
        if self._on_progress and (is_news or monitor.elapsed() > self._reported + _REPORT_EVERY):
            self._reported, self._reported_plan = monitor.elapsed(), monitor.plan
            self._on_progress(Progress(self._stage, result_of(monitor, self._method, monitor.plan, monitor.evaluation)))
