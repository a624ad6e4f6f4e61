"""Hands out the hybrid's tasks, and passes what they find to the monitor."""

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lotwise.domain import Instance, Plan
from lotwise.parallel.process import WorkerDied
from lotwise.solvers.bound import Proof
from lotwise.solvers.exact import suits_the_mip
from lotwise.solvers.hybrid import tasks, tuning
from lotwise.solvers.hybrid.ending import Progression
from lotwise.solvers.hybrid.search import Found
from lotwise.solvers.hybrid.track import Track
from lotwise.solvers.lots.benders import BendersRun
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.greedy import lot_for_lot
from lotwise.solvers.lots.sized import Sized
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.parts import independent_parts, instance_of, join_plans, plan_of


@dataclass
class _Part:
    track: Track
    label: str
    proof: Proof | None = None
    bound: float = 0.0
    forecast_bound: float = 0.0
    bound_turns: int = 0
    bound_seconds: float = 0.0
    benders_runs: int = 0
    is_busy: Counter[str] = field(default_factory=Counter)


class Coordinator:
    def __init__(self, instance: Instance, monitor: Monitor, executor: Executor, lanes: int, stop: tasks.Stop) -> None:
        """`stop` goes to the tasks, so it must be None unless they run in this process."""
        self._monitor, self._executor, self._lanes, self._stop = monitor, executor, lanes, stop
        self._budget = instance.settings.iterations
        self._items = independent_parts(instance, lanes if instance.problem.mean.size >= tuning.SPLIT_FROM else 1)
        self._parts = []
        is_whole = len(self._items) == 1
        for k, items in enumerate(self._items):
            part = instance_of(instance, items)
            start = lot_for_lot(LotData(part)) if monitor.plan is None else plan_of(monitor.plan, items)
            known = monitor.evaluation if is_whole else None
            track = Track(part, start, (instance.settings.seed, k), monitor.remaining(), known)
            self._parts.append(_Part(track, "" if is_whole else f" of part {k + 1}"))
        if monitor.plan is None:
            self._offer()
        self._awaits_mip = suits_the_mip(instance) and not self._budget
        self._running: dict[Future[Any], tuple[_Part, str, Callable[[Any], None]]] = {}
        self._searches = self._bound_steps = 0
        self._progression = Progression(monitor.objective, self._progress())

    def run(self, *, is_compiled: bool = True) -> None:
        monitor = self._monitor
        if not is_compiled and self._lanes > 1:
            self._start_mip(after_searches=0)  # the searches wait for the compiler
        while not monitor.should_stop():
            while len(self._running) < self._lanes and self._start_task():
                pass
            if not self._running:
                break
            self._collect(tuning.POLL)
        if monitor.remaining() == 0 and not monitor.stop_requested():
            searches = [future for future, (_, kind, _) in self._running.items() if kind == "search"]
            wait(self._running, tuning.GRACE)
            wait(searches, min(tuning.GRACE_A_CELL * monitor.instance.scenarios.demand.size, tuning.MOST_GRACE))
        self._collect(0, in_rounds=False)
        tracks = [part.track for part in self._parts]
        monitor.ending = self._progression.ending(monitor, tracks, self._progress())

    def _progress(self) -> float:
        """Searches under an iteration budget, so that the clock has no say; else seconds."""
        return self._searches if self._budget else self._monitor.elapsed()

    def _collect(self, seconds: float, *, in_rounds: bool = True) -> None:
        # Under an iteration budget, tasks end in rounds and in order, so that timing has no say in the result.
        done, pending = wait(self._running, seconds, FIRST_COMPLETED)
        while in_rounds and self._budget and pending and not self._monitor.should_stop():
            done, pending = wait(self._running, seconds)
        for future in [future for future in self._running if future in done]:
            part, kind, take = self._running.pop(future)
            part.is_busy[kind] -= 1
            if isinstance(future.exception(), WorkerDied | MemoryError):
                self._monitor.notices.append("A search process ended early, perhaps for lack of memory.")
                self._lanes -= 1
            else:
                take(future.result())

    def _start_task(self) -> bool:
        by_need = sorted(self._parts, key=lambda part: (part.is_busy["search"], part.track.started))
        # Under a budget the bound waits for the searches, so that they are the same with it and without.
        starts = (self._start_search, self._start_benders, self._start_bound)
        if not self._budget:
            starts = (self._start_bound, self._start_benders, self._start_search)
        return self._start_mip() or any(start(part) for start in starts for part in by_need)

    def _submit(self, part: _Part, kind: str, take: Callable[[Any], None], seconds: float, *call: Any) -> bool:
        part.is_busy[kind] += 1
        left = self._monitor.remaining()
        until = time.time() + (left if self._budget else min(seconds, left))
        self._running[self._executor.submit(*call, until, self._stop)] = part, kind, take
        return True

    def _start_mip(self, after_searches: int = tuning.SEARCHES_BEFORE_MIP) -> bool:
        """A tiny case is within reach of the exact model, which gets one turn once there is a fair plan."""
        monitor, part = self._monitor, self._parts[0]
        if not self._awaits_mip or part.track.started < after_searches:
            return False
        self._awaits_mip = False
        seconds = monitor.remaining() * (tuning.MIP_SHARE if self._lanes > 1 else tuning.LONE_MIP_SHARE)
        return self._submit(part, "mip", self._take_mip, seconds, tasks.mip, part.track.instance, monitor.plan)

    def _take_mip(self, found: tuple[Plan | None, float | None, bool]) -> None:
        plan, bound, is_infeasible = found
        if plan is not None:
            self._monitor.offer(plan)
        if is_infeasible and self._monitor.plan is None:
            self._monitor.prove_infeasible()
        elif bound is not None:
            self._monitor.record("mip", 1, bound)

    def _has_ended(self, track: Track) -> bool:
        return track.has_stalled or (self._budget is not None and track.started >= self._budget)

    def _start_search(self, part: _Part) -> bool:
        track, left = part.track, self._monitor.remaining()
        if self._has_ended(track) or (part.is_busy["search"] and track.needs_its_answer):
            return False
        if (effort := track.next_effort(math.inf if self._budget else left)) is None:
            return False
        seed = int(track.rng.integers(2**62))
        take = partial(self._take_search, part)
        return self._submit(part, "search", take, left, tasks.search, track.instance, track.plan, effort, seed)

    def _take_search(self, part: _Part, found: Found) -> None:
        self._searches += 1
        if part.track.take(found):
            self._offer()
        self._monitor.record("search", self._searches)
        self._progression.note(self._monitor.objective, self._progress())

    def _start_bound(self, part: _Part) -> bool:
        """In turns, from the start, but never on the last worker while a search is due."""
        track, monitor = part.track, self._monitor
        is_finished = part.proof is not None and part.proof.is_finished
        if not monitor.needs_bound or not track.is_feasible or part.is_busy["bound"] or is_finished:
            return False
        seconds = max(tuning.BOUND_TURN * monitor.seconds, tuning.SHORTEST_BOUND_TURN)
        if self._budget and (part.is_busy["search"] or part.is_busy["benders"]):
            return False
        if not self._has_ended(track):
            share = tuning.BOUND_SHARE * monitor.seconds * self._lanes / len(self._parts)
            has_turn = part.is_busy["search"] or track.finished > part.bound_turns
            if part.bound_seconds >= share or not has_turn:
                return False
        part.bound_turns += 1
        take = partial(self._take_bound, part)
        return self._submit(part, "bound", take, seconds, tasks.raise_bound, track.instance, track.plan, part.proof)

    def _take_bound(self, part: _Part, proof: Proof) -> None:
        monitor, part.proof = self._monitor, proof
        part.bound_seconds += proof.seconds
        others = sum(other.bound for other in self._parts if other is not part)
        began = monitor.elapsed() - proof.seconds
        for seconds, bound in proof.bounds:
            self._bound_steps += 1
            part.bound = max(part.bound, bound)
            if bound > 0 or monitor.objective == 0:
                monitor.record("lagrangian", self._bound_steps, max(bound, 0) + others, at=began + seconds)
        if proof.forecast_bound is not None:
            part.forecast_bound = max(part.forecast_bound, proof.forecast_bound)
            monitor.forecast_bound = sum(other.forecast_bound for other in self._parts)

    def _start_benders(self, part: _Part) -> bool:
        """Exact lots for the best plan's setups: once early, for the trace, and once when the search has ended."""
        track = part.track
        if not track.is_feasible or part.is_busy["benders"] or track.instance.problem.mean.size >= tuning.LARGE:
            return False
        is_last = self._has_ended(track) and not part.is_busy["search"]
        is_early = not self._budget and not part.benders_runs and track.finished >= tuning.SEARCHES_BEFORE_BENDERS
        if part.benders_runs > 1 or not (is_last or (is_early and self._monitor.needs_bound)):
            return False
        part.benders_runs = 2 if is_last else 1
        take = partial(self._take_benders, part, f"lots for the setups of search {track.started}{part.label}")
        seconds = tuning.BENDERS_SHARE * self._monitor.seconds
        return self._submit(part, "benders", take, seconds, tasks.benders, track.instance, track.plan)

    def _take_benders(self, part: _Part, subproblem: str, run: BendersRun) -> None:
        if run.bounds and (exact := Sized(run.plan, run.bounds[-1][1], True)).beats(part.track.best):
            part.track.best = exact
            self._offer()
        for iteration, (lower, upper) in enumerate(run.bounds, 1):
            self._monitor.record_benders(subproblem, iteration, lower, upper)

    def _offer(self) -> None:
        if all(part.track.is_feasible for part in self._parts):
            self._monitor.offer(join_plans([part.track.plan for part in self._parts], self._items))
