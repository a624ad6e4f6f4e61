"""Lots and limits for a plan's setups, at any size."""

from lotwise.domain import Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots.blocks import sized_in_blocks
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.mending import mended
from lotwise.solvers.lots.sized import Sized, better
from lotwise.solvers.lots.successive import SuccessiveLps

__all__ = ["Sized", "Sizer", "better"]


class Sizer:
    def __init__(self, data: LotData, start: Plan, clock: Clock) -> None:
        """Keeps the setups of `start`, and begins at its lots."""
        self._data, self._start, self._clock = data, start, clock
        self.has_mended = False

    def size(self, steps: int = 0, reach: float = 0.3, *, insist: bool = False, mend: bool = False) -> Sized | None:
        """With `steps`, the limits are tuned too, at first by up to `reach` of a cycle's typical surprise a step.

        With `insist`, a MIP rounds lots to whole packs if nothing quicker is feasible, however many there are.
        With `mend`, setups are added where these break a limit or need much overtime.
        """

        def size_one(data: LotData, start: Plan, steps: int, is_last_try: bool) -> Sized | None:
            sized = SuccessiveLps(data, start, self._clock).size(steps, reach, insist=insist and is_last_try)
            if mend and is_last_try and sized is not None and (not sized.is_feasible or data.runs_over(sized.plan)):
                fixed = mended(data, sized, self._clock)
                self.has_mended |= fixed is not sized or not sized.is_feasible
                return fixed
            return sized

        if len(self._data.blocks) > 1:
            return sized_in_blocks(self._data, self._start, steps, self._clock, size_one)
        return size_one(self._data, self._start, steps, True)
