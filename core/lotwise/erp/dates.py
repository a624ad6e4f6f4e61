"""From a plan's periods to the days that an ERP needs."""

from bisect import bisect_right
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from lotwise.erp.choices import ExportChoices, ExportError, Remark
from lotwise.inputs import period_starts
from lotwise.inputs.messages import quoted
from lotwise.inputs.values.calendar import DAYS, Calendar, today
from lotwise.inputs.values.labels import calendar_of
from lotwise.inputs.values.stamps import read_stamp

_FRIDAY = 4
_LONGEST_CLOSURE = timedelta(366)
_STEPS = {
    "day": pd.DateOffset(days=1),
    "week": pd.DateOffset(weeks=1),
    "month": pd.DateOffset(months=1),
    "quarter": pd.DateOffset(months=3),
}


def length_shown_by(periods: tuple[str, ...]) -> str | None:
    days = _calendar(periods).days
    return next((length for length in _STEPS if DAYS[length] == days), None)


def first_days(periods: tuple[str, ...], choices: ExportChoices, days_to_label: int = 0) -> list[date] | None:
    """Of each period, and of the one after the last. None if neither the labels nor the choices give any."""
    days = period_starts(periods, days_to_label)
    if choices.first_day is None:
        return days
    length = choices.period_length or length_shown_by(periods)
    if length is None and days:
        return [day + (choices.first_day - days[0]) for day in days]
    if length is None:
        raise ExportError(
            Remark(f"A period such as {quoted(periods[0])} has no known length.", "Give --period-length.")
        )
    return [(pd.Timestamp(choices.first_day) + t * _STEPS[length]).date() for t in range(len(periods) + 1)]


class OpenDays(NamedTuple):
    is_closed: Callable[[date], bool]
    working_days: tuple[int, ...]

    def near(self, day: date, *spans: tuple[date, date]) -> date:
        """`day` unless it is closed, or else the first working day on the way from one end of a span to the other."""
        for start, end in spans if self.is_closed(day) else ():
            step = 1 if end >= start else -1
            for other in (start + timedelta(step * k) for k in range(abs((end - start).days) + 1)):
                if other.weekday() in self.working_days and not self.is_closed(other):
                    return other
        return day


def order_days(
    days: list[date], release: int, due: int, *, is_made: bool, is_open: OpenDays | None = None
) -> tuple[str, str, str]:
    """The day on which an order starts, and the day and time at which it is due.

    It starts when its period does, but not before today. It is due when its period of arrival begins. What is made
    within one period takes all of it, up to its last weekday: an ERP books no machine time for an instant.
    A closed day gives way to the next open one of its period, or else to the last before, or else to the next of all.
    """
    earliest = today() if today() < days[-1] else days[release] - _LONGEST_CLOSURE
    is_open = is_open or OpenDays(lambda _: False, ())

    def last_of_period(day: date) -> date:
        return days[bisect_right(days, day)] - timedelta(1) if day < days[-1] else day

    def opened(day: date, not_before: date) -> date:
        return is_open.near(day, (day, last_of_period(day)), (day, not_before), (day, day + _LONGEST_CLOSURE))

    start = opened(max(days[release], earliest), earliest)
    if not is_made or start < days[due]:
        return start.isoformat(), opened(max(start, days[due]), start).isoformat(), "00:00:00"
    end = last_of_period(start)
    end = max(start, end - timedelta(max(end.weekday() - _FRIDAY, 0)))
    return start.isoformat(), is_open.near(end, (end, start), (end, end + _LONGEST_CLOSURE)).isoformat(), "23:59:59"


def last_period(periods: tuple[str, ...], days: list[date] | None, through: str | None) -> int:
    """The place of `through`: a period's label, or a day in it such as 2027-01-20."""
    if through is None or through in periods:
        return len(periods) - 1 if through is None else periods.index(through)
    stamp, place = read_stamp(through.strip()), None
    if stamp and stamp.kind != "date":
        place = _calendar(periods).place(stamp)
    elif stamp and stamp.swapped is None and days:
        place = bisect_right(days, date.fromordinal(stamp.number)) - 1
    if place is None or not 0 <= place < len(periods):
        span = f" (until {days[-1] - timedelta(1)})" if days else ""
        remedy = f"Give a period from {periods[0]} to {periods[-1]}{span}."
        raise ExportError(Remark(f"--through is {quoted(through)}.", remedy))
    return place


def _calendar(periods: tuple[str, ...]) -> Calendar:
    return calendar_of(periods) or Calendar(list(periods), list(periods), None, {})
