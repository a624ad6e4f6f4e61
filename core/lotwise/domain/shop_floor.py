"""The shop floor as the planner states it: named routes, setups that families share, and closed days."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats, Ints, Texts

EVERY_ROUTE = NO_RESOURCE = -1
MONDAY_TO_FRIDAY = (0, 1, 2, 3, 4)
_EPOCH = 719_163  # the ordinal of 1970-01-01, from which NumPy counts days


@dataclass(frozen=True, eq=False)
class _ItemRows(ArrayRecord):
    """A table as arrays of [row]."""

    item: Ints

    def take(self, items: Ints) -> Self | None:
        """The rows of these items, which rise, numbered by their places there. None if they have none."""
        if not (kept := np.isin(self.item, items)).any():
            return None
        columns = {field.name: getattr(self, field.name)[kept] for field in fields(self)}
        return type(self)(**columns | {"item": np.searchsorted(items, self.item[kept])})


@dataclass(frozen=True, eq=False)
class RouteSteps(_ItemRows):
    """The routing rows that `Problem.unit_time` and `setup_time` cannot hold. Those two apply to every route."""

    route: Texts  # blank for a step of every route
    resource: Ints
    unit_time: Floats
    setup_time: Floats
    run_cost: Floats  # a unit

    @cached_property
    def number(self) -> Ints:
        """Of each row's route among its item's, in the order in which they first stand; or EVERY_ROUTE."""
        known: dict[int, dict[str, int]] = {}
        rows = zip(self.item.tolist(), self.route.tolist(), strict=True)
        numbers = [(own := known.setdefault(j, {})).setdefault(x, len(own)) if x else EVERY_ROUTE for j, x in rows]
        return np.array(numbers, dtype=int)


@dataclass(frozen=True, eq=False)
class FirmRoutes(_ItemRows):
    """The routes that firm lots name."""

    period: Ints
    route: Texts
    lot: Floats  # its part of the firm lot


@dataclass(frozen=True, eq=False)
class Families(ArrayRecord):
    """Arrays are [shared setup]: one for each family and resource."""

    family: Texts
    resource: Ints  # or NO_RESOURCE
    setup_time: Floats
    setup_cost: Floats


@dataclass(frozen=True, eq=False)
class Calendar(ArrayRecord):
    """Closed days. Days are ordinals, and the first three arrays are [closure]."""

    first_day: Ints
    last_day: Ints
    resource: Texts  # blank for the whole plant
    period_starts: Ints  # [period + 1]: the first day of each, and the day after the last
    working_days: tuple[int, ...] = MONDAY_TO_FRIDAY

    def closed_days(self, resource: str = "") -> Ints:
        """Within the periods: those of the plant, and of this resource."""
        own = (self.resource == "") | (self.resource == resource)
        start, end = self.period_starts[[0, -1]]
        spans = zip(self.first_day[own].clip(min=start), self.last_day[own].clip(max=end - 1), strict=True)
        return np.unique(np.concatenate([np.zeros(0, dtype=int), *(np.arange(a, b + 1) for a, b in spans)]))

    def is_closed(self, day: int, resources: tuple[str, ...] = ()) -> bool:
        own = np.isin(self.resource, ["", *resources])
        return bool((own & (self.first_day <= day) & (day <= self.last_day)).any())

    def open_share(self, resource: str = "") -> Floats:
        """[period]: of its working days. A period that has none, such as a Saturday, counts all its days."""
        days = (self.period_starts - _EPOCH).astype("datetime64[D]")
        closed = (self.closed_days(resource) - _EPOCH).astype("datetime64[D]")
        week = [day in self.working_days for day in range(7)]
        (worked, left), (whole, rest) = (
            [np.busday_count(days[:-1], days[1:], mask, holidays) for holidays in (closed[:0], closed)]
            for mask in (week, [True] * 7)
        )
        return np.where(worked > 0, left / np.maximum(worked, 1), rest / whole)

    def for_periods(self, first: int, count: int) -> "Calendar":
        return replace(self, period_starts=self.period_starts[first : first + count + 1])
