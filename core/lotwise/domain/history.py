"""Past demand, and the forecast errors that were learnt from it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints

_BLANK: Any = None  # stands for an array that says nothing
BY_PERIOD = ("demand", "forecast", "backlog", "stock_out", "stock", "made", "one_off")


@dataclass(frozen=True, eq=False)
class History(ArrayRecord):
    """Periods of the plan's calendar, in time order and without a hole, up to the plan's first.

    Only when it is read for a backtest does it run on into the plan's periods. Items are matched by name.
    """

    items: tuple[str, ...]
    periods: tuple[str, ...]
    demand: Floats  # [item, period], nan where nothing is recorded; below zero where returns exceed sales
    forecast: Floats  # [item, period]: what had been forecast, nan where that is not known
    needs_forecast: Bools  # [item]: the files give it no forecast, so its mean is still to be made
    backlog: Floats = _BLANK  # [item, period]: still owed to customers at its end, nan where that is not known
    period_days: float | None = None  # a period's length, where the labels tell it
    stock_out: Bools = _BLANK  # [item, period]: it ran out, so demand was more than was sold
    stock: Floats = _BLANK  # [item, period]: the plant's own at its end, nan where that is not known
    made: Floats = _BLANK  # [item, period], likewise
    one_off: Floats = _BLANK  # [item, period]: the part of the demand that will not come again; nan for none

    def __post_init__(self) -> None:
        for name in ("stock", "made", "one_off"):
            values = getattr(self, name)
            if values is None or (values.shape != self.demand.shape and np.isnan(values).all()):
                object.__setattr__(self, name, np.full(self.demand.shape, np.nan))
        if self.stock_out is None or (self.stock_out.shape != self.demand.shape and not self.stock_out.any()):
            object.__setattr__(self, "stock_out", np.zeros(self.demand.shape, dtype=bool))
        if self.backlog is None:
            object.__setattr__(self, "backlog", np.full(self.demand.shape, np.nan))
        super().__post_init__()

    @property
    def usual_demand(self) -> Floats:
        """Without the one-offs. A period that is nothing but one says nothing of what else would have sold."""
        left = self.demand - np.nan_to_num(self.one_off)
        return np.where((self.one_off > 0) & (left <= 0), np.nan, left)

    def first(self, count: int) -> "History":
        """What was known after `count` periods."""
        cut = {name: getattr(self, name)[:, :count] for name in BY_PERIOD}
        return replace(self, periods=self.periods[:count], **cut)

    def take(self, rows: Ints) -> "History":
        cut = {name: getattr(self, name)[rows] for name in (*BY_PERIOD, "needs_forecast")}
        return replace(self, items=tuple(self.items[j] for j in rows), **cut)


@dataclass(frozen=True, eq=False)
class ErrorModel(ArrayRecord):
    """How demand strays from the mean, for the items whose errors come from history. Rows follow `Problem.items`.

    A path of demand is mean + std × (a donor's path of errors − offset) / spread. It follows the problem's mean and
    std, so whatever scales those, such as customer orders or a stress test, scales the paths too.
    """

    covers: Bools  # [item]
    paths: Floats  # [path, period ahead]: past errors, each over the size that was then expected of it
    donors: Ints  # [item, past origin, k]: the paths that it draws from, each as likely as another
    ceiling: Floats  # [item, period]: on a donor's error, inf for none
    offset: Floats  # [item, period]: which makes its donors' errors average 0
    spread: Floats  # [item, period]: the standard deviation of its donors' paths
    sale_chance: Floats = _BLANK  # [item, period]: above 0 for intermittent demand, which is drawn sale by sale
    sale_sizes: Floats = _BLANK  # [item, k]: equally likely, over their mean
    correction: Floats = _BLANK  # [item, period]: added to the planner's forecast, for the bias of their past ones
    counts: Floats = _BLANK  # [item, (mean, dispersion, doubt), period]: a mean above 0 is drawn as small counts

    def __post_init__(self) -> None:
        if self.sale_chance is None:
            object.__setattr__(self, "sale_chance", np.zeros(self.spread.shape))
            object.__setattr__(self, "sale_sizes", np.ones((len(self.covers), 1)))
        if self.counts is None:
            object.__setattr__(self, "counts", np.zeros((len(self.covers), 3, self.spread.shape[1])))
        if self.correction is None:
            object.__setattr__(self, "correction", np.zeros(self.spread.shape))
        super().__post_init__()

    def take(self, rows: Ints) -> "ErrorModel":
        used, donors = np.unique(self.donors[rows], return_inverse=True)
        donors = donors.reshape(len(rows), *self.donors.shape[1:])
        sales = self.sale_chance, self.sale_sizes
        by_item = self.ceiling, self.offset, self.spread, *sales, self.correction, self.counts
        return ErrorModel(self.covers[rows], self.paths[used], donors, *(values[rows] for values in by_item))
