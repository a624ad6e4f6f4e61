"""Whether the periods that the files give are still to come."""

from datetime import date

from lotwise.domain.doubts import Answer
from lotwise.inputs.layouts.headers import marks, named_roles, names_the_mean
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import WEEKDAYS, ReadOptions
from lotwise.inputs.values.calendar import DAYS, Calendar, today

ALL_PAST = "periods to"  # how the subject of the doubt about a forecast in the past begins
_STALE_AFTER = DAYS["quarter"]  # days from the end of a history to today


def first_open_period(forecast: Table, calendar: Calendar, span: range, after_sales: int, log: Log) -> int:
    """The forecast's first period; or the first after the history, where the history shows that some are over."""
    if after_sales <= span.start or forecast.is_verbatim:
        return span.start
    now, labels = calendar.today, calendar.labels
    first = min(after_sales, now) if now is not None and span.start < min(after_sales, now) < span.stop else span.start
    if first == now == span.start or (now == span.start and after_sales == now + 1):
        return first  # the history has only this period's sales so far
    other = span.start if first > span.start else after_sales
    answers = [Answer("first_period", labels[other], f"the plan starts in {labels[other]}")] if other in span else []
    text = f"The history runs to {labels[after_sales - 1]}, and the forecast from {labels[span.start]}."
    text += f" The plan starts in {labels[first]}" + (
        ", as the periods before are over." if first > span.start else "."
    )
    forecast.doubt(log, "overlap with the history", text, answers, weight=1)
    return first


def doubt_the_dates(
    table: Table, calendar: Calendar, planned: range, by_role: dict[str, list[Table]], options: ReadOptions, log: Log
) -> None:
    """`table` set the periods."""
    if table.is_verbatim:
        return
    if (now := calendar.today) is None:
        _doubt_unnamed_forecast(table, log)
        return
    first, last, is_own = calendar.labels[planned[0]], calendar.labels[planned[-1]], _has_own_headers(table)
    if not options.first_period and table.role == "history":
        if not is_own and today().toordinal() - calendar.edges[planned[0]] > _STALE_AFTER:
            text = f"The sales end long before today, so the plan starts in the past, in {first}."
            other = Answer("first_period", today().isoformat(), "the plan starts today")
            table.doubt(log, f"plan from {first}", text, [other], weight=0.5)
    elif not options.first_period and now > planned[-1]:
        text = f"Its periods, {first} to {last}, are all past, so the plan is too."
        other = Answer("table", f"{table.name}=history", "it is the sales history")
        table.doubt(log, f"{ALL_PAST} {last}", text, [other], weight=1)
    header, weekday = table.headers.get("period", ""), date.fromordinal(calendar.edges[0]).weekday()
    is_by_week = calendar.days == DAYS["week"] and {day % 7 for day in calendar.dates} == {calendar.edges[0] % 7}
    has_orders = any(by_role[role] for role in ("receipts", "customer_orders")) and table.role != "customer_orders"
    is_clear = is_own or options.week_start or marks("first_day", header)
    if is_by_week and weekday >= WEEKDAYS.index("friday") and has_orders and not is_clear:
        day = WEEKDAYS[weekday].capitalize()
        text = f"Its weeks are dated by a {day}, such as {quoted(first)}, which was taken for their first day."
        other = Answer("week_start", WEEKDAYS[(weekday + 1) % 7], "it is their last day")
        table.doubt(log, f"weeks from {day}", text, [other], weight=0.3)


def _doubt_unnamed_forecast(table: Table, log: Log) -> None:
    """Periods that have no dates do not show whether they are over."""
    said = (table.sheet.title, *table.preamble, *table.headers.values())
    is_named = table.is_confirmed or "forecast" in named_roles(table.sheet.title) or any(map(names_the_mean, said))
    if table.role == "forecast" and not is_named:
        text = "Neither its name nor its headers say whether it is past or future. It was read as the forecast."
        other = Answer("table", f"{table.name}=history", "it is the sales history")
        table.doubt(log, "read as forecast", text, [other], weight=1)


def _has_own_headers(table: Table) -> bool:
    return table.sheet.title == table.role and all(name == header for name, header in table.headers.items())
