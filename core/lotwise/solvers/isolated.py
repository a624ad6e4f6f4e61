"""Runs a method in a process of its own, which is killed at the deadline: HiGHS can overrun its time limit."""

import queue
import time
from dataclasses import replace
from importlib import import_module

from lotwise.domain import Instance, Plan
from lotwise.parallel.process import WorkerDied, emit
from lotwise.parallel.spare import borrowed_worker
from lotwise.solvers.monitor import Monitor

_GRACE = 0.5  # seconds past the limit for its last plan to arrive


def run_isolated(module: str, instance: Instance, monitor: Monitor) -> None:
    """The module's `run` starts with the monitor's plan, and what it finds arrives in `monitor` as it happens."""
    with borrowed_worker() as worker:
        worker.call(_run_and_forward, module, instance, monitor.plan, time.time() + monitor.remaining())
        while not monitor.stop_requested() and monitor.elapsed() < monitor.seconds + _GRACE:
            try:
                kind, payload = worker.events.get(timeout=0.05)
            except queue.Empty:
                continue
            if kind == "result":
                return
            if kind == "error":
                if not isinstance(payload, WorkerDied | MemoryError):
                    raise payload
                monitor.break_off(payload)
                return
            plan, lower_bound, proved_infeasible, points, notices = payload
            if plan is not None:
                monitor.offer(plan)
            if lower_bound is not None:
                monitor.prove(lower_bound)
            if proved_infeasible:
                monitor.prove_infeasible()
            monitor.notices += notices
            for point in points:
                monitor.append(replace(point, seconds=monitor.elapsed()))


def _run_and_forward(module: str, instance: Instance, start: Plan | None, until: float) -> None:
    run = import_module(module).run
    sent_plan, sent_points, sent_notices = start, 0, 0

    def forward(monitor: Monitor) -> None:
        nonlocal sent_plan, sent_points, sent_notices
        plan = None if monitor.plan is sent_plan else monitor.plan
        points, notices = monitor.trace[sent_points:], monitor.notices[sent_notices:]
        emit((plan, monitor.lower_bound, monitor.proved_infeasible, points, notices))
        sent_plan, sent_points, sent_notices = monitor.plan, len(monitor.trace), len(monitor.notices)

    monitor = Monitor(instance, max(until - time.time(), 0.1), on_change=forward)
    if start is not None:
        monitor.offer(start)
    run(instance, monitor)
    forward(monitor)
