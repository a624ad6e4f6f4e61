"""The hybrid's main loop: it keeps the workers busy with tasks, and passes their plans and bounds to the monitor.

The tasks are a search, a turn of the Lagrangian bound or of the family search, Benders decomposition for the best
setups, the exact model for a tiny case and a trial of the limits for a large one. Groups of items that share nothing
are searched and bounded apart.
"""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lotwise.domain import Instance, Plan
from lotwise.domain.result import SearchEnding
from lotwise.parallel.process import WorkerDied
from lotwise.solvers.bound import BoundProgress
from lotwise.solvers.exact import suits_the_mip
from lotwise.solvers.hybrid import tasks, tuning
from lotwise.solvers.hybrid.families.paths import suits
from lotwise.solvers.hybrid.families.pool import Member, Pool
from lotwise.solvers.hybrid.families.schedule import BreedingSchedule
from lotwise.solvers.hybrid.schedule import SearchSchedule
from lotwise.solvers.hybrid.search import SearchResult
from lotwise.solvers.lots.benders import BendersRun
from lotwise.solvers.lots.construction import lot_for_lot
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.successive import SizedPlan
from lotwise.solvers.monitor import Monitor, was_still_falling
from lotwise.solvers.parts import independent_parts, instance_of

_log = logging.getLogger(__name__)


@dataclass
class _Part:
    """A group of items that can be planned on its own, with the state of its search and its bound."""

    schedule: SearchSchedule
    label: str  # names the part in the trace
    breeding: BreedingSchedule | None = None
    progress: BoundProgress | None = None
    bound: float = 0.0
    forecast_bound: float = 0.0
    bound_turns: int = 0
    bound_seconds: float = 0.0
    bound_overrun: float = 0.0  # the most that a turn has taken longer than it should
    benders_runs: int = 0
    has_tried_limits: bool = False
    running: Counter[str] = field(default_factory=Counter)  # running tasks, by kind

    @property
    def searching(self) -> int:
        return self.running["search"] + self.running["breeding"]


class Coordinator:
    """Runs the hybrid on `executor`, with up to `workers` tasks at a time."""

    def __init__(
        self, instance: Instance, monitor: Monitor, executor: Executor, workers: int, stop: tasks.Stop
    ) -> None:
        """`stop` is passed to the tasks, so it must be None unless they run in this process."""
        self._monitor, self._executor, self._workers, self._stop = monitor, executor, workers, stop
        self._budget = instance.settings.iterations
        self._items = independent_parts(instance, workers if instance.problem.mean.size >= tuning.SPLIT_FROM else 1)
        self._parts = []
        is_whole = len(self._items) == 1
        for k, items in enumerate(self._items):
            part = instance_of(instance, items)
            start = lot_for_lot(LotData(part)) if monitor.plan is None else monitor.plan.take(items)
            known = monitor.evaluation if is_whole else None
            schedule = SearchSchedule(part, start, (instance.settings.seed, k), monitor.remaining(), known)
            breeding = BreedingSchedule(part, monitor.seconds) if suits(part) and not suits_the_mip(instance) else None
            self._parts.append(_Part(schedule, "" if is_whole else f" of part {k + 1}", breeding))
        if monitor.plan is None:
            self._offer()
        self._awaits_mip = suits_the_mip(instance) and not self._budget
        self._running: dict[Future[Any], tuple[_Part, str, Callable[[Any], None]]] = {}
        self._searches = self._bound_steps = 0
        self._history = _CostHistory(monitor.objective, self._moment())

    def run(self, *, is_compiled: bool = True) -> None:
        """Start tasks and collect their results until the monitor stops it or no task is left."""
        monitor = self._monitor
        if not is_compiled and self._workers > 1:
            self._start_mip(after_searches=0)  # the searches wait for the compiler
        self._work()
        schedules = [part.schedule for part in self._parts]
        due = [schedule for schedule in schedules if schedule.limits_come_last and schedule.awaits_limits]
        if due and not monitor.remaining():  # the last search has used all the time
            for schedule in due:
                schedule.setups_are_final = True
            monitor.seconds = monitor.elapsed() + tuning.SHORTEST_TUNING
            self._work()
        monitor.ending = self._history.ending(monitor, schedules, self._moment())

    def _work(self) -> None:
        monitor = self._monitor
        while not monitor.should_stop():
            while len(self._running) < self._workers and self._start_task():
                pass
            if not self._running:
                break
            self._collect(tuning.POLL)
        if monitor.remaining() == 0 and not monitor.stop_requested():
            searches = [future for future, (_, kind, _) in self._running.items() if kind == "search"]
            wait(self._running, tuning.GRACE)
            checking = min(tuning.GRACE_A_CELL * monitor.instance.scenarios.paths.size, tuning.MOST_GRACE)
            wait(searches, checking + max(part.schedule.grace for part in self._parts))
        self._collect(0, in_rounds=False)

    def _moment(self) -> float:
        """How far the run is: in searches under an iteration budget, which keeps it repeatable, else in seconds."""
        return self._searches if self._budget else self._monitor.elapsed()

    def _collect(self, seconds: float, *, in_rounds: bool = True) -> None:
        """Wait up to `seconds` for a task to end, and take the results of all that have."""
        # Under an iteration budget, tasks end in rounds and in order, so that timing has no say in the result.
        done, pending = wait(self._running, seconds, FIRST_COMPLETED)
        while in_rounds and self._budget and pending and not self._monitor.should_stop():
            done, pending = wait(self._running, seconds)
        for future in [future for future in self._running if future in done]:
            part, kind, take = self._running.pop(future)
            part.running[kind] -= 1
            if isinstance(error := future.exception(), WorkerDied | MemoryError):
                self._monitor.break_off(error)
                self._workers -= 1
            else:
                take(future.result())

    def _start_task(self) -> bool:
        """Start the most urgent task, and return whether there was one. Each `_start_…` returns likewise."""
        by_need = sorted(self._parts, key=lambda part: (part.searching, part.schedule.started))
        # Under a budget the bound waits for the searches, so that they are the same with it and without.
        starts = (self._start_breeding, self._start_search, self._start_benders, self._start_bound)
        if not self._budget:
            starts = (self._start_bound, self._start_benders, self._start_breeding, self._start_search)
        return self._start_mip() or any(start(part) for start in (self._start_trial, *starts) for part in by_need)

    def _submit(self, part: _Part, kind: str, take: Callable[[Any], None], seconds: float, *call: Any) -> bool:
        """Run `call`, a function and its arguments, for up to `seconds`. `take` receives its result."""
        part.running[kind] += 1
        left = self._monitor.remaining()
        until = time.time() + (left if self._budget else min(seconds, left))
        if kind == "search":
            until += part.schedule.grace
        self._running[self._executor.submit(*call, until, self._stop)] = part, kind, take
        return True

    def _start_mip(self, after_searches: int = tuning.SEARCHES_BEFORE_MIP) -> bool:
        """Give a tiny case to the exact model, once, when the searches have found it a good start."""
        monitor, part = self._monitor, self._parts[0]
        if not self._awaits_mip or part.schedule.started < after_searches:
            return False
        self._awaits_mip = False
        seconds = monitor.remaining() * (tuning.MIP_SHARE if self._workers > 1 else tuning.LONE_MIP_SHARE)
        return self._submit(part, "mip", self._take_mip, seconds, tasks.mip, part.schedule.instance, monitor.plan)

    def _take_mip(self, found: tuple[Plan | None, float | None, bool]) -> None:
        plan, bound, is_infeasible = found
        if plan is not None:
            self._monitor.offer(plan)
        if is_infeasible and self._monitor.plan is None:
            self._monitor.prove_infeasible()
        elif bound is not None:
            self._monitor.record("mip", 1, bound)

    def _start_trial(self, part: _Part) -> bool:
        """Find out what limits would gain on a large plan, before most of the time goes into them."""
        schedule = part.schedule
        if self._budget or part.has_tried_limits or not schedule.needs_trial_of_limits:
            return False
        part.has_tried_limits = True
        seconds = max(tuning.TRIAL_SHARE * self._monitor.seconds, tuning.SHORTEST_TUNING)
        take = partial(self._take_trial, schedule)
        return self._submit(part, "trial", take, math.inf, tasks.try_limits, schedule.instance, schedule.plan, seconds)

    def _take_trial(self, schedule: SearchSchedule, gain: float) -> None:
        _log.info("Limits would take about %.2f%% off the cost", 100 * gain)
        schedule.limits_come_last = gain < tuning.WORTHWHILE_LIMITS
        if all(part.schedule.limits_come_last for part in self._parts):
            self._monitor.seconds += self._monitor.spare_if_static

    def _has_ended(self, schedule: SearchSchedule) -> bool:
        if self._budget is not None and schedule.started >= self._budget:
            return True
        return schedule.has_stalled and not (schedule.limits_come_last and schedule.awaits_limits)

    def _start_search(self, part: _Part) -> bool:
        schedule, left = part.schedule, self._monitor.remaining()
        if self._has_ended(schedule) or (part.running["search"] and schedule.should_run_alone(left)):
            return False
        if part.running["trial"] and schedule.finished:
            return False
        if part.breeding is not None and not part.breeding.has_ended(self._monitor.elapsed()):
            left = min(left, part.breeding.seconds_a_turn)  # the worker is wanted back
        if (params := schedule.next_parameters(math.inf if self._budget else left)) is None:
            return False
        if params.only_safe_limits and left < schedule.for_last_limits:
            left = schedule.for_last_limits
            self._monitor.seconds = self._monitor.elapsed() + left
        seed = int(schedule.rng.integers(2**62))
        take, start = partial(self._take_search, part), schedule.start_for(params)
        return self._submit(part, "search", take, left, tasks.search, schedule.instance, start, params, seed)

    def _take_search(self, part: _Part, found: SearchResult) -> None:
        self._searches += 1
        _log.info(
            "%.2f s: a search of %d moves and %d steps has ended",
            self._monitor.elapsed(),
            found.moves,
            found.parameters.steps,
        )
        if part.schedule.take(found):
            self._offer()
        self._monitor.record("search", self._searches)
        self._history.note(self._monitor.objective, self._moment())

    def _start_breeding(self, part: _Part) -> bool:
        breeding, schedule, elapsed = part.breeding, part.schedule, self._monitor.elapsed()
        if breeding is None or breeding.has_ended(elapsed):
            return False
        is_compiling = breeding.started > breeding.finished == 0 and not self._budget
        if is_compiling or not (self._budget or schedule.started >= tuning.SEARCHES_BEFORE_BREEDING):
            return False
        turn = (
            schedule.instance,
            schedule.plan,
            Pool(breeding.pool.members),
            breeding.progress(elapsed),
            breeding.seconds_a_turn,
        )
        breeding.started += 1
        take, seed = partial(self._take_breeding, part, breeding), int(schedule.rng.integers(2**62))
        return self._submit(part, "breeding", take, math.inf, tasks.breed, *turn, seed)

    def _take_breeding(
        self, part: _Part, breeding: BreedingSchedule, found: tuple[list[Member], SizedPlan | None]
    ) -> None:
        members, sized = found
        self._searches += 1
        if breeding.take(members, sized, part.schedule.best, self._monitor.elapsed()) and sized is not None:
            part.schedule.best, part.schedule.has_sized = sized, True
            self._offer()
        self._monitor.record("search", self._searches)
        self._history.note(self._monitor.objective, self._moment())

    def _start_bound(self, part: _Part) -> bool:
        """Give the bound a turn. Until the search ends, it has a share of the time, between searches."""
        schedule, monitor = part.schedule, self._monitor
        is_finished = part.progress is not None and part.progress.is_finished
        if not monitor.needs_bound or not schedule.is_feasible or part.running["bound"] or is_finished:
            return False
        seconds = max(tuning.BOUND_TURN * monitor.seconds, tuning.SHORTEST_BOUND_TURN)
        if self._budget and (part.running["search"] or part.running["benders"]):
            return False
        if not schedule.needs_search:  # its time is better left to calibration
            if part.bound_turns or not all(self._has_ended(other.schedule) for other in self._parts):
                return False
        elif schedule.is_large and not self._budget and self._workers > len(self._parts):
            # A second search would add little, so the bound has a worker of its own. Its turn must end in time.
            seconds = min(tuning.LARGE_BOUND_TURN * monitor.seconds, monitor.remaining() - part.bound_overrun)
            if seconds <= 0 or not (part.running["search"] or self._has_ended(schedule)):
                return False
        elif not self._has_ended(schedule):
            is_bred = part.breeding is not None and not part.breeding.has_ended(monitor.elapsed())
            share = tuning.BOUND_SHARE_IF_BRED if is_bred else tuning.BOUND_SHARE
            share *= monitor.seconds * self._workers / len(self._parts)
            has_turn = part.running["search"] or schedule.finished > part.bound_turns
            if part.bound_seconds >= share or not has_turn:
                return False
        part.bound_turns += 1
        take = partial(self._take_bound, part, monitor.elapsed() + seconds)
        return self._submit(
            part, "bound", take, seconds, tasks.raise_bound, schedule.instance, schedule.plan, part.progress
        )

    def _take_bound(self, part: _Part, due: float, progress: BoundProgress) -> None:
        monitor, part.progress = self._monitor, progress
        part.bound_overrun = max(part.bound_overrun, monitor.elapsed() - due)
        part.bound_seconds += progress.seconds
        others = sum(other.bound for other in self._parts if other is not part)
        began = monitor.elapsed() - progress.seconds
        for seconds, bound in progress.bounds:
            self._bound_steps += 1
            part.bound = max(part.bound, bound)
            if bound > 0 or monitor.objective == 0:
                monitor.record("lagrangian", self._bound_steps, max(bound, 0) + others, at=began + seconds)
        if progress.forecast_bound is not None:
            part.forecast_bound = max(part.forecast_bound, progress.forecast_bound)
            monitor.forecast_bound = sum(other.forecast_bound for other in self._parts)

    def _start_benders(self, part: _Part) -> bool:
        """Exact lots for the best plan's setups: once early, for the trace, and once when the search has ended."""
        schedule = part.schedule
        if not schedule.is_feasible or part.running["benders"] or schedule.instance.problem.mean.size >= tuning.LARGE:
            return False
        is_last = self._has_ended(schedule) and not part.running["search"]
        is_early = not self._budget and not part.benders_runs and schedule.finished >= tuning.SEARCHES_BEFORE_BENDERS
        if part.benders_runs > 1 or not (is_last or (is_early and self._monitor.needs_bound)):
            return False
        part.benders_runs = 2 if is_last else 1
        take = partial(self._take_benders, part, f"lots for the setups of search {schedule.started}{part.label}")
        seconds = tuning.BENDERS_SHARE * self._monitor.seconds
        return self._submit(part, "benders", take, seconds, tasks.benders, schedule.instance, schedule.plan)

    def _take_benders(self, part: _Part, subproblem: str, run: BendersRun) -> None:
        if run.bounds and (exact := SizedPlan(run.plan, run.bounds[-1][1], True)).beats(part.schedule.best):
            part.schedule.best = exact
            self._offer()
        for iteration, (lower, upper) in enumerate(run.bounds, 1):
            self._monitor.record_benders(subproblem, iteration, lower, upper)

    def _offer(self) -> None:
        """Pass the parts' best plans to the monitor as one plan, if all are feasible."""
        if all(part.schedule.is_feasible for part in self._parts):
            self._monitor.offer(Plan.join([part.schedule.plan for part in self._parts], self._items))


class _CostHistory:
    """The best cost after each search, which tells whether the search had converged when it ended."""

    def __init__(self, cost: float | None, moment: float) -> None:
        self._costs: list[tuple[float, float]] = []
        self.note(cost, moment)

    def note(self, cost: float | None, moment: float) -> None:
        self._costs.append((moment, math.inf if cost is None else cost))

    def ending(self, monitor: Monitor, schedules: list[SearchSchedule], moment: float) -> SearchEnding:
        """Why the search ended. It was cut short if the cost was still falling, or the limits were still to be set."""
        if monitor.is_within_gap():
            return "proved"
        if not any(schedule.has_sized for schedule in schedules):
            return "not_started"
        if all(schedule.has_stalled for schedule in schedules):
            return "settled"
        if any(each.awaits_limits or not each.has_sized or each.has_only_polished for each in schedules):
            return "cut_short"
        if all(schedule.was_long_enough for schedule in schedules):
            return "settled"
        return "cut_short" if was_still_falling(self._costs, self._costs[0][0], moment) else "settled"
