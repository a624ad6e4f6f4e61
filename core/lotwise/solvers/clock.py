"""The time that one step of a method may take."""

import time
from collections.abc import Callable


class Clock:
    """Counts down from `seconds`."""

    def __init__(self, seconds: float, stop_requested: Callable[[], bool] | None = None) -> None:
        self._started, self._seconds, self._stop_requested = time.monotonic(), seconds, stop_requested

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def left(self) -> float:
        """0 once the time is up or a stop has been asked for."""
        stopped = self._stop_requested is not None and self._stop_requested()
        return 0.0 if stopped else max(0.0, self._seconds - self.elapsed())

    def part(self, seconds: float) -> "Clock":
        """A clock for one step, which ends no later than this one."""
        return Clock(min(seconds, self.left()), self._stop_requested)
