"""Whether the search had settled when it ended."""

import math

from lotwise.domain.result import SearchEnding
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.track import Track
from lotwise.solvers.monitor import Monitor


class Progression:
    """The cost after each search. Moments are in seconds or in searches, as the caller likes."""

    def __init__(self, cost: float | None, moment: float) -> None:
        self._costs: list[tuple[float, float]] = []
        self.note(cost, moment)

    def note(self, cost: float | None, moment: float) -> None:
        self._costs.append((moment, math.inf if cost is None else cost))

    def ending(self, monitor: Monitor, tracks: list[Track], moment: float) -> SearchEnding:
        if monitor.is_within_gap():
            return "proved"
        if not any(track.has_looked for track in tracks):
            return "not_started"
        if all(track.has_stalled for track in tracks):
            return "settled"
        if any(track.awaits_limits or not track.has_looked for track in tracks):
            return "cut_short"
        # A search that was still running has shown nothing, so the last one that ended always counts as recent.
        lately = moment - tuning.LATELY * (moment - self._costs[0][0])
        before = min(cost for at, cost in self._costs[:-1] if at <= lately)
        return "cut_short" if before > self._costs[-1][1] * (1 + tuning.FALLING) else "settled"
