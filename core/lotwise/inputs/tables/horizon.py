"""The periods to plan, and those of the history before them, from the tables of demand."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lotwise.domain import Ints
from lotwise.domain.notices import WEEKS_NAMED_LATE
from lotwise.inputs.layouts.headers import title_says, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import PERIODS, require
from lotwise.inputs.messages import InputError, Log, quoted, refusal
from lotwise.inputs.options import WEEKDAYS, ReadOptions
from lotwise.inputs.tables.past import fits_the_periods, report_no_past, whole_periods
from lotwise.inputs.tables.timeliness import doubt_the_dates, first_open_period
from lotwise.inputs.values.calendar import DAYS, Calendar, Margin, build_calendar, spacing
from lotwise.inputs.values.labels import label_after, readable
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
    forecast_start: int | None = None  # its place in the calendar, where the periods are only listed names
    has_begun: bool = False  # the history ends within the first period, so its sales there have used up forecast

    @property
    def is_listed(self) -> bool:
        return self.forecast_start is not None

    @property
    def past_labels(self) -> tuple[str, ...]:
        return tuple(self.calendar.labels[: self.past.stop]) if self.is_listed else readable(self.calendar, self.past)

    def __len__(self) -> int:
        return len(self.labels)

    def places(self, table: Table, log: Log) -> Ints:
        """Each row's period: below 0 before the plan, and len(self) or more after it."""
        if self.is_listed:
            codes, labels = pd.factorize(table.text("period"))
            by_name = self._places_by_name(table)
            found = [by_name.get(label) if label else UNKNOWN for label in labels]
        else:
            stamps = read_periods(table, self.options, log, self.calendar)
            codes, labels = pd.factorize(table.text("period"))
            found = [self.calendar.place(stamps[label]) if label in stamps else UNKNOWN for label in labels]
        text = f"{{}} is not one of the plan's periods, {quoted(self.labels[0])} to {quoted(self.labels[-1])}."
        alien = np.array([place is None for place in found], dtype=bool)[codes]
        table.fault(log, alien, "period", text, "Write periods as the forecast does.")
        return np.array([UNKNOWN if p in (None, UNKNOWN) else (p or 0) - self.first for p in found], np.int64)[codes]

    def _places_by_name(self, table: Table) -> dict[str, int]:
        """A past period may have the name of a planned one, so a history looks among the past ones first."""
        labels, start = self.calendar.labels, self.forecast_start or 0
        past = {label: place for place, label in enumerate(labels[:start])}
        planned = {label: place for place, label in enumerate([*labels[start:], label_after(labels[start:])], start)}
        return planned | past if table.role == "history" else past | planned


def find_horizon(by_role: dict[str, list[Table]], options: ReadOptions, replay: bool, log: Log) -> Horizon | None:
    """The forecast sets the periods; failing that the history, and then the customer orders. None after a fault.

    For a `replay`, the periods begin within the history, and the history is kept whole.
    """
    forecasts, histories = by_role["forecast"] + by_role["scenarios"], by_role["history"]
    tables = forecasts or histories or by_role["customer_orders"]
    if forecasts and forecasts[0].listed_periods and not replay:
        return _listed_horizon(forecasts[0], histories, options)
    asked = len(log.questions)
    per_table = [read_periods(table, options, log) for table in tables]
    stamps = {label: stamp for found in per_table for label, stamp in found.items()}
    if not stamps or len(log.questions) > asked or not _of_one_kind(tables, per_table, log):
        return None
    _refuse_shorter_periods(tables[0], stamps, options)
    stamps = _from_first_period(stamps, options) if forecasts else stamps
    if not options.period_length and _are_single_days(tables[0], stamps):
        options = replace(options, period_length="week")
    own = _calendar(tables[0], stamps, options, (0, 0))
    if forecasts and not replay:  # they are enough for a plan
        histories[:] = [table for table in histories if fits_the_periods(table, own, options, log)]
    sales = [stamp for table in histories for stamp in read_periods(table, options, log, own).values()]
    calendar = _calendar(tables[0], stamps, options, _margin(own, sales, bool(forecasts), replay, options))
    given = {calendar.places[stamp] for stamp in stamps.values()}
    past = whole_periods(calendar, sales, histories[0].name, log) if sales else None
    span, has_begun = range(min(given), max(given) + 1), False
    if replay and past:
        planned = range(_replay_start(calendar, past, options), past.stop + options.periods_ahead)
    else:
        last_sale = _last_sale(histories, calendar, options)
        if forecasts and past and last_sale is not None and not options.first_period:
            span = range(first_open_period(tables[0], calendar, span, min(past.stop, last_sale + 1), log), span.stop)
        planned = _planned(calendar, span, past, bool(forecasts), options)
        has_begun = past is not None and last_sale == planned.start and planned.start in (past.stop, calendar.today)
        past = None if past is None else range(past.start, planned.start)
        doubt_the_dates(tables[0], calendar, planned, by_role, options, log)
    horizon = Horizon(calendar, planned.start, readable(calendar, planned), options, past or range(0), None, has_begun)
    if sales and not past:
        report_no_past(histories[0].name, horizon.labels[0], bool(forecasts), log)
    if not replay:
        _report_periods(tables, horizon, given, log)
    return horizon


def _last_sale(histories: list[Table], calendar: Calendar, options: ReadOptions) -> int | None:
    found = []
    for table in histories:
        stamps = read_periods(table, options, Log(), calendar)
        labels = pd.unique(table.text("period")[table.number("demand", 0) != 0])
        found += [calendar.place(stamps[label]) for label in labels if label in stamps]
    return max((place for place in found if place is not None), default=None)


def _refuse_shorter_periods(table: Table, stamps: dict[str, Stamp], options: ReadOptions) -> None:
    """The option groups periods, and cannot split them. 2027-02 is a month unless the file shows it to be a week."""
    own = read_periods(table, replace(options, period_length=None), Log())
    for label, stamp in list(own.items())[:1] if options.period_length and len(own) == len(stamps) else ():
        if stamp.kind in DAYS and DAYS[stamp.kind] > DAYS[options.period_length or ""] and not label.isdecimal():
            text = f"--period-length is {options.period_length}, but {quoted(label)} is a {stamp.kind}."
            raise refusal(
                table.name, text, "Leave the option out, or give figures for the shorter periods, as 2027-W02."
            )


def _listed_horizon(forecast: Table, histories: list[Table], options: ReadOptions) -> Horizon:
    """For periods that are only names. They have no dates, so nothing else can be placed among them."""
    past, periods = next((table.listed_periods for table in histories), ()), list(forecast.listed_periods)
    own = Calendar(periods, periods, DAYS.get(options.period_length or ""), {})
    planned = _planned(own, range(len(periods)), None, True, options)
    calendar, first = replace(own, labels=[*past, *periods]), len(past) + planned.start
    labels = tuple(periods[planned.start : planned.stop])
    return Horizon(calendar, first, labels, options, range(first if past else 0), forecast_start=len(past))


def _margin(own: Calendar, sales: list[Stamp], has_forecast: bool, replay: bool, options: ReadOptions) -> Margin:
    """Room for the history before the demand's own periods, and for the plan where no forecast sets it."""
    bounds = () if has_forecast or replay else (options.first_period, options.last_period)
    told = [stamp for label in bounds if label and (stamp := _told(label, options))]
    distances = [0, *map(own.distance, (*sales, *told))]
    require(max(distances) - min(distances), 2 * PERIODS, "periods around the plan", "Check the history's first date.")
    return -min(distances), max(distances) + options.periods_ahead * (replay or not has_forecast)


def _planned(calendar: Calendar, given: range, past: range | None, has_forecast: bool, options: ReadOptions) -> range:
    first, last = given[0], given[-1]
    if has_forecast:
        first = max(first, _chosen(calendar, "--first-period", options.first_period, options, first))
        last = min(last, _chosen(calendar, "--last-period", options.last_period, options, last))
    else:
        now = calendar.today
        if past is not None:
            first = past.stop
        elif now is not None and now in given:  # the earlier orders are overdue
            first = now
        first = _chosen(calendar, "--first-period", options.first_period, options, first)
        last = first + options.periods_ahead - 1 if past is not None or options.horizon else last
        last = _chosen(calendar, "--last-period", options.last_period, options, last)
    if first > last:
        span = f"{calendar.labels[given[0]]} to {calendar.labels[given[-1]]}"
        text = f"No period is left to plan: the demand runs from {span}."
        raise refusal("", text, "Change --first-period or --last-period.")
    return range(first, last + 1)


def _report_periods(tables: list[Table], horizon: Horizon, given: set[int], log: Log) -> None:
    file, role, options = tables[0].name, tables[0].role, horizon.options
    gaps = [label for t, label in enumerate(horizon.labels, horizon.first) if t not in given]
    if gaps and role in ("forecast", "scenarios"):
        wording = "these periods are missing, so have no demand: {periods:some}."
        log.notice(file, "periods_missing", wording, periods=gaps)
    if horizon.calendar.edges and len(given) < len(horizon.calendar.dates):
        wording = "dates were grouped into periods of a {length} (see --period-length)."
        log.notice(file, "dates_grouped", wording, length=str(options.period_length))
    if days := horizon.calendar.days_to_label:
        wording = "each week starts on a {weekday}, {days} days before the date that it is named by (see --week-start)."
        weekday = WEEKDAYS[(horizon.calendar.edges[0] - 1) % 7].capitalize()
        log.notice(file, WEEKS_NAMED_LATE, wording, weekday=weekday, days=days)
    if not options.first_period and role == "customer_orders":
        wording = "with no forecast, the plan starts in {period} (see --first-period)."
        log.notice(file, "first_period_from_orders", wording, period=horizon.labels[0])
    if not options.first_period and any(words(table.headers.get("mean", "")) == "yhat" for table in tables):
        _ask_about_history(horizon, file, log)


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
        return build_calendar(stamps, options.period_length, header, in_order, more, _week_start(stamps, options))
    except InputError as error:
        faults = [replace(fault, file=table.name) for fault in error.problems]
        raise InputError(faults, [replace(question, file=table.name) for question in error.questions]) from None


def _week_start(stamps: dict[str, Stamp], options: ReadOptions) -> int | None:
    """As told; or a first period that is a Saturday or Sunday, where single days are grouped."""
    if options.week_start:
        return WEEKDAYS.index(options.week_start)
    first = _told(options.first_period, options) if options.first_period else None
    if first is None or first.kind != "date" or len({stamp.number % 7 for stamp in stamps.values()}) == 1:
        return None
    return weekday if WEEKDAYS[weekday := (first.number - 1) % 7] in ("saturday", "sunday") else None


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
    now = (horizon.calendar.today or 0) - horizon.first
    if 0 < now < len(horizon) - 1:
        text = f"Prophet's output includes history, here from {horizon.labels[0]}. Where should the plan start?"
        log.ask("first_period", text, [horizon.labels[t] for t in (now + 1, now, 0)], file)
    else:
        wording = "every row from {period} is planned; if some are history, see --first-period."
        log.notice(file, "forecast_may_hold_history", wording, period=horizon.labels[0])
