"""Past demand, and the forecast errors that were learnt from it."""

from dataclasses import dataclass, replace

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class History(ArrayRecord):
    """Whole periods of the plan's calendar, in time order and without a hole. Items are matched by name."""

    items: tuple[str, ...]
    periods: tuple[str, ...]
    demand: Floats  # [item, period], nan where nothing is recorded; below zero where returns exceed sales
    forecast: Floats  # [item, period]: what had been forecast, nan where that is not known
    needs_forecast: Bools  # [item]: the files give it no forecast, so its mean is still to be made


@dataclass(frozen=True, eq=False)
class ErrorModel(ArrayRecord):
    """How demand strays from the mean, for the items whose errors come from history. Rows follow `Problem.items`."""

    covers: Bools  # [item]

    def take(self, rows: Ints) -> "ErrorModel":
        return replace(self, covers=self.covers[rows])
