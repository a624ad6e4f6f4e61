"""Lead times, and other figures for a length of time, in the plan's periods."""

import numpy as np

from lotwise.domain import Floats
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables.units import span_of
from lotwise.inputs.values.calendar import DAYS

_LENGTHS = ("day", "week", "month", "quarter")
_MONTH_SLACK = 0.02  # 31 days are one month


def period_days(table: Table, column: str, days: float | None, log: Log) -> float:
    if days is None:
        text = f"{quoted(table.headers[column])} has to be converted to periods. How long is a period?"
        log.ask("period_length", text, _LENGTHS, table.name)
    return days or DAYS["week"]


def lead_times(table: Table, column: str, days: float | None, log: Log) -> Floats:
    """In whole periods, with the time that receiving takes."""
    more_days = table.number("receiving_time", 0) * DAYS["working day"]
    usual = span_of(table.headers[column]) or span_of(table.with_unit(column))
    is_calendar = span_of(table.with_unit(column)) == "calendar day"
    units = table.text(f"{column}_unit")
    by_unit = {unit: span_of(unit) if unit else usual for unit in dict.fromkeys(units)}
    given, length = table.numbers[column], np.array([DAYS.get(by_unit[unit] or "", np.nan) for unit in units])
    counted = np.isnan(length)
    remedy = "Round it up, or name its unit in the header, as in 'lead time (days)'."
    table.fault(log, counted & (given % 1 > 0), column, "{} is not a whole number of periods.", remedy)
    if not ((given + more_days)[~counted] > 0).any():
        return given
    period = period_days(table, column, days, log)
    if period == DAYS["working day"] and not is_calendar and (length == 1).any():
        length, header = np.where(length == 1, period, length), table.headers[column]
        text = f"The plan is in working days, and {quoted(header)} was taken to count those too."
        table.doubt(log, header, f"{text} If it counts calendar days, say so in the header.", weight=0.3)
    if days:
        spans = list(dict.fromkeys(f"{span.removeprefix('calendar ')}s" for span in by_unit.values() if span))
        wording = "lead times in {units:and} were converted to periods of {days:.3g} days, rounding up."
        log.notice(table.name, "lead_times_converted", wording, units=spans, days=period)
    total = given * length + more_days
    slack = _MONTH_SLACK if period > 28 else 1e-9
    return np.where(counted, given, np.maximum(np.ceil(total / period - slack), total > 0))
