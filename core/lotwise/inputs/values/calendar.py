"""The plan's periods in true time order, with none missing, and the place of any label among them."""

import os
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise, product

import numpy as np

from lotwise.inputs import limits
from lotwise.inputs.layouts.headers import marks
from lotwise.inputs.messages import InputError, Question, quoted, refusal
from lotwise.inputs.values.stamps import Kind, Stamp, without_time

DAYS = {"day": 1.0, "calendar day": 1.0, "working day": 1.4, "week": 7.0, "month": 365.25 / 12, "quarter": 365.25 / 4,
        "year": 365.25}  # fmt: skip
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
Margin = tuple[int, int]  # periods added before the first and after the last
_LAST_OF_THE_YEAR: dict[int, Kind] = {12: "month", 52: "week", 53: "week"}
_STYLES = (
    "%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%d-%b-%y", "%b %Y", "%b-%y",
    "%B %Y", "%m/%Y", "%Y%m", "%G%V", "%GW%V",
)  # fmt: skip
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass
class Calendar:
    labels: list[str]  # the files' own, where they have one
    plain_labels: list[str]  # standard spellings, which can be read in one way only
    days: float | None  # in a period, if known
    places: dict[Stamp, int]  # of the stamps that it was built from
    edges: list[int] = field(default_factory=list)  # of dated periods: each one's first day, and the day after the last
    first_number: int | None = None  # of counted periods
    dates: list[int] = field(default_factory=list)  # that the files gave
    days_to_label: int = 0  # from a week's first day to the one that it is named by

    @property
    def today(self) -> int | None:
        """Its place, as `place` gives it. None for periods that are only counted."""
        return self.place(Stamp("date", today().toordinal())) if self.edges else None

    def distance(self, stamp: Stamp) -> int:
        """At least as many periods as the stamp lies before the first (below 0) or after the last (above 0)."""
        place = self.place(stamp)
        if place is None or 0 <= place < len(self.labels):
            return 0
        if not self.edges:
            return place if place < 0 else place - len(self.labels) + 1
        days = first_day(stamp) - self.edges[0 if place < 0 else -1]
        return (int(abs(days) / (self.days or 1)) + 3) * (-1 if place < 0 else 1)

    def place(self, stamp: Stamp) -> int | None:
        """Below 0 or past the end for a period outside the plan; None for one of another kind."""
        if stamp in self.places:
            return self.places[stamp]
        if self.edges and stamp.kind != "number" and (stamp.kind == "date" or stamp.year > 100):
            too_long = stamp.kind != "date" and DAYS[stamp.kind] > (self.days or 0)
            day = first_day(stamp) + 3 * (stamp.kind == "week")
            early = int((day - self.edges[0]) // (self.days or 1))  # an order placed then arrives a lead time later
            return None if too_long else early if early < 0 else bisect_right(self.edges, day) - 1
        if self.first_number is not None and stamp.kind in ("number", "week") and not stamp.year:
            return stamp.number - self.first_number
        twins = [place for own, place in self.places.items() if (own.kind, own.number) == (stamp.kind, stamp.number)]
        return twins[0] if len(twins) == 1 and not stamp.year else None


def today() -> date:
    """LOTWISE_TODAY, or else the clock's day."""
    if not (text := os.environ.get("LOTWISE_TODAY", "").strip()):
        return date.today()
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise refusal("", f"LOTWISE_TODAY is {quoted(text)}.", "Give a day such as 2027-01-18, or unset it.") from None


def first_day(stamp: Stamp) -> int:
    if stamp.kind == "date":
        return stamp.number
    if stamp.kind == "week":
        return date.fromisocalendar(stamp.year, stamp.number, 1).toordinal()
    return date(stamp.year, stamp.number if stamp.kind == "month" else 3 * stamp.number - 2, 1).toordinal()


def _month(day: int) -> int:
    return (when := date.fromordinal(day)).year * 12 + when.month - 1


def _month_start(month: int) -> int:
    return date(month // 12, month % 12 + 1, 1).toordinal()


def spacing(days: list[int]) -> tuple[str | None, int]:
    """The unit and step that sorted, distinct dates keep to; no unit if they keep to none."""
    gaps, months = np.diff(days), np.diff([_month(day) for day in days])
    if not len(gaps):
        return None, 1
    of_month = {date.fromordinal(day).day for day in days}
    weekly = not (gaps % 7).any()
    at_an_end = of_month == {1} or all(date.fromordinal(day + 1).day == 1 for day in days)
    if months.all() and (
        at_an_end or (not weekly and (len(of_month) == 1 or max(of_month) <= 4 or min(of_month) >= 26))
    ):
        return "month", 3 if len(days) > 2 and not (months % 3).any() else 1
    if weekly:
        return "week", int(gaps[0]) // 7 if len(days) > 3 and len(set(gaps.tolist())) == 1 else 1
    if gaps.min() == 1 and len(days) >= 0.5 * (days[-1] - days[0]):
        return ("working day" if all(date.fromordinal(day).weekday() < 5 for day in days) else "day"), 1
    return None, 1


def build_calendar(
    stamps: dict[str, Stamp], length: str | None, header: str = "", in_order: bool = False, more: Margin = (0, 0),
    week_start: int | None = None,
) -> Calendar:  # fmt: skip
    """`stamps` are of one kind, in order of appearance. `in_order` says that this is their order in time.

    Weeks start on the weekday `week_start`, counted from Monday, or else as the header and the dates show.
    """
    first = next(iter(stamps.values()))
    if first.kind == "date" or first.year > 100:
        calendar = _dated(stamps, length, header, more, week_start)
    else:
        calendar = _counted(stamps, length, header, in_order, more)
    own: dict[int, dict[Stamp, str]] = {}
    for label, stamp in stamps.items():
        own.setdefault(calendar.places[stamp], {}).setdefault(stamp, without_time(label))
    given = {t: label for t, found in own.items() for label in found.values()}
    is_serial = first.kind == "date" and all(len(label) == 5 and label.isdigit() for label in given.values())
    if all(len(found) == 1 for found in own.values()) and not is_serial:
        fillers = _in_the_style_of(given, calendar)
        calendar.labels = [given.get(t, label) for t, label in enumerate(fillers)]
    return calendar


def _in_the_style_of(given: dict[int, str], calendar: Calendar) -> list[str]:
    """Labels for every period, spelt as the given ones are if that is a common way."""
    starts = [date.fromordinal(edge) for edge in calendar.edges[:-1]]
    ends = [date.fromordinal(edge - 1) for edge in calendar.edges[1:]]
    for days, style in product((starts, ends) if starts else (), _STYLES):
        if all(days[t].strftime(style) == label for t, label in given.items()):
            return [day.strftime(style) for day in days]
    return calendar.plain_labels


def _check_span(count: float, stamps: dict[str, Stamp], keys: list[int]) -> None:
    labels = list(stamps)
    span = f"periods from {quoted(labels[int(np.argmin(keys))])} to {quoted(labels[int(np.argmax(keys))])}"
    limits.require(count, limits.PERIODS, span, "Check those two for a slip, or use fewer or longer periods.")


def _dated(stamps: dict[str, Stamp], length: str | None, header: str, more: Margin, week_start: int | None) -> Calendar:
    kind = next(iter(stamps.values())).kind
    keys = [first_day(stamp) for stamp in stamps.values()]
    days = sorted(set(keys))
    unit, step = spacing(days) if kind == "date" else (kind, 1)
    grouped = bool(length) and (kind == "date" or DAYS[length or ""] > DAYS[kind])
    if grouped and (length, step) != (unit, 1) and (length, unit) != ("day", "working day"):
        unit, step = length, 1
    if unit is None and len(days) > 1:
        example = ", ".join(str(date.fromordinal(day)) for day in days[:4])
        text = f"The dates ({example}, …) are not evenly spaced. Into which periods should they be grouped?"
        raise InputError(questions=[Question("period_length", text, ("week", "month", "day", "quarter"))])
    known = unit is not None
    start = _month(days[0]) - (_month(days[0]) % 3 if unit == "quarter" else 0)
    unit, step = ("month", 3) if unit == "quarter" else (unit or "day", step)
    _check_span((days[-1] - days[0]) // (DAYS[unit] * step) + 1, stamps, keys)
    shift, (before, after) = 0, (periods * step for periods in more)
    if unit == "month":
        start -= 2 * (step == 3 and kind == "date" and not grouped and start % 3 == 2)  # dated by the quarter's end
        edges = [_month_start(month) for month in range(start - before, _month(days[-1]) + after + step + 1, step)]
    elif unit == "week":
        aligned = not (np.diff(days) % 7).any()
        weekday = date.fromordinal(days[0]).weekday()
        if aligned and kind == "date":
            shift = (7 * step - 1) * marks("last_day", header) if week_start is None else (weekday - week_start) % 7
        start = days[0] - (
            shift if aligned else (weekday - (_first_weekday(days) if week_start is None else week_start)) % 7
        )
        edges = list(range(start - 7 * before, days[-1] + 7 * (after + step) + 1, 7 * step))
    else:
        span = range(days[0] - 3 * before, days[-1] + 3 * after + 1)  # a weekend makes one working day three
        edges = [d for d in span if unit == "day" or date.fromordinal(d).weekday() < 5]
        edges = edges[edges.index(days[0]) - before : edges.index(days[-1]) + after + 1]
        edges.append(edges[-1] + 1)
    plain = [_dated_label(kind, unit, step, date.fromordinal(edge + shift)) for edge in edges[:-1]]
    places = {stamp: bisect_right(edges, key) - 1 for stamp, key in zip(stamps.values(), keys, strict=True)}
    return Calendar(plain, plain, DAYS[unit] * step if known else None, places, edges, dates=days, days_to_label=shift)


def _first_weekday(days: list[int]) -> int:
    """Monday, unless weeks of dates show a working week from Sunday or from Saturday."""
    worked = {date.fromordinal(day).weekday() for day in days}
    if len(days) < 3 * len(worked) or len(worked) < 5 or _FRIDAY in worked or _SUNDAY not in worked:
        return 0
    return _SATURDAY if _SATURDAY in worked else _SUNDAY


def _dated_label(kind: str, unit: str, step: int, day: date) -> str:
    if kind == "date":
        return day.isoformat()
    if unit == "week":
        return f"{day.isocalendar().year}-W{day.isocalendar().week:02}"
    return f"{day.year}-Q{(day.month + 2) // 3}" if step == 3 else f"{day:%Y-%m}"


def _counted(stamps: dict[str, Stamp], length: str | None, header: str, in_order: bool, more: Margin) -> Calendar:
    """Periods without a year. Weeks, months and quarters go round; so do plain numbers that look like them."""
    kind = next(iter(stamps.values())).kind
    numbers = list(dict.fromkeys(stamp.number for stamp in stamps.values()))
    prefix = re.sub(r"\d+([.,]0+)?( \(year \d+\))?$", "", next(iter(stamps)))
    said = re.search("week|woche|kw|month|monat|day", f"{header} {prefix}".casefold())
    unit = {"woche": "week", "kw": "week", "monat": "month"}.get(said[0], said[0]) if said else None
    if kind == "number" and min(numbers) == 1:
        around = _LAST_OF_THE_YEAR.get(max(numbers))
        descents = [(a, b) for a, b in pairwise(numbers) if b < a]
        wraps = descents == [(max(numbers), 1)] and numbers[-1] < numbers[0] and (in_order or unit == around)
        if around and (wraps or (unit == around == "week" and np.diff(sorted(numbers)).max() > 26)):
            kind = around
    cycle = {"month": 12, "quarter": 4, "week": max([52, *numbers])}.get(kind)
    start = min(numbers)
    if cycle and not any(stamp.year for stamp in stamps.values()):
        gap_before = {n: (n - before) % cycle for before, n in pairwise([max(numbers), *sorted(numbers)])}
        widest = max(numbers, key=gap_before.__getitem__)
        onward = [(n - numbers[0]) % cycle for n in numbers]
        if onward == sorted(onward) and (in_order or gap_before[widest] <= cycle / 2):
            start = numbers[0]
        elif gap_before[widest] > gap_before[start]:
            start = widest
        keys = [start + (stamp.number - start) % cycle for stamp in stamps.values()]
    else:
        keys = [stamp.number + (cycle or 0) * max(0, stamp.year - 1) for stamp in stamps.values()]
    start, count = min(keys), max(keys) - min(keys) + 1
    _check_span(count, stamps, keys)
    start, count = start - more[0], count + sum(more)
    plain = [_counted_label(kind, prefix, key, cycle, count) for key in range(start, start + count)]
    places = {stamp: key - start for stamp, key in zip(stamps.values(), keys, strict=True)}
    days = DAYS.get(kind) or DAYS.get(length or unit or "")
    runs_on = kind == "number" or (kind == "week" and max(keys) <= (cycle or 0))
    if cycle:  # other tables may name a period that the forecast leaves out
        places |= {Stamp(kind, (start + t - 1) % cycle + 1): t for t in range(min(count, cycle))}
    return Calendar(plain, plain, days, places, first_number=start if runs_on else None)


def _counted_label(kind: str, prefix: str, key: int, cycle: int | None, count: int) -> str:
    if cycle is None:
        return f"{prefix}{key}"
    year, number = divmod(key - 1, cycle)
    name = _MONTHS[number] if kind == "month" else f"{kind[0].upper()}{number + 1}"
    return f"{name} (year {year + 1})" if year and count > cycle else name
