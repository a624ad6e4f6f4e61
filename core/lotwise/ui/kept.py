"""An earlier run's tables, standing in for those that no new file brings."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from lotwise.domain import PreviousPlan, Problem, Settings
from lotwise.inputs import TABLES, FoundTable, Reading, ReadOptions, Upload, problem_tables, read
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.ui.edits import without_assumed
from lotwise.ui.rolling import assumptions, rolled

_DEMAND = {"forecast", "scenarios"}  # replaced together: an old one would contradict a new other
_IDENTITY = ("item", "unit")  # new files are read against these


@dataclass(frozen=True)
class Kept:
    problem: Problem
    settings: Settings
    plan: PreviousPlan | None = None  # with one, the horizon moves on, and what has passed went by that plan
    assumed: dict[str, tuple[str, ...]] = field(default_factory=dict)  # as in a Reading
    dropped: tuple[str, ...] = ()  # tables that the planner does without
    made_forecasts: tuple[str, ...] = ()  # the items whose forecast was made from their history

    def read_with(self, uploads: Collection[Upload], options: ReadOptions) -> tuple[Reading, tuple[str, ...]]:
        """The uploads and the tables that they do not replace, read together; and the names of those tables."""
        new = read(uploads, options) if uploads else Reading(None)
        brought = {found.role for found in new.tables if found.layout}
        sets_periods = brought & _DEMAND or ("history" in brought and self.made_forecasts)
        periods = new.problem.periods if new.problem and sets_periods else self._likely_periods(options)
        replaced = (brought | _DEMAND if brought & _DEMAND else brought) - {"items"} | set(self.dropped)
        has_stock = any(map(_gives_stock, new.tables))
        tables = self._tables(periods, replaced)
        reading = _read(uploads, options, tables, has_stock)
        if reading.problem is not None and reading.problem.periods != periods:
            periods = reading.problem.periods
            tables = self._tables(periods, replaced)
            reading = _read(uploads, options, tables, has_stock)
        passed = self.problem.periods[: self.problem.periods.index(periods[0])] if self._rolls_to(periods) else ()
        notices = (*assumptions(tables, "items" in tables and not has_stock, passed), *reading.notices)
        if self.plan is None and not uploads and not self.dropped and options == ReadOptions():
            as_it_was = {"problem": self.problem, "notices": self.problem.notices, "problems": (), "questions": ()}
            return replace(reading, **as_it_was), tuple(tables)  # type: ignore[arg-type]
        problem = reading.problem and replace(reading.problem, notices=notices)
        return replace(reading, problem=problem, notices=notices), tuple(tables)

    def _likely_periods(self, options: ReadOptions) -> tuple[str, ...]:
        periods = self.problem.periods
        if options.first_period in periods:
            return periods[periods.index(options.first_period) :]
        return periods if self.plan is None else periods[1:] or periods

    def _rolls_to(self, periods: tuple[str, ...]) -> bool:
        return self.plan is not None and periods[0] in self.problem.periods

    def _tables(self, periods: tuple[str, ...], replaced: Collection[str | None]) -> dict[str, pd.DataFrame]:
        if self.plan is not None and self._rolls_to(periods):
            tables = rolled(self.problem, self.plan, periods, self.settings)
        else:
            tables = problem_tables(self.problem)
        # A stock that was assumed to be none has moved on like any other.
        assumed = {column: items for column, items in self.assumed.items() if column != "opening_stock"}
        tables["items"] = without_assumed(tables["items"], assumed)
        if "history" in replaced and "history" not in self.dropped:  # the new one is to be forecast from
            tables["forecast"] = tables["forecast"][~tables["forecast"]["item"].isin(self.made_forecasts)]
        return {name: rows for name, rows in tables.items() if len(rows) and name not in replaced}


def _gives_stock(table: FoundTable) -> bool:
    return not {"opening_stock", "closing_stock"}.isdisjoint(table.columns.values())


def file_of(table: str) -> str:
    """What messages call a kept table."""
    return f"kept {table}.csv"


def _read(
    uploads: Collection[Upload], options: ReadOptions, tables: Mapping[str, pd.DataFrame], has_stock: bool
) -> Reading:
    def with_items(items: pd.DataFrame | None) -> Reading:
        used = {name: items if name == "items" and items is not None else rows for name, rows in tables.items()}
        files = [Upload(file_of(name), csv_bytes(rows)) for name, rows in used.items()]
        roles = [f"{file_of(name)}={name}" for name in used]
        return read([*uploads, *files], replace(options, table=(*options.table, *roles)))

    if not uploads or "items" not in tables:
        return with_items(None)
    # New files may give any part of the items' table. A first reading shows which gaps the kept one is to fill.
    items = tables["items"].drop(columns=["opening_stock"] * has_stock)  # a stock list leaves out what has none
    reading = with_items(items[[column for column in _IDENTITY if column in items]])
    return reading if reading.problem is None else with_items(_only_gaps(items, reading))


def _only_gaps(items: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    problem, gaps = reading.require(), {}
    for column in (str(column) for column in items if column not in _IDENTITY):
        lacking = set(reading.assumed.get(column, ()))
        if TABLES["items"][column].kind != "number":
            lacking |= {item for item, text in zip(problem.items, getattr(problem, column), strict=True) if not text}
        gaps[column] = items[column].where(items["item"].isin(lacking))
    return items.assign(**gaps).dropna(axis="columns", how="all")
