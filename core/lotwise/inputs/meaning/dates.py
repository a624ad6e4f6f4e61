"""Dates that are not periods: from when and until when something holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Floats
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import PERIODS, ROWS, require
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.horizon import Horizon
from lotwise.inputs.values.calendar import DAYS, first_day, spacing, today
from lotwise.inputs.values.periods import read_periods, settle
from lotwise.inputs.values.stamps import read_stamp

# How systems write "no date".
_NEVER = re.compile(r"|-+|null|none|n/?a|false|0|.*(9999|2999|4712|0001|0000|1753|1899|1900).*", re.IGNORECASE)


@dataclass(frozen=True)
class Span:
    """The plan's first and last day, as ordinals. Periods that are only counted are taken to begin today."""

    first: int
    last: int

    @classmethod
    def of(cls, horizon: Horizon | None) -> "Span":
        now = today().toordinal()
        if horizon is None:
            return cls(now, now)
        if edges := horizon.calendar.edges:
            return cls(edges[horizon.first], edges[horizon.first + len(horizon)] - 1)
        return cls(now, now + int(len(horizon) * (horizon.calendar.days or DAYS["week"])))


def days_in(table: Table, column: str, outcome: Callable[[int], Any], options: ReadOptions, log: Log) -> Floats:
    """Each row's day, nan for none. Day or month first is asked only where the `outcome` depends on it."""
    if column not in table.cells:
        return np.full(len(table), np.nan)
    codes, labels = pd.factorize(table.text(column))
    dated = {label: read_stamp(label) for label in labels if not _NEVER.fullmatch(label)}
    stamps = settle({label: stamp for label, stamp in dated.items() if stamp}, "", ReadOptions())
    stamps = {label: stamp for label, stamp in stamps.items() if stamp.kind == "date" or stamp.year > 100}
    wrong = table.among(column, dated.keys() - stamps.keys())
    table.fault(log, wrong, column, "{} is not a date.", "Write one such as 2027-01-18, or leave it blank.")
    readings = {
        "day-first": {label: first_day(stamp) for label, stamp in stamps.items()},
        "month-first": {k: first_day(stamp) if stamp.swapped is None else stamp.swapped for k, stamp in stamps.items()},
    }
    valid = [order for order, days in readings.items() if all(days.values())]
    one, other = readings.values()
    if not valid:
        log.fault(
            table.name, f"Its dates under {quoted(table.headers[column])} mix day and month first.", "Use one way."
        )
    elif len(valid) > 1 and not options.date_order:
        for label in [label for label in stamps if outcome(one[label]) != outcome(other[label])][:1]:
            either = " or ".join(f"{date.fromordinal(days[label]):%d %B %Y}" for days in (one, other))
            log.ask("date_order", f"Is {quoted(label)} {either}?", valid, table.name)
    days = readings[options.date_order if options.date_order in valid else (valid or ["day-first"])[0]]
    return np.array([days.get(label) or np.nan for label in labels], dtype=float)[codes]


def spread_ranges(table: Table, options: ReadOptions, log: Log) -> Table:
    """Demand from one date to another that lasts several periods is shared out evenly among them."""
    if "period_end" not in table.cells or table.across is not None:
        return table
    stamps = read_periods(table, options, log)
    if not stamps or any(stamp.kind != "date" for stamp in stamps.values()):
        return table
    ends = read_periods(table.dated_by("period_end"), options, Log())
    first = np.array([stamps[label].number if label in stamps else 0 for label in table.text("period")])
    last = np.array([ends[label].number if label in ends else 0 for label in table.text("period_end")])
    lasts = np.where((first > 0) & (last > first), last - first + 1, 0)
    unit, step = (
        (options.period_length, 1) if options.period_length else spacing(sorted(set(first[first > 0].tolist())))
    )
    if unit is None or not (lasts > 0).any():
        return table
    count = np.maximum(np.round(lasts / (DAYS[unit] * step)), 1).astype(int)
    if count.max() == 1:
        return table
    require(count.max(), PERIODS, "periods in one range of dates", "Check its last date.", table.name)
    require(count.sum(), ROWS, "periods in all the ranges of dates", "Use longer periods.", table.name)
    rows = np.repeat(np.arange(len(table)), count)
    later = np.arange(len(rows)) - np.repeat(np.cumsum(count) - count, count)
    spread = table.only(rows)
    steps = zip(first[rows].tolist(), later.tolist(), spread.text("period"), strict=True)
    spread.cells["period"] = np.array([_later(day, k * step, unit) if day else own for day, k, own in steps], object)
    spread.scale(["mean", "lower", "upper"], 1 / count[rows])
    spread.scale(["std"], 1 / np.sqrt(count[rows]))
    wording = "demand for a range of several periods was spread evenly over them, by the {unit}."
    log.notice(table.name, "demand_spread", wording, unit=unit)
    return spread


def _later(day: int, count: int, unit: str) -> str:
    if unit in ("month", "quarter"):
        months = count * (3 if unit == "quarter" else 1)
        return f"{pd.Timestamp.fromordinal(day) + pd.DateOffset(months=months):%Y-%m-%d}"
    if unit == "working day":
        return str(np.busday_offset(date.fromordinal(day), count, roll="forward"))
    return date.fromordinal(day + count * int(DAYS[unit])).isoformat()
