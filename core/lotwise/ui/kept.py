"""An earlier run's tables, standing in for those that no new file brings."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from lotwise.domain import PreviousPlan, Problem, Settings
from lotwise.inputs import TABLES, Reading, ReadOptions, Upload, problem_tables, read
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.ui.edits import Cell, Edits, without_assumed
from lotwise.ui.rolling import assumptions, rolled

_DEMAND = {"forecast", "scenarios"}  # replaced together: an old one would contradict a new other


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
        has_stock = any("opening_stock" in found.columns.values() for found in new.tables)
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


def file_of(table: str) -> str:
    """What messages call a kept table."""
    return f"kept {table}.csv"


def _read(
    uploads: Collection[Upload], options: ReadOptions, tables: Mapping[str, pd.DataFrame], has_stock: bool
) -> Reading:
    # New files may give any part of the items' table, so the kept one only fills their gaps.
    whole = [name for name in tables if name != "items" or not uploads]
    files = [Upload(file_of(name), csv_bytes(tables[name])) for name in whole]
    roles = [f"{file_of(name)}={name}" for name in whole]
    reading = read([*uploads, *files], replace(options, table=(*options.table, *roles)))
    if reading.problem is None or "items" in whole or "items" not in tables:
        return reading
    items = tables["items"].drop(columns=["opening_stock"] * has_stock)  # a stock list leaves out what has none
    return Edits(_gaps(reading, items.set_index("item"))).applied_to(reading)


def _gaps(reading: Reading, items: pd.DataFrame) -> dict[tuple[str, str], Cell]:
    problem = reading.require()
    cells: dict[tuple[str, str], Cell] = {}
    for column in map(str, items):
        lacking = set(reading.assumed.get(column, ()))
        if TABLES["items"][column].kind != "number":
            lacking |= {item for item, text in zip(problem.items, getattr(problem, column), strict=True) if not text}
        cells |= {(str(item), column): value for item, value in items[column].dropna().items() if item in lacking}
    return cells
