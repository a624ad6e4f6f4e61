"""What a table's period labels mean, taken together: day or month first, weeks or months, serial numbers."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import Calendar, spacing
from lotwise.inputs.values.stamps import Stamp, read_stamp

_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_EXCEL_DATES = range(36_526, 73_051)  # the years 2000 to 2099


def read_periods(table: Table, options: ReadOptions, log: Log, calendar: Calendar | None = None) -> dict[str, Stamp]:
    """Each label that is a period, in order of appearance. The others are faults."""
    join_year(table)
    cells = table.text("period")
    read = {label: read_stamp(label) for label in pd.unique(cells) if label}
    stamps = settle({label: stamp for label, stamp in read.items() if stamp}, table.headers.get("period", ""), options)
    wrong = {label for label in read if label not in stamps and not label.startswith("#")}
    remedy = "Write a number, a date, a week or a month, such as 3, 2027-01-18, 2027-W03 or Jan 2027."
    if wrong:
        table.fault(log, pd.Series(cells).isin(wrong).to_numpy(), "period", "{} is not a period.", remedy)
    elif len(stamps) < len(read) and not log.failed:
        log.fault(table.name, f"{quoted(min(read.keys() - stamps.keys()))} is not a period.", remedy)
    return _order_dates(table, stamps, options, log, calendar)


def header_unit(header: str) -> str:
    text = words(header)
    return (
        "week"
        if re.search(r"week|\b(wk|kw|cw)\b|woche|sema", text)
        else "month" * bool(re.search("mon[ta]|mois", text))
    )


def join_year(table: Table) -> None:
    if "year" not in table.cells or "period" not in table.cells:
        return
    unit = header_unit(table.headers.get("period", ""))
    joined = []
    for year, label in zip(table.cells.pop("year"), table.cells["period"], strict=True):
        stamp, year = read_stamp(label), year.removesuffix(".0")
        if year and stamp and stamp.kind == "number" and stamp.number <= 54:
            label = f"{year}-{'W' * (unit == 'week')}{stamp.number:02}"
        elif year and stamp and stamp.kind in ("week", "month", "quarter") and not stamp.year:
            label = f"{label} {year}"
        joined.append(label)
    table.cells["period"] = np.array(joined, dtype=object)


def settle(stamps: dict[str, Stamp], header: str, options: ReadOptions) -> dict[str, Stamp]:
    """Gives digits their meaning. Labels that name no real week or month are dropped."""
    unit = header_unit(header) or options.period_length
    digits = [stamp.number for stamp in stamps.values() if stamp.kind == "number" and stamp.bare]
    if digits and all(number in _EXCEL_DATES for number in digits):
        stamps = {k: Stamp("date", s.number + _EXCEL_EPOCH) if s.kind == "number" else s for k, s in stamps.items()}
    elif digits and all(1990 <= number // 100 < 2200 and 1 <= number % 100 <= 53 for number in digits):
        stamps = {
            k: Stamp("month", s.number % 100, s.number // 100, bare=True) if s.kind == "number" else s
            for k, s in stamps.items()
        }
    unsure = {label: s for label, s in stamps.items() if s.kind == "month" and s.bare}
    beyond = {s.number for s in unsure.values() if s.number > 12}  # a lone 2027-13 is more likely a slip
    if unit == "week" or (unit != "month" and len(beyond) > 1):
        stamps = stamps | {label: replace(stamp, kind="week") for label, stamp in unsure.items()}
    if any(stamp.kind == "number" for stamp in stamps.values()):  # Week 54 after Week 53 only counts on
        stamps = {k: Stamp("number", s.number) if s.kind == "week" and not s.year else s for k, s in stamps.items()}
    return {label: stamp for label, stamp in stamps.items() if _exists(stamp)}


def _exists(stamp: Stamp) -> bool:
    if stamp.kind == "week" and stamp.year > 100:
        return stamp.number <= date(stamp.year, 12, 28).isocalendar().week
    return stamp.kind != "month" or stamp.number <= 12


def _order_dates(
    table: Table, stamps: dict[str, Stamp], options: ReadOptions, log: Log, calendar: Calendar | None
) -> dict[str, Stamp]:
    open_ = {label: stamp for label, stamp in stamps.items() if stamp.swapped is not None}
    readings = {
        "day-first": {label: stamp.number for label, stamp in open_.items()},
        "month-first": {label: stamp.swapped or 0 for label, stamp in open_.items()},
    }
    valid = [order for order, days in readings.items() if all(days.values())]
    if not valid:
        one, other = (next(label for label, day in days.items() if not day) for days in readings.values())
        text = f"{quoted(other)} has the day first, but {quoted(one)} has the month first."
        log.fault(table.name, text, "Write all dates one way, best as 2027-01-18.")
        return {label: stamp for label, stamp in stamps.items() if label not in open_}
    order = options.date_order if options.date_order in valid else valid[0]
    differing = [label for label, stamp in open_.items() if stamp.number != stamp.swapped]
    if len(valid) == 2 and differing and not options.date_order:
        fixed = [stamp.number for label, stamp in stamps.items() if stamp.kind == "date" and label not in open_]
        fitting = [o for o in valid if _fits(sorted({*fixed, *readings[o].values()}), calendar)]
        day_first, month_first = (date.fromordinal(readings[o][differing[0]]) for o in valid)
        if len(fitting) == 1:
            order = fitting[0]
            shown = day_first if order == "day-first" else month_first
            wording = "{label:quoted} was read as {day}, which fits the other dates (see --date-order)."
            log.notice(table.name, "date_order", wording, label=differing[0], day=str(shown))
        else:
            text = f"Is {quoted(differing[0])} {day_first:%d %B %Y} or {month_first:%d %B %Y}?"
            log.ask("date_order", text, valid, table.name)
    return stamps | {label: Stamp("date", day) for label, day in readings[order].items()}


def _fits(days: list[int], calendar: Calendar | None) -> bool:
    """The dates are the plan's own; or, where they define the plan, they are evenly spaced with none missing."""
    if calendar is not None:
        return set(days) <= set(calendar.dates)
    unit, step = spacing(days)
    if len(days) < 3 or unit is None:
        return False
    longest = {"month": 31 * step + 3, "week": 7 * step, "day": 1, "working day": 3}[unit]
    return bool(np.diff(days).max() <= longest)
