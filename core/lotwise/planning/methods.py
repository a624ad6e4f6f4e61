"""Runs a solution method by its name. A MIP method gets a process of its own, which is killed at the deadline."""

import contextlib
import queue
import time

from lotwise.domain import Instance, Plan
from lotwise.parallel.spare import borrowed_worker
from lotwise.solvers import hybrid
from lotwise.solvers.clock import Clock
from lotwise.solvers.isolated import run_isolated
from lotwise.solvers.monitor import Monitor

_BEFORE_THE_END = 0.85  # share of the time after which the exact model must hand over what it has


def run_method(method: str, monitor: Monitor) -> None:
    if method == "hybrid":
        hybrid.run(monitor.instance, monitor)
    else:
        run_isolated(f"lotwise.solvers.{method.replace('-', '_')}", monitor.instance, monitor)


def exact_best_effort(instance: Instance, clock: Clock) -> Plan | None:
    """In a process of its own, as HiGHS can overrun its time limit. Raises WorkerDied or MemoryError if that fails."""
    with borrowed_worker() as worker:
        worker.call(_solve_least_shortfall, instance, time.time() + _BEFORE_THE_END * clock.left())
        while clock.left():
            with contextlib.suppress(queue.Empty):
                kind, payload = worker.events.get(timeout=0.05)
                if kind == "result":
                    return payload
                if kind == "error":
                    raise payload
        return None


def _solve_least_shortfall(instance: Instance, until: float) -> Plan | None:
    from lotwise.solvers.exact.best_effort import least_concessions  # only this process needs Pyomo

    found = least_concessions(instance, until - time.time())
    return None if found is None else found[1]
