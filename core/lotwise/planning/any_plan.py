"""A search for any plan that takes the same steps every time, so that what one run finds, the next finds too."""

import math
from dataclasses import replace

from lotwise.domain import Instance, Plan
from lotwise.planning.methods import run_method
from lotwise.solvers.clock import Clock
from lotwise.solvers.concessions.search import plan_without_concessions
from lotwise.solvers.monitor import Monitor

_SEARCHES = 1000  # more than time allows: any budget makes the steps independent of the clock
_SHARE, _LONGEST = 1 / 6, 15.0  # of the time left, and seconds
_ALLOWANCE = 2  # for a machine that is busier than it was in the trial


def trial_seconds(left: float) -> float:
    """How long one service level is tried, in the search for a reachable one."""
    return min(_LONGEST, _SHARE * left)


def first_phase_seconds(instance: Instance, left: float) -> float:
    """Enough to repeat any trial of a run with the same time limit. An iteration budget ends the phase by itself."""
    return left if instance.settings.iterations else _ALLOWANCE * trial_seconds(left)


def any_plan(instance: Instance, method: str, clock: Clock) -> Plan | None:
    """The first plan of the exact model, or else of LPs or the hybrid, which the clock may end but never steers."""
    if method != "exact" and (plan := plan_without_concessions(instance, clock)) is not None:
        return plan
    settings, seconds = replace(instance.settings, gap=1.0), clock.left()
    if method != "exact":
        method, seconds = "hybrid", math.inf
        settings = replace(settings, iterations=settings.iterations or _SEARCHES, workers=1, scheduler=None)
    monitor = Monitor(replace(instance, settings=settings), seconds, stop_requested=lambda: not clock.left())
    monitor.needs_bound = False
    monitor.prove(0)  # with a gap of 1, any plan ends the search
    run_method(method, monitor)
    return monitor.plan
