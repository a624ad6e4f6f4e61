"""Holidays and other closed days, as the calendar of the plan's periods."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Ints
from lotwise.domain.arrays import texts
from lotwise.domain.shop_floor import MONDAY_TO_FRIDAY, Calendar
from lotwise.inputs.doubts.confirmation import SKIPPED
from lotwise.inputs.files.sheet import text_of
from lotwise.inputs.layouts.headers import is_canonical, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.rows import marked
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import WORKING_DAYS_REMEDY, weekdays_in
from lotwise.inputs.tables.horizon import Horizon
from lotwise.inputs.tables.routing import resource_places
from lotwise.inputs.values.calendar import first_day
from lotwise.inputs.values.periods import read_periods
from lotwise.inputs.values.stamps import Stamp

_PART_OF_A_DAY = re.compile(r"[ T](?!00?:00|23:59)\d\d?:\d\d")
_MONTHS_IN = {"month": 1, "quarter": 3}


def read_calendar(by_role: dict[str, list[Table]], resources: list[str], horizon: Horizon, log: Log) -> Calendar | None:
    closures: dict[tuple[int, int, str], None] = {}
    working_days = weekdays_in(horizon.options.working_days or "")
    for table in by_role["calendar"]:
        table = _of_our_resources(table, by_role["resources"], resources)
        first, last = _days(table, horizon, log)
        is_weekly = marked(table.text("weekly_off")) & (first > 0)
        working_days = working_days or _working_days(table, first[is_weekly], log)
        names = [["", *resources][r + 1] for r in resource_places(table, resources, log).tolist()]
        rows = zip(first.tolist(), last.tolist(), names, strict=True)
        closures |= {row: None for row, is_off in zip(rows, is_weekly, strict=True) if row[0] and not is_off}
        if not horizon.calendar.edges:
            table.doubt(log, SKIPPED, "It is not used, as the plan's periods have no dates.", weight=0.5)
        elif not table.is_verbatim and _has_times(table):
            text = "Some of its closures begin or end within a day. Those days were closed altogether."
            table.doubt(log, table.headers["from"], text, weight=0.1)
    if not closures or not horizon.calendar.edges:
        return None
    starts = np.array(horizon.calendar.edges[horizon.first : horizon.first + len(horizon) + 1])
    first_days, last_days, closed = zip(*closures, strict=True)
    calendar = Calendar(
        np.array(first_days), np.array(last_days), texts(closed), starts, working_days or MONDAY_TO_FRIDAY
    )
    less = np.min([calendar.open_share(name) for name in dict.fromkeys(closed)], axis=0) < 1
    if less.any() and not all(is_canonical("calendar", list(t.headers.values())) for t in by_role["calendar"]):
        wording = "Closed days take capacity away in {periods:some}."
        log.notice("", "closed_days", wording, periods=[horizon.labels[t] for t in np.flatnonzero(less)])
    return calendar


def _of_our_resources(table: Table, centres: list[Table], resources: list[str]) -> Table:
    """An ERP lists its people's leave too, and may close only the resources that keep certain working hours."""
    is_booking = np.array([words(kind) == "other" for kind in table.text("time_type")], dtype=bool)
    table = table.without(is_booking, "time that is booked, not closed")
    if table.vocabulary.system or "calendar" in table.cells:
        known = {"", *(name.casefold() for name in resources)}
        is_other = np.array([name.casefold() not in known for name in table.text("resource")], dtype=bool)
        table = table.without(is_other, "not a resource of the plan")
    hours = {
        name: kept for each in centres for name, kept in zip(each.text("resource"), each.text("calendar"), strict=True)
    }
    if not any(hours.values()):
        return table
    rows = []
    for row, (name, calendar) in enumerate(zip(table.text("resource"), table.text("calendar"), strict=True)):
        closed = [each for each in resources if hours.get(each) == calendar]
        rows += [(row, each) for each in ([name] if name or not calendar or closed == resources else closed)]
    table.leave_out(~np.isin(np.arange(len(table)), [row for row, _ in rows]), "no resource keeps its working hours")
    table = table.only(np.array([row for row, _ in rows], dtype=int))
    return replace(table, cells=table.cells | {"resource": np.array([name for _, name in rows], dtype=object)})


def _days(table: Table, horizon: Horizon, log: Log) -> tuple[Ints, Ints]:
    """Each row's first and last day; 0 after a fault. Both columns together show whether the day comes first."""
    starts = table.text("from")
    ends = np.where(table.text("to") == "", starts, table.text("to"))
    both = replace(
        table.dated_by("from"), rows=np.tile(table.rows, 2), cells={"period": np.concatenate([starts, ends])}
    )
    stamps = read_periods(both, horizon.options, heard := Log(), horizon.calendar)
    log.questions += heard.questions
    spans = {
        label: _span(s) for label, s in stamps.items() if s.kind == "date" or (s.kind != "number" and s.year > 100)
    }
    first, last = (
        np.array([spans.get(x, (0, 0))[k] for x in cells], dtype=int) for k, cells in enumerate((starts, ends))
    )
    wrong: dict[str, Bools] = {"from": first == 0, "to": (last == 0) & (table.text("to") != "")}
    for column, rows in wrong.items():
        table.fault(log, rows, column, "{} is not a date.", "Write a day with its year, such as 2027-03-08.")
    text = "The last closed day, {}, is before the first."
    table.fault(log, (last > 0) & (last < first), "to", text, "Correct one of the two dates.")
    return first * (last >= first), last


def _span(stamp: Stamp) -> tuple[int, int]:
    start = first_day(stamp)
    if stamp.kind in _MONTHS_IN:
        return start, (
            pd.Timestamp(date.fromordinal(start)) + pd.DateOffset(months=_MONTHS_IN[stamp.kind])
        ).toordinal() - 1
    return start, start + 6 * (stamp.kind == "week")


def _working_days(table: Table, weekly_off: Ints, log: Log) -> tuple[int, ...]:
    if len(weekly_off):
        return tuple(sorted(set(range(7)) - {date.fromordinal(day).weekday() for day in weekly_off.tolist()}))
    stated = [text for text in dict.fromkeys(table.text("working_days")) if text]
    for text in stated:
        if not weekdays_in(text) or weekdays_in(text) != weekdays_in(stated[0]):
            what = f"differs from {quoted(stated[0])}" if weekdays_in(text) else "is no list of weekdays"
            table.fault(log, table.text("working_days") == text, "working_days", f"{{}} {what}.", WORKING_DAYS_REMEDY)
    return weekdays_in(stated[0]) if stated else ()


def _has_times(table: Table) -> bool:
    """In the sheet as it came, since dates have lost their times by now."""
    cells = table.sheet.cells[np.isin(table.sheet.rows, table.rows)]
    return any(_PART_OF_A_DAY.search(str(cell)) for cell in pd.unique(cells.ravel()) if text_of(cell)[:1].isdigit())
