"""The periods to plan, from the tables of demand."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from lotwise.domain import Ints
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import InputError, Log, quoted, refusal, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import Calendar, build_calendar
from lotwise.inputs.values.periods import read_periods, settle
from lotwise.inputs.values.stamps import Stamp, read_stamp

UNKNOWN = -(10**12)  # the place of a period that is blank or faulty


@dataclass
class Horizon:
    calendar: Calendar
    first: int
    labels: tuple[str, ...]
    options: ReadOptions

    def __len__(self) -> int:
        return len(self.labels)

    def places(self, table: Table, log: Log, stamps: dict[str, Stamp] | None = None) -> Ints:
        """Each row's period: below 0 before the plan, and len(self) or more after it."""
        stamps = read_periods(table, self.options, log, self.calendar) if stamps is None else stamps
        codes, labels = pd.factorize(table.text("period"))
        found = [self.calendar.place(stamps[label]) if label in stamps else UNKNOWN for label in labels]
        text = f"{{}} is not one of the plan's periods, {quoted(self.labels[0])} to {quoted(self.labels[-1])}."
        alien = np.array([place is None for place in found], dtype=bool)[codes]
        table.fault(log, alien, "period", text, "Write periods as the forecast does.")
        return np.array([UNKNOWN if p in (None, UNKNOWN) else (p or 0) - self.first for p in found], np.int64)[codes]


def find_horizon(tables: list[Table], options: ReadOptions, log: Log) -> tuple[Horizon, list[Ints]] | None:
    """The horizon, and each table's periods in it. None if faults or questions stand in the way."""
    asked = len(log.questions)
    per_table = [read_periods(table, options, log) for table in tables]
    stamps = {label: stamp for found in per_table for label, stamp in found.items()}
    if not stamps or len(log.questions) > asked or not _of_one_kind(tables, per_table, log):
        return None
    header, in_order = tables[0].headers.get("period", ""), "period" not in tables[0].headers
    stamps = _from_first_period(stamps, options)
    try:
        calendar = build_calendar(stamps, options.period_length, header, in_order)
    except InputError as error:
        faults = [replace(fault, file=tables[0].name) for fault in error.problems]
        raise InputError(faults, [replace(question, file=tables[0].name) for question in error.questions]) from None
    count = len(calendar.labels)
    first = max(0, _chosen(calendar, "--first-period", options.first_period, options, 0))
    last = min(count - 1, _chosen(calendar, "--last-period", options.last_period, options, count - 1))
    if first > last:
        text = f"No period is left to plan: the demand runs from {calendar.labels[0]} to {calendar.labels[-1]}."
        raise refusal("", text, "Change --first-period or --last-period.")
    labels = calendar.labels[first : last + 1]
    if not _reads_back(labels):
        labels = calendar.plain_labels[first : last + 1]
    horizon = Horizon(calendar, first, tuple(labels), options)
    given = {calendar.places[stamp] - first for stamp in stamps.values()}
    if gaps := [label for t, label in enumerate(labels) if t not in given]:
        log.notice(tables[0].name, f"these periods are missing, so have no demand: {some(gaps)}.")
    if calendar.edges and len({calendar.places[stamp] for stamp in stamps.values()}) < len(calendar.dates):
        log.notice(tables[0].name, f"dates were grouped into periods of a {options.period_length}.")
    if not options.first_period and any(words(table.headers.get("mean", "")) == "yhat" for table in tables):
        _ask_about_history(horizon, tables[0].name, log)
    return horizon, [horizon.places(table, log, found) for table, found in zip(tables, per_table, strict=True)]


def _of_one_kind(tables: list[Table], per_table: list[dict[str, Stamp]], log: Log) -> bool:
    def kind(stamp: Stamp) -> str:
        return stamp.kind + (" without a year" if stamp.kind not in ("date", "number") and stamp.year < 100 else "")

    kinds = Counter(kind(stamp) for found in per_table for stamp in found.values())
    usual = kinds.most_common(1)[0][0]
    for table, found in zip(tables, per_table, strict=True) if len(kinds) > 1 else ():
        odd = pd.Series(table.text("period")).isin([label for label, stamp in found.items() if kind(stamp) != usual])
        text = f"{{}} is not a {usual}, as the other periods are."
        table.fault(log, odd.to_numpy(), "period", text, "Write all periods in one way.")
    return len(kinds) == 1


def _told(label: str, options: ReadOptions) -> Stamp | None:
    stamp = read_stamp(label.strip())
    stamp = stamp and settle({label: stamp}, "", options).get(label)
    if stamp and stamp.swapped is not None:
        days = {stamp.number, stamp.swapped} - {0}
        if len(days) > 1 and not options.date_order:
            return None
        return Stamp(
            "date",
            days.pop() if len(days) == 1 else stamp.swapped if options.date_order == "month-first" else stamp.number,
        )
    return stamp


def _from_first_period(stamps: dict[str, Stamp], options: ReadOptions) -> dict[str, Stamp]:
    """Years of history before the plan must not count towards the limit on periods."""
    first = _told(options.first_period, options) if options.first_period else None
    if first is None or first.kind != "date":
        return stamps
    recent = {k: stamp for k, stamp in stamps.items() if stamp.kind != "date" or stamp.number > first.number - 100}
    return recent or stamps


def _chosen(calendar: Calendar, flag: str, label: str | None, options: ReadOptions, default: int) -> int:
    if label is None:
        return default
    if label in calendar.labels:
        return calendar.labels.index(label)
    stamp = _told(label, options)
    place = calendar.place(stamp) if stamp else None
    if place is None:
        raise refusal("", f"{flag} is {quoted(label)}.", f"Give a period such as {calendar.plain_labels[0]}.")
    return place


def _reads_back(labels: list[str]) -> bool:
    """Exported under the header 'period' and read with no options, these labels give the same periods."""
    stamps = settle({label: stamp for label in labels if (stamp := read_stamp(label))}, "", ReadOptions())
    open_ = [stamp for stamp in stamps.values() if stamp.swapped is not None]
    day_first, month_first = all(s.number for s in open_), all(s.swapped for s in open_)
    if len(stamps) < len(labels) or (open_ and day_first == month_first):
        return False
    if open_ and month_first:
        stamps = {k: Stamp("date", stamp.swapped) if stamp.swapped else stamp for k, stamp in stamps.items()}
    if len({(stamp.kind, stamp.year > 100) for stamp in stamps.values()}) > 1:
        return False
    try:
        return build_calendar(stamps, None).labels == labels
    except InputError:
        return False


def _ask_about_history(horizon: Horizon, file: str, log: Log) -> None:
    """Prophet lists its fit to the past before its forecast, and nothing in the file marks the change."""
    now = horizon.calendar.place(Stamp("date", date.today().toordinal())) or 0
    if 0 < now < len(horizon) - 1:
        text = f"Prophet's output includes history, here from {horizon.labels[0]}. Where should the plan start?"
        log.ask("first_period", text, [horizon.labels[t] for t in (now + 1, now, 0)], file)
    else:
        log.notice(file, f"every row from {horizon.labels[0]} is planned; if some are history, see --first-period.")
