"""When there is no plan: the highest common service level for which there is one."""

import math
from dataclasses import replace

from lotwise.diagnosis import highest_possible_service_level, prove_no_plan
from lotwise.domain import Instance
from lotwise.planning.any_plan import any_plan, trial_seconds
from lotwise.solvers.clock import Clock
from lotwise.solvers.start import first_plan


def reachable_level(instance: Instance, method: str, clock: Clock) -> tuple[float | None, float | None]:
    """The highest level, in hundredths, at which a plan was found, and the level above which none can exist."""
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
    return (found / 100 if found >= 0 else None), limit


def _has_plan(instance: Instance, level: float, method: str, clock: Clock) -> bool:
    instance = replace(instance, settings=replace(instance.settings, service_level=level))
    if first_plan(instance, clock.left() / 5) is not None:
        return True
    if prove_no_plan(instance, clock.left() / 5):
        return False
    return any_plan(instance, method, clock) is not None
