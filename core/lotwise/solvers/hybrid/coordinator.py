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
from lotwise.solvers.hybrid import tasks
from lotwise.solvers.hybrid.track import Track
from lotwise.solvers.lots.benders import BendersRun
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.greedy import lot_for_lot
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.parts import independent_parts, instance_of, join_plans, plan_of

_BOUND_SHARE = 0.3  # of one worker's time
_SPLIT_FROM = 200  # items × periods
_GRACE = 0.3  # seconds for the last answers to arrive


@dataclass
class _Part:
    track: Track
    label: str
    proof: Proof | None = None
    bound: float = 0.0
    bound_stages: int = 0
    bound_seconds: float = 0.0
    benders_runs: int = 0
    is_busy: Counter[str] = field(default_factory=Counter)


class Coordinator:
    def __init__(self, instance: Instance, monitor: Monitor, executor: Executor, lanes: int, stop: tasks.Stop) -> None:
        """`stop` goes to the tasks, so it must be None unless they run in this process."""
        self._monitor, self._executor, self._lanes, self._stop = monitor, executor, lanes, stop
        self._budget = instance.settings.iterations
        self._items = independent_parts(instance, lanes if instance.problem.mean.size >= _SPLIT_FROM else 1)
        self._parts = []
        for k, items in enumerate(self._items):
            part = instance_of(instance, items)
            start = lot_for_lot(LotData(part)) if monitor.plan is None else plan_of(monitor.plan, items)
            label = f" of part {k + 1}" if len(self._items) > 1 else ""
            self._parts.append(_Part(Track(part, start, (instance.settings.seed, k), monitor.remaining()), label))
        self._awaits_mip = suits_the_mip(instance) and not self._budget
        self._running: dict[Future[Any], tuple[_Part, str, Callable[[Any], None]]] = {}
        self._searches = self._bound_steps = 0

    def run(self, *, is_compiled: bool = True) -> None:
        monitor = self._monitor
        if not is_compiled and self._lanes > 1:
            self._start_mip(after_searches=0)  # the searches wait for the compiler
        while not monitor.should_stop():
            while len(self._running) < self._lanes and self._start_task():
                pass
            if not self._running:
                return
            self._collect(0.05)
        if monitor.remaining() == 0 and not monitor.stop_requested():
            wait(self._running, _GRACE)
        self._budget = None
        self._collect(0)

    def _collect(self, seconds: float) -> None:
        # Under an iteration budget, tasks end in rounds and in order, so that timing has no say in the result.
        done, pending = wait(self._running, seconds, FIRST_COMPLETED)
        while self._budget and pending and not self._monitor.should_stop():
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
        by_need = sorted(self._parts, key=lambda part: (sum(part.is_busy.values()), part.track.started))
        return self._start_mip() or any(self._start_proof(part) or self._start_search(part) for part in by_need)

    def _submit(self, part: _Part, kind: str, take: Callable[[Any], None], seconds: float, *call: Any) -> bool:
        part.is_busy[kind] += 1
        until = time.time() + min(seconds, self._monitor.remaining())
        self._running[self._executor.submit(*call, until, self._stop)] = part, kind, take
        return True

    def _start_mip(self, after_searches: int = 4) -> bool:
        """A tiny case is within reach of the exact model, which gets one turn once there is a fair plan."""
        monitor, part = self._monitor, self._parts[0]
        if not self._awaits_mip or part.track.started < after_searches:
            return False
        self._awaits_mip = False
        seconds = monitor.remaining() * (0.9 if self._lanes > 1 else 0.6)
        return self._submit(part, "mip", self._take_mip, seconds, tasks.mip, part.track.instance, monitor.plan)

    def _take_mip(self, found: tuple[Plan | None, float | None, bool]) -> None:
        plan, bound, is_infeasible = found
        if plan is not None:
            self._monitor.offer(plan)
        if is_infeasible and self._monitor.plan is None:
            self._monitor.prove_infeasible()
        elif bound is not None:
            self._monitor.record("mip", 1, bound)

    def _start_search(self, part: _Part) -> bool:
        track, left = part.track, self._monitor.remaining()
        if track.has_stalled or (self._budget and track.started >= self._budget):
            return False
        if (effort := track.next_effort(math.inf if self._budget else left)) is None:
            return False
        seed = int(track.rng.integers(2**62))
        take = partial(self._take_search, part)
        return self._submit(part, "search", take, left, tasks.search, track.instance, track.plan, effort, seed)

    def _start_proof(self, part: _Part) -> bool:
        """The bound in stages, and Benders on the lots, each once the search has had a turn."""
        track, monitor = part.track, self._monitor
        if (
            not (monitor.needs_bound and track.is_feasible and track.finished)
            or part.is_busy["bound"]
            or part.is_busy["benders"]
        ):
            return False
        share = math.inf if self._budget else _BOUND_SHARE * monitor.seconds * self._lanes / 2 / len(self._parts)
        has_turn = part.is_busy["search"] or track.started > part.bound_stages or track.has_stalled
        if not (part.proof and part.proof.is_finished) and part.bound_seconds < share and has_turn:
            part.bound_stages += 1
            take = partial(self._take_bound, part)
            seconds = max(share / 3, 2.0)
            return self._submit(part, "bound", take, seconds, tasks.raise_bound, track.instance, track.plan, part.proof)
        if part.benders_runs < (2 if track.has_stalled else min(part.bound_stages, 1)):
            part.benders_runs += 1
            take = partial(self._take_benders, part, f"lots for the setups of search {track.started}{part.label}")
            return self._submit(part, "benders", take, share / 4, tasks.benders, track.instance, track.plan)
        return False

    def _take_search(self, part: _Part, found: tasks.Found) -> None:
        self._searches += 1
        if part.track.take(found):
            self._offer(part, part.track.plan)
        self._monitor.record("search", self._searches)

    def _take_bound(self, part: _Part, proof: Proof) -> None:
        part.proof = proof
        part.bound_seconds += proof.seconds
        if proof.forecast_bound is not None:
            self._monitor.forecast_bound = sum((p.proof and p.proof.forecast_bound) or 0.0 for p in self._parts)
        others = sum(other.bound for other in self._parts if other is not part)
        began = self._monitor.elapsed() - proof.seconds
        for seconds, bound in proof.bounds:
            self._bound_steps += 1
            part.bound = max(part.bound, bound)
            if bound > 0 or self._monitor.objective == 0:
                self._monitor.record("lagrangian", self._bound_steps, max(bound, 0) + others, at=began + seconds)

    def _take_benders(self, part: _Part, subproblem: str, run: BendersRun) -> None:
        self._offer(part, run.plan)
        for iteration, (lower, upper) in enumerate(run.bounds, 1):
            self._monitor.record_benders(subproblem, iteration, lower, upper)

    def _offer(self, part: _Part, plan: Plan) -> None:
        plans = [plan if other is part else other.track.plan for other in self._parts]
        if all(other.track.is_feasible for other in self._parts):
            self._monitor.offer(join_plans(plans, self._items))
