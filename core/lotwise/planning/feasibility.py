"""The search for any feasible plan, and for the highest service level that has one.

It takes the same steps every time, so a level that one run reports as reachable is reached by the next.
"""

import math
from dataclasses import replace

from lotwise.diagnosis import highest_possible_service_level, prove_no_plan
from lotwise.domain import Instance, Plan
from lotwise.planning.methods import run_method
from lotwise.solvers.best_effort.search import plan_without_concessions
from lotwise.solvers.clock import Clock
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.start import first_plan

_SEARCHES = 1000  # more than time allows: any budget makes the steps independent of the clock
_SHARE, _LONGEST = 1 / 6, 15.0  # of the time left, and seconds
_BUSY_MACHINE_FACTOR = 2  # for a machine that is busier than it was in the trial


def trial_seconds(left: float) -> float:
    """How long one service level is tried, in the search for a reachable one."""
    return min(_LONGEST, _SHARE * left)


def first_phase_seconds(instance: Instance, left: float) -> float:
    """Enough to repeat any trial of a run with the same time limit. An iteration budget ends the phase by itself."""
    return left if instance.settings.iterations else _BUSY_MACHINE_FACTOR * trial_seconds(left)


def first_feasible_plan(instance: Instance, method: str, clock: Clock) -> Plan | None:
    """From the exact model, or else from LPs or the hybrid. The clock may end the search, but never steers it."""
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


def highest_reachable_level(instance: Instance, method: str, clock: Clock) -> tuple[float | None, float | None]:
    """The highest level, in hundredths, at which a plan was found, and the level above which none can exist.

    Both are γ. The second is left out where it would say nothing about the measure that was asked for.
    """
    if has_other_measures := instance.problem.gamma is not None:
        instance = replace(instance, problem=replace(instance.problem, gamma=None))
    limit = highest_possible_service_level(instance, clock.left() / 5)
    if limit is None:
        return None, None
    failed = min(math.floor(100 * limit + 1e-3) + 1, math.ceil(100 * instance.settings.service_level - 1e-9))
    found, seconds = -1, trial_seconds(clock.left())
    while failed - found > 1 and clock.left():
        is_last_chance = found < 0 and clock.left() < 2 * seconds
        trial = 0 if is_last_chance else (found + failed) // 2
        if _has_plan(instance, trial / 100, method, clock.part(seconds)):
            found = trial
        else:
            failed = trial
    return (found / 100 if found >= 0 else None), None if has_other_measures else limit


def _has_plan(instance: Instance, level: float, method: str, clock: Clock) -> bool:
    instance = replace(instance, settings=replace(instance.settings, service_level=level))
    if first_plan(instance, clock.left() / 5) is not None:
        return True
    if prove_no_plan(instance, clock.left() / 5):
        return False
    return first_feasible_plan(instance, method, clock) is not None
