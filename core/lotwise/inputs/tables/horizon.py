"""The periods to plan, and those of the history before them, from the tables of demand."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from lotwise.domain import Ints
from lotwise.inputs.layouts.headers import title_says, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import PERIODS, require
from lotwise.inputs.messages import InputError, Log, quoted, refusal, some
from lotwise.inputs.options import DEFAULT_HORIZON, ReadOptions
from lotwise.inputs.values.calendar import Calendar, Margin, build_calendar, spacing
from lotwise.inputs.values.periods import read_periods, settle
from lotwise.inputs.values.stamps import Stamp, read_stamp

UNKNOWN = -(10**12)  # the place of a period that is blank or faulty


@dataclass
class Horizon:
    calendar: Calendar
    first: int
    labels: tuple[str, ...]
    options: ReadOptions
    past: range = range(0)  # the history's whole periods, as places in the calendar

    @property
    def past_labels(self) -> tuple[str, ...]:
        return _readable(self.calendar, self.past)

    def __len__(self) -> int:
        return len(self.labels)

    def places(self, table: Table, log: Log) -> Ints:
        """Each row's period: below 0 before the plan, and len(self) or more after it."""
        stamps = read_periods(table, self.options, log, self.calendar)
        codes, labels = pd.factorize(table.text("period"))
        found = [self.calendar.place(stamps[label]) if label in stamps else UNKNOWN for label in labels]
        text = f"{{}} is not one of the plan's periods, {quoted(self.labels[0])} to {quoted(self.labels[-1])}."
        alien = np.array([place is None for place in found], dtype=bool)[codes]
        table.fault(log, alien, "period", text, "Write periods as the forecast does.")
        return np.array([UNKNOWN if p in (None, UNKNOWN) else (p or 0) - self.first for p in found], np.int64)[codes]


def find_horizon(by_role: dict[str, list[Table]], options: ReadOptions, replay: bool, log: Log) -> Horizon | None:
    """The forecast sets the periods; failing that the history, and then the customer orders. None after a fault.

    For a `replay`, the periods begin within the history, and the history is kept whole.
    """
    forecasts, histories = by_role["forecast"] + by_role["scenarios"], by_role["history"]
    tables = forecasts or histories or by_role["customer_orders"]
    asked = len(log.questions)
    per_table = [read_periods(table, options, log) for table in tables]
    stamps = {label: stamp for found in per_table for label, stamp in found.items()}
    if not stamps or len(log.questions) > asked or not _of_one_kind(tables, per_table, log):
        return None
    stamps = _from_first_period(stamps, options) if forecasts else stamps
    if not options.period_length and _are_single_days(tables[0], stamps):
        options = replace(options, period_length="week")
    own = _calendar(tables[0], stamps, options, (0, 0))
    sales = [stamp for table in histories for stamp in read_periods(table, options, log, own).values()]
    length = int(options.horizon or DEFAULT_HORIZON)
    told = (
        []
        if forecasts or replay
        else [_told(label, options) for label in (options.first_period, options.last_period) if label]
    )
    distances = [own.distance(stamp) for stamp in (*sales, *told) if stamp]
    before, after = -min([0, *distances]), max([0, *distances])
    require(before + after, 2 * PERIODS, "periods of history", "Check its first and last dates.", tables[0].name)
    calendar = _calendar(tables[0], stamps, options, (before, after + length * (replay or not forecasts)))
    given = {calendar.places[stamp] for stamp in stamps.values()}
    past = _whole_periods(calendar, sales, histories[0].name, log) if sales else range(0)

    first, last = min(given), max(given)
    if replay and past:
        first, last = _replay_start(calendar, past, options), past.stop + length - 1
    elif forecasts:
        first = max(first, _chosen(calendar, "--first-period", options.first_period, options, first))
        last = min(last, _chosen(calendar, "--last-period", options.last_period, options, last))
    else:
        now = calendar.place(Stamp("date", date.today().toordinal())) if calendar.edges else None
        first = past.stop if sales else now if now is not None and first < now <= last else first
        first = _chosen(calendar, "--first-period", options.first_period, options, first)
        last = first + length - 1 if sales or options.horizon else last
        last = _chosen(calendar, "--last-period", options.last_period, options, last)
    if first > last:
        text = f"No period is left to plan: the demand runs from {own.labels[0]} to {own.labels[-1]}."
        raise refusal("", text, "Change --first-period or --last-period.")
    past = past if replay else range(past.start, first)
    horizon = Horizon(calendar, first, _readable(calendar, range(first, last + 1)), options, past)
    if sales and not past:
        _report_no_past(histories[0].name, horizon, bool(forecasts), log)
    if (
        forecasts
        and not replay
        and (gaps := [label for t, label in enumerate(horizon.labels, first) if t not in given])
    ):
        log.notice(tables[0].name, f"these periods are missing, so have no demand: {some(gaps)}.")
    if calendar.edges and len(given) < len(calendar.dates):
        log.notice(
            tables[0].name, f"dates were grouped into periods of a {options.period_length} (see --period-length)."
        )
    if not (forecasts or sales or options.first_period):
        log.notice(tables[0].name, f"with no forecast, the plan starts in {horizon.labels[0]} (see --first-period).")
    if not options.first_period and any(words(table.headers.get("mean", "")) == "yhat" for table in tables):
        _ask_about_history(horizon, tables[0].name, log)
    return horizon


def _are_single_days(table: Table, stamps: dict[str, Stamp]) -> bool:
    """The dates of orders and sales are not periods, unless they keep to weeks or months, or the table says so."""
    if any(stamp.kind != "date" for stamp in stamps.values()):
        return False
    unit, _ = spacing(sorted({stamp.number for stamp in stamps.values()}))
    if table.role in ("forecast", "scenarios"):  # entries of demand may be, but a forecast has periods of its own
        return unit is None and len(stamps) > 1 and not title_says("forecast", table.sheet.title)
    return unit is None or (unit in ("day", "working day") and words(table.headers.get("period", "period")) != "period")


def _replay_start(calendar: Calendar, past: range, options: ReadOptions) -> int:
    start = _chosen(calendar, "--start", options.first_period, options, past.start)
    if start not in past:
        span = f"{calendar.labels[past[0]]} to {calendar.labels[past[-1]]}"
        raise refusal(
            "", f"--start is {quoted(options.first_period)}, outside the history.", f"Give a period from {span}."
        )
    return start


def _calendar(table: Table, stamps: dict[str, Stamp], options: ReadOptions, more: Margin) -> Calendar:
    header, in_order = table.headers.get("period", ""), "period" not in table.headers
    try:
        return build_calendar(stamps, options.period_length, header, in_order, more)
    except InputError as error:
        faults = [replace(fault, file=table.name) for fault in error.problems]
        raise InputError(faults, [replace(question, file=table.name) for question in error.questions]) from None


def _whole_periods(calendar: Calendar, sales: list[Stamp], file: str, log: Log) -> range:
    """Dated sales lines seldom begin and end with a period, and a part of one would pass for a fall in demand."""
    known = [place for stamp in sales if (place := calendar.place(stamp)) is not None]
    first, last = min(known, default=0), max(known, default=-1)
    days = sorted({stamp.number for stamp in sales if stamp.kind == "date"})
    if not known or not calendar.edges or len(days) <= len(set(known)):
        return range(first, last + 1)
    weekdays = {day % 7 for day in days}

    def could_sell(start: int, stop: int) -> bool:
        return any(day % 7 in weekdays for day in range(start, stop))

    if could_sell(days[-1] + 1, calendar.edges[last + 1]):
        text = f"the sales end on {date.fromordinal(days[-1])}, so that period is not complete and is no history yet."
        log.notice(file, text)
        last -= 1
    if first < last and could_sell(calendar.edges[first], days[0]):
        log.notice(file, f"the sales begin on {date.fromordinal(days[0])}, so that part of a period was left out.")
        first += 1
    return range(first, last + 1)


def _report_no_past(file: str, horizon: Horizon, has_forecast: bool, log: Log) -> None:
    text = f"it has no whole period before the plan's first, {horizon.labels[0]}"
    if has_forecast:
        log.notice(file, f"not used, as {text} (see --first-period).")
    else:
        log.fault(
            file, f"Nothing can be forecast from it: {text}.", "Give a longer history, or a later --first-period."
        )


def _readable(calendar: Calendar, places: range) -> tuple[str, ...]:
    labels = calendar.labels[places.start : places.stop]
    read_back = calendar_of(labels)
    return tuple(
        labels if read_back and read_back.labels == labels else calendar.plain_labels[places.start : places.stop]
    )


def calendar_of(labels: Sequence[str], more: Margin = (0, 0)) -> Calendar | None:
    """What the labels say on their own, as under the header 'period' with no options. None if that is not clear."""
    stamps = settle({label: stamp for label in labels if (stamp := read_stamp(label))}, "", ReadOptions())
    open_ = [stamp for stamp in stamps.values() if stamp.swapped is not None]
    day_first, month_first = all(s.number for s in open_), all(s.swapped for s in open_)
    if not stamps or len(stamps) < len(labels) or (open_ and day_first == month_first):
        return None
    if open_ and month_first:
        stamps = {k: Stamp("date", stamp.swapped) if stamp.swapped else stamp for k, stamp in stamps.items()}
    if len({(stamp.kind, stamp.year > 100) for stamp in stamps.values()}) > 1:
        return None
    try:
        return build_calendar(stamps, None, more=more)
    except InputError:
        return None


def label_after(labels: Sequence[str]) -> str:
    calendar = calendar_of(labels, (0, 1))
    return calendar.plain_labels[-1] if calendar else str(len(labels) + 1)


def period_starts(labels: Sequence[str]) -> list[date] | None:
    """The first day of each period, and the day after the last. None for periods that are only counted."""
    calendar = calendar_of(labels)
    if calendar is None or len(calendar.edges) != len(labels) + 1:
        return None
    return [date.fromordinal(edge) for edge in calendar.edges]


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


def _ask_about_history(horizon: Horizon, file: str, log: Log) -> None:
    """Prophet lists its fit to the past before its forecast, and nothing in the file marks the change."""
    now = (horizon.calendar.place(Stamp("date", date.today().toordinal())) or 0) - horizon.first
    if 0 < now < len(horizon) - 1:
        text = f"Prophet's output includes history, here from {horizon.labels[0]}. Where should the plan start?"
        log.ask("first_period", text, [horizon.labels[t] for t in (now + 1, now, 0)], file)
    else:
        log.notice(file, f"every row from {horizon.labels[0]} is planned; if some are history, see --first-period.")
