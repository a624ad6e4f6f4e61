"""When the family search has a turn, and when it leaves the rest of the time to the ordinary searches."""

import math

from lotwise.domain import Instance
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.families.paths import is_exact
from lotwise.solvers.hybrid.families.pool import Member, Pool
from lotwise.solvers.lots.successive import SizedPlan


class BreedingSchedule:
    def __init__(self, instance: Instance, seconds: float) -> None:
        self.pool, self.started, self.finished = Pool(), 0, 0
        self._budget = instance.settings.iterations
        self._seconds = seconds * (tuning.BREEDING_SHARE if is_exact(instance) else tuning.ROUGH_BREEDING_SHARE)
        self._without_gain, self._has_led = 0, False

    @property
    def seconds_a_turn(self) -> float:
        return math.inf if self._budget else tuning.BREEDING_TURN * self._seconds

    def progress(self, elapsed: float) -> float:
        return self.started / self._budget if self._budget else elapsed / self._seconds

    def has_ended(self, elapsed: float) -> bool:
        progress = self.progress(elapsed)
        is_outdone = not self._has_led and self.finished >= tuning.POOL and progress > 2 * tuning.FOUNDING_SHARE
        return progress >= 1 or is_outdone or self._without_gain >= tuning.BREEDING_PATIENCE

    def take(self, found: list[Member], sized: SizedPlan | None, best: SizedPlan, elapsed: float) -> bool:
        """Learn from a turn, and return whether its plan beats `best`."""
        self.finished += 1
        for member in found:
            self.pool.add(member, self.progress(elapsed))
        leads = sized is not None and sized.beats(best)
        self._has_led |= leads
        self._without_gain = 0 if leads else self._without_gain + 1
        return leads
