"""Which of a history's periods can be learnt from."""

from datetime import date

import numpy as np

from lotwise.inputs.doubts.confirmation import SKIPPED
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import DAYS, Calendar, spacing
from lotwise.inputs.values.periods import read_periods
from lotwise.inputs.values.stamps import Stamp


def fits_the_periods(history: Table, calendar: Calendar, options: ReadOptions, log: Log) -> bool:
    stamps = list(read_periods(history, options, log, calendar).values())
    unit, step = spacing(sorted({stamp.number for stamp in stamps if stamp.kind == "date"}))
    is_coarser = unit == "month" and DAYS[unit] * step > (calendar.days or np.inf)
    if is_coarser or all(calendar.place(stamp) is None for stamp in stamps):
        history.leave_out(np.ones(len(history), dtype=bool), "not in the forecast's kind of period")
        wording = "not used, as its periods are longer than the forecast's, or of another kind."
        log.notice(history.name, "history_of_other_periods", wording)
        history.doubt(log, SKIPPED, f"It is {wording}", weight=0.1)
        return False
    return True


def whole_periods(calendar: Calendar, sales: list[Stamp], file: str, log: Log) -> range:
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
        wording = "the sales end on {day}, so that period is not complete and is no history yet."
        log.notice(file, "last_sales_period_incomplete", wording, day=str(date.fromordinal(days[-1])))
        last -= 1
    if first < last and could_sell(calendar.edges[first], days[0]):
        wording = "the sales begin on {day}, so that part of a period was left out."
        log.notice(file, "first_sales_period_incomplete", wording, day=str(date.fromordinal(days[0])))
        first += 1
    return range(first, last + 1)


def report_no_past(file: str, first: str, has_forecast: bool, log: Log) -> None:
    if has_forecast:
        wording = "not used, as it has no whole period before the plan's first, {period} (see --first-period)."
        log.notice(file, "no_history_before_plan", wording, period=first)
    else:
        text = f"Nothing can be forecast from it: it has no whole period before the plan's first, {first}."
        log.fault(file, text, "Give a longer history, or a later --first-period.")
