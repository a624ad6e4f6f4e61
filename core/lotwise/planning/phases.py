"""One solve from end to end: a first plan, best effort if there is none, the search, calibration, calm and the test."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from lotwise.demand import forecast_std
from lotwise.diagnosis import explain_no_plan, prove_no_plan
from lotwise.domain import Instance, Plan, Progress, Result
from lotwise.domain.notices import Notice, notice
from lotwise.evaluation import evaluate
from lotwise.parallel.memory import is_out_of_memory
from lotwise.planning import best_effort, measures
from lotwise.planning.best_effort import shortfalls_of
from lotwise.planning.calibration import calibrate
from lotwise.planning.calm import OUT_OF_TIME, Calmed, calm, calms
from lotwise.planning.feasibility import first_feasible_plan, first_phase_seconds, highest_reachable_level
from lotwise.planning.lot_ids import order_key
from lotwise.planning.methods import run_method
from lotwise.planning.out_of_sample import evaluate_out_of_sample, with_out_of_sample
from lotwise.planning.preprocessing import is_sampled
from lotwise.planning.previous_plan import Earlier, starting_plans
from lotwise.planning.results import diagnosis_of, ending_of, result_of
from lotwise.planning.time_budget import Reserve, reserve_for, with_time_to_calm
from lotwise.solvers.clock import Clock
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.start import adopted_plan, first_plan

_log = logging.getLogger(__name__)
_STOPPED = notice("stopped", "Stopped on request, before the search had ended.")
_PROVED = "The exact model proves that no plan meets all the rules."
_PROVED_FOR_GAMMA = (
    "That is proved for the γ that stands for a fill rate or an in-stock level, not for the level itself."
)
_NOT_PROVED = "It is not proved that no plan exists: a longer time limit or a lower service level may give one."

# Shares of the time that is left.
_FOR_FIRST_PLAN, _FOR_KNOWN_PLAN, _FOR_PROOF, _FOR_BEST_EFFORT, _FOR_REASONS = 1 / 10, 1 / 2, 1 / 8, 0.55, 1 / 6
# Shares of the whole limit, after which a search without a plan turns to explaining why, or to best effort.
_GIVE_UP = {"refuse": 0.6, "best-effort": 0.35}
_FITTINGS = 2  # calibrations' worth of time, for a pilot that starts from a guess
# Seconds.
_AFTER_STOP = 3.0  # that calibration may still take
_OVERRUN, _OVERRUN_SHARE, _MOST_OVERRUN = 0.5, 0.05, 2.0  # by which calibration may eat into the time for the test
_LATE_TEST = 1.0  # for the test, past the limit
_LEAST_FOR_BEST_EFFORT = 3.0  # however late it is: best effort means that there is a plan
_LEAST_FOR_CALM = 1.0
_LEAST_FOR_REASONS = 0.3
_REPORT_EVERY = 0.3


class Phases:
    """Runs the steps of one solve, and shares the time limit out among them."""

    def __init__(
        self,
        instance: Instance,
        method: str,
        clock: Clock,
        on_progress: Callable[[Progress], None] | None = None,
        stop_requested: Callable[[], bool] = lambda: False,
        *,
        plan_only: bool = False,
        pilot: Plan | None = None,
    ) -> None:
        """With `plan_only` there is no bound, no final test and no search for reasons. For `pilot`, see `measures`."""
        self._pilot = pilot
        self._instance, self._method, self._clock, self._plan_only = instance, method, clock, plan_only
        self._on_progress, self._stop_requested = on_progress, stop_requested
        problem, settings = instance.problem, instance.settings
        has_promises = problem.has_level[problem.sold].any() or problem.is_component.any()
        self._calibrates = settings.calibrate and is_sampled(problem) and bool(has_promises)
        self._tests = not plan_only and bool(np.any(forecast_std(problem, settings) * problem.mean > 0))
        total = clock.elapsed() + clock.left()
        self._reserve = self._static_reserve = self._reserve_for(total, flexes=False)
        if instance.is_flexible.any():
            self._reserve = self._reserve_for(total, flexes=True)
        self._search_until = total - self._reserve.total
        self._gives_up_at = _GIVE_UP[settings.when_short] * total
        self._stage, self._reported = "Finding a first plan", -math.inf
        self._reported_plan: Plan | None = None
        self._reasons: tuple[str, ...] = ()
        self._order_key = order_key(problem)
        self._monitor = self._monitor_for(instance)

    def run(self, start: Plan | Earlier | None = None) -> Result:
        self._plan(start)
        result = self._without_plan() if self._monitor.plan is None else self._with_plan()
        if self._stop_requested():
            result = replace(result, notices=(*result.notice_records, _STOPPED))
        return replace(result, seconds=self._clock.elapsed())

    def run_as_pilot(self, start: Plan | Earlier | None) -> tuple[Instance, Plan | None]:
        """The instance with the γ that deliver its other measures, and a plan for it. It takes `plan_only`."""
        total = self._clock.left()
        if self._calibrates and math.isfinite(total):
            flexes = bool(self._instance.is_flexible.any())
            total -= _FITTINGS * reserve_for(self._instance, total, calibrates=True, flexes=flexes).calibrating
        self._search_until = self._monitor.seconds = self._clock.elapsed() + max(total, self._clock.left() / 2)
        self._plan(start)
        if (plan := self._monitor.plan) is None:
            return self._instance, None
        self._enter("Fitting the lots to the service measure")
        return measures.fit_pilot(self._monitor.instance, plan, self._calibration_clock())

    def _plan(self, start: Plan | Earlier | None) -> None:
        known = starting_plans(self._instance.problem, start) if self._pilot is None else [self._pilot]
        with self._while_memory_lasts("The search"):
            self._find_first_plan(known)
        allows_best_effort = self._instance.settings.when_short == "best-effort"
        if self._monitor.plan is not None or not allows_best_effort or self._method == "exact":
            self._search()
        if self._monitor.plan is None and allows_best_effort and self._plan_best_effort(known):
            self._search()

    def _reserve_for(self, total: float, *, flexes: bool) -> Reserve:
        instance = self._instance
        reserve = reserve_for(instance, total, calibrates=self._calibrates, flexes=flexes) if self._tests else Reserve()
        return with_time_to_calm(reserve, instance, total) if calms(instance) else reserve

    def _monitor_for(self, instance: Instance) -> Monitor:
        monitor = Monitor(
            instance,
            self._search_until,
            spent=self._clock.elapsed(),
            stop_requested=self._ends_search,
            on_change=lambda _: self._report(),
        )
        monitor.needs_bound = not self._plan_only and instance.concessions is None
        monitor.spare_if_static = max(self._reserve.total - self._static_reserve.total, 0.0)
        return monitor

    def _find_first_plan(self, known: list[Plan]) -> None:
        """Tries a constructive heuristic, then a proof of infeasibility, then a search for any feasible plan."""
        instance, monitor, clock = self._instance, self._monitor, self._clock
        searching = first_phase_seconds(instance, clock.left())
        self._adopt(known)
        if (plan := first_plan(instance, _FOR_FIRST_PLAN * clock.left())) is not None:
            monitor.try_out(plan)
        if monitor.plan is None:
            self._reasons = prove_no_plan(instance, _FOR_PROOF * clock.left())
        if self._reasons:
            monitor.prove_infeasible()
        elif monitor.plan is None and self._method != "exact":  # whose main search is repeatable as it is
            self._enter("Searching for a plan")
            if (plan := first_feasible_plan(instance, self._method, Clock(searching, self._ends_search))) is not None:
                monitor.offer(plan)
        if monitor.plan is not None:
            monitor.record("search", 0)

    def _adopt(self, known: list[Plan]) -> None:
        monitor = self._monitor
        for plan in known:
            if (adopted := adopted_plan(monitor.instance, plan, _FOR_KNOWN_PLAN * monitor.remaining())) is not None:
                monitor.try_out(adopted)

    def _plan_best_effort(self, known: list[Plan]) -> bool:
        """Finds the least shortfall, and makes that the instance to search. False if even that has no plan."""
        self._enter("Finding what must give")
        instance, before = self._instance, self._monitor
        seconds = max(_FOR_BEST_EFFORT * self._monitor.remaining(), _LEAST_FOR_BEST_EFFORT)
        score = best_effort.least_shortfall_plan(before, self._method, Clock(seconds), calibrates=self._calibrates)
        if score is None:
            return False
        if score.concedes:
            instance = best_effort.relaxed_instance(instance, score, calibrates=self._calibrates)
        elif self._monitor.proved_infeasible:
            _log.error("A false proof that there is no plan: %s", self._reasons)
        self._monitor = self._monitor_for(instance)
        self._monitor.notices, self._monitor.is_broken_off = before.notices, before.is_broken_off
        self._monitor.offer(score.plan)
        self._adopt(known)
        self._monitor.record("search", 0)
        return self._monitor.plan is not None

    def _search(self) -> None:
        monitor = self._monitor
        if not monitor.should_stop():
            self._enter("Searching for a cheaper plan" if monitor.plan is not None else "Searching for a plan")
            with self._while_memory_lasts("The search"):
                run_method(self._method, monitor)
        elif not monitor.remaining() or self._stop_requested():
            monitor.ending = "not_started"
        monitor.ending = ending_of(monitor)

    @contextmanager
    def _while_memory_lasts(self, step: str) -> Iterator[None]:
        """If memory runs out, the solve goes on from the best plan so far, and says so."""
        try:
            yield
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            self._monitor.break_off(error, step)
            self._monitor.ending = "broken_off"

    def _ends_search(self) -> bool:
        return self._stop_requested() or (self._monitor.plan is None and self._clock.elapsed() > self._gives_up_at)

    def _with_plan(self) -> Result:
        monitor, instance = self._monitor, self._monitor.instance
        plan, evaluation, concessions, is_late = monitor.plan, monitor.evaluation, None, False
        assert plan is not None
        if monitor.seconds > self._search_until:
            self._reserve = self._static_reserve
        if self._calibrates:
            self._enter("Making the service level hold on unseen demand")
            with self._while_memory_lasts("Calibration"):
                plan = calibrate(instance, plan, clock := self._calibration_clock())
                is_late = not clock.left()
        elif instance.problem.has_other_measure.any():
            plan = measures.fitted_to_scenarios(instance, plan, self._calibration_clock())
        if self._pilot is not None:
            plan = measures.closer_fit(instance, plan, self._pilot)
        notices: tuple[Notice, ...] = ()
        if calms(instance) and (calmed := self._calm(plan)) is not None:
            plan, notices = calmed.plan, (calmed.notice,)
            instance = replace(instance, tolerance=calmed.tolerance)
        if instance.concessions is not None:
            score = best_effort.final_score(instance, plan)
            concessions = score.concessions if score.concedes else None
        if plan is not monitor.plan or instance.concessions is not None:
            evaluation = evaluate(replace(instance, concessions=concessions), plan)
        result = result_of(monitor, self._method, self._order_key, plan, evaluation, concessions)
        if notices:  # the search's proof was for another plan
            is_proved = result.gap is not None and result.gap <= instance.settings.gap
            ending = "settled" if result.search_ending == "proved" and not is_proved else result.search_ending
            result = replace(
                result, notices=(*result.notice_records, *notices), search_ending=ending,
                tolerance=instance.tolerance,
            )  # fmt: skip
        if self._tests:
            self._enter("Testing the plan on unseen demand")
            seconds = _AFTER_STOP if self._stop_requested() else self._clock.left() + _LATE_TEST
            with self._while_memory_lasts("The test on unseen demand"):
                delivered = evaluate_out_of_sample(result.instance, plan, Clock(seconds))
                result = with_out_of_sample(result, delivered, monitor.forecast_bound, was_calibration_late=is_late)
            if result.delivered is None:
                result = replace(
                    result, notices=(*result.notice_records, monitor.notices[-1]), search_ending="broken_off"
                )
        return result if concessions is None else replace(result, shortfalls=shortfalls_of(result))

    def _calm(self, plan: Plan) -> Calmed | None:
        if not self._reserve.calming:
            return Calmed(plan, None, OUT_OF_TIME)
        self._enter("Keeping the lots that need not change")
        seconds = max(self._clock.left() - self._reserve.testing, _LEAST_FOR_CALM)
        clock = Clock(min(seconds, _AFTER_STOP) if self._stop_requested() else seconds)
        bound = self._monitor.lower_bound if self._monitor.instance.concessions is None else None
        return calm(self._monitor.instance, plan, clock, bound or 0.0)

    def _calibration_clock(self) -> Clock:
        overrun = min(_OVERRUN + _OVERRUN_SHARE * self._instance.settings.time_limit, _MOST_OVERRUN)
        seconds = self._clock.left() - self._reserve.calming - self._reserve.testing + overrun
        return Clock(min(seconds, _AFTER_STOP) if self._stop_requested() else seconds)

    def _without_plan(self) -> Result:
        result = result_of(self._monitor, self._method, self._order_key, None, None)
        if self._plan_only:
            return replace(result, diagnosis=diagnosis_of(self._reasons, None, None))
        instance, clock, reasons = self._instance, Clock(self._clock.left(), self._stop_requested), self._reasons
        self._enter("Looking for the reason, and for a service level within reach")
        if not reasons:
            likely = explain_no_plan(instance, max(_FOR_REASONS * clock.left(), _LEAST_FOR_REASONS))
            reasons = (_PROVED, *likely) if self._monitor.proved_infeasible else (*likely, _NOT_PROVED)
        if self._monitor.proved_infeasible and instance.problem.has_other_measure.any():
            reasons = (*reasons, _PROVED_FOR_GAMMA)
        reachable, limit = highest_reachable_level(instance, self._method, clock) if clock.left() else (None, None)
        return replace(result, diagnosis=diagnosis_of(reasons, reachable, limit))

    def _enter(self, stage: str) -> None:
        _log.info("%.2f s: %s", self._clock.elapsed(), stage)
        self._stage, self._reported = stage, -math.inf
        self._report()

    def _report(self) -> None:
        monitor = self._monitor
        is_news = monitor.plan is not self._reported_plan
        if self._on_progress and (is_news or monitor.elapsed() > self._reported + _REPORT_EVERY):
            self._reported, self._reported_plan = monitor.elapsed(), monitor.plan
            best = result_of(
                monitor, self._method, self._order_key, monitor.plan, monitor.evaluation, monitor.instance.concessions
            )
            self._on_progress(Progress(self._stage, best))
