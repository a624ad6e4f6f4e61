"""Sales histories as they come: signs, weeks that are not ISO's, and periods that have not happened."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from lotwise.domain.doubts import Answer
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import marks
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.rows import about_value
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import first_day, today
from lotwise.inputs.values.numbers import likely_numbers
from lotwise.inputs.values.periods import header_unit, join_year, read_periods

_YEAR_AND_WEEK = re.compile(r"(?P<year>(?:19|20)\d\d)\W*(?P<mark>w|wk|kw|cw|week)?\W*(?P<week>[0-5]?\d)", re.IGNORECASE)
_WEEK_AND_YEAR = re.compile(r"(?P<mark>w|wk|kw|cw|week)\W*(?P<week>[0-5]?\d)\W+(?P<year>(?:19|20)\d\d)", re.IGNORECASE)
_LEAST_BEFORE_A_SILENCE = 6  # periods that all had sales, before one with none at all is odd
_MOSTLY = 0.6
_SERIES, _MOST_SERIES = r"^([^\W\d]*)\W?\d[\w/.-]*$", 4  # of documents' numbers, such as INV-0012 and CN-0003


def make_sales_positive(table: Table, log: Log) -> None:
    """A stock ledger writes a sale below zero, as it leaves the stock, and a return above."""
    sales = table.number("demand", 0)
    if table.is_verbatim or (sales < 0).sum() <= _MOSTLY * np.count_nonzero(sales) or sales.sum() >= 0:
        return
    table.numbers["demand"] = -table.number("demand") + 0.0
    header = table.headers.get("demand", "figures")
    text = f"Most of {quoted(header)} is negative, so figures below zero were read as sales, and the others as returns."
    if (sales > 0).any() and "line_type" not in table.cells:  # they may be receipts
        table.doubt(log, f"{header} below zero", text, weight=table.share_of(sales > 0))
    else:
        log.notice(table.name, "sales_below_zero", "sales are written below zero under {header:quoted}.", header=header)


def find_unmarked_returns(table: Table, options: ReadOptions, log: Log) -> None:
    """Credit notes whose quantity has no sign, in a table with no column for the type: by their amount or number."""
    sales = table.number("demand", 0)
    if table.cells.keys() & {"line_type", "document_type", "is_return"} or (sales < 0).any() or not len(table):
        return
    for header in (header for header in table.spare if marks("amount", header)):
        if (credited := (likely_numbers(table.spare[header]) < 0) & (sales > 0)).any() and credited.mean() < 0.5:
            table.numbers["demand"] = np.where(credited, -sales, table.number("demand"))
            text = f"Where {quoted(header)} is negative ({table.rows_named(credited)}), the units were read as returns."
            other = Answer("column", f"{table.name}:{header}=ignore", "they are sales")
            table.doubt(log, f"{header} below zero", text, [other], table.share_of(credited))
            return
    numbered = {table.headers["order"]: table.cells["order"]} if "order" in table.headers else table.spare
    for header, cells in numbered.items():
        if re.match(_SERIES, text_of(cells[0])) and not (
            table.has_answer_about(header, options) or marks("party", header)
        ):
            _doubt_series(table, header, cells, log)


def _doubt_series(table: Table, header: str, cells: Cells, log: Log) -> None:
    codes, numbers = pd.factorize(cells)
    series = pd.Series(numbers).astype(str).str.extract(_SERIES)[0]
    are_many = len(numbers) >= max(_MOST_SERIES**2, len(cells) / 100)
    if are_many and series.notna().all() and 1 < series.nunique() <= _MOST_SERIES:
        rare = [str(name) for name in series.value_counts(ascending=True).index if name]
        text = f"The numbers under {quoted(header)} are in several series ({some(rare)}). All were read as sales."
        others = [about_value(table, header, f"{name}*", how) for name in rare for how in ("return", "skip")]
        table.doubt(log, header, text, others, table.share_of((series == rare[0]).to_numpy()[codes]))


def to_iso_weeks(table: Table, log: Log) -> None:
    """A spreadsheet's week 1 holds 1 January, and strftime's week 0 does. Both split the week at New Year in two."""
    join_year(table)
    codes, labels = pd.factorize(table.text("period"))
    found = [_YEAR_AND_WEEK.fullmatch(label) or _WEEK_AND_YEAR.fullmatch(label) for label in labels]
    weeks = {label: (int(f["year"]), int(f["week"])) for label, f in zip(labels, found, strict=True) if f}
    is_marked = header_unit(table.headers.get("period", "")) == "week" or any(f and f["mark"] for f in found)
    if table.is_verbatim or not (is_marked or len({week for _, week in weeks.values() if week > 12}) > 1):
        return
    given = set(weeks.values())
    has_zero = any(week == 0 for _, week in given)
    beyond = {year for year, week in given if week > date(year, 12, 28).isocalendar().week}
    if not (has_zero or beyond) or any(week > 54 for _, week in given):
        return
    # With the calendar's year beside ISO's week, the first days of January are in week 53 of the year before.
    is_iso = not has_zero and all(date(year, 1, 1).isocalendar().week == 53 for year in beyond)
    is_iso = is_iso and not any((year, 52) in given for year in beyond)

    def iso_label(year: int, week: int) -> str:
        new_year = date(year, 1, 1)
        if is_iso:
            return f"{year - (year in beyond and week == 53)}-W{week:02}"
        monday = new_year + timedelta(-new_year.weekday() % 7 if has_zero else -new_year.weekday())
        return f"{monday + timedelta(weeks=week - 1):%G-W%V}"

    table.cells["period"] = np.array([iso_label(*weeks[x]) if x in weeks else x for x in labels], dtype=object)[codes]
    wording = "its weeks are not ISO weeks, as it has a week {week}. The two halves of New Year's week were joined."
    log.notice(table.name, "weeks_renumbered", wording, week=0 if has_zero else 53)


def without_empty_end(table: Table, options: ReadOptions, log: Log) -> Table:
    """A sheet often has columns for the rest of the year, blank or 0. They are not periods without a sale."""
    if table.is_verbatim or "period" not in table.cells:
        return table
    stamps = read_periods(table, options, Log())
    if not stamps or not all(stamp.kind == "date" or stamp.year > 100 for stamp in stamps.values()):
        return table
    codes, labels = pd.factorize(table.text("period"))
    day = np.array([first_day(stamps[label]) if label in stamps else 0 for label in labels])
    sells = np.bincount(codes, table.number("demand", 0) != 0, len(labels)) > 0
    last_sale, now = day[sells].max(initial=0), today().toordinal()
    if not 0 < last_sale <= now or day.max() == last_sale:
        return table
    is_open = (day > last_sale) & (day + np.median(np.diff(np.unique(day))) > now)
    silent = labels[order := np.argsort(day)][((day > last_sale) & ~is_open)[order]]
    before = (day > 0) & (day <= last_sale)
    if len(silent) and sells[before].all() and before.sum() >= _LEAST_BEFORE_A_SILENCE:
        span = " to ".join(dict.fromkeys([silent[0], silent[-1]]))
        text = f"Nothing at all sold in {span}, unlike in every period before. The plan starts after that."
        other = Answer("first_period", silent[0], "those periods are not recorded yet")
        if not options.first_period:
            table.doubt(log, f"no sales from {silent[0]}", text, [other], weight=1)
    if is_open.any():
        wording = "periods that are not over and have no sales are no history: {periods:some}."
        log.notice(table.name, "future_history", wording, periods=labels[is_open])
    return table.without(is_open[codes], "its period is not over")
