"""What the planner types over the files. Edits are held apart from the files, so that they outlive a new upload."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lotwise.cases.carry_forward import without_assumed
from lotwise.domain.notices import Notice, notice, without_kind
from lotwise.inputs import TABLES, Reading, problem_tables, read_tables
from lotwise.wording.numbers import count

Cell = str | float | None
Key = tuple[str | None, ...]  # a row's cells in the columns that are not numbers
Row = dict[str, Cell]


@dataclass
class Edits:
    """The cells and rows that differ from the files. A new file still supplies everything else."""

    item_cells: dict[tuple[str, str], Cell] = field(default_factory=dict)  # by item and column; None: cleared
    rows: dict[str, dict[Key, list[Row]]] = field(default_factory=dict)  # by table: in place of the rows of each key
    one_offs: dict[tuple[str, str], bool] = field(default_factory=dict)  # by item and past period: is its sale one?

    def __len__(self) -> int:
        return len(self.item_cells) + sum(map(len, self.rows.values())) + len(self.one_offs)

    @property
    def firm_lots(self) -> dict[Key, Cell]:
        """The edited firm lots, by item and period. None where a firm lot of the files was freed."""
        return {
            key: sum(float(row["lot"] or 0) for row in rows) if rows else None
            for key, rows in self.rows.get("firm", {}).items()
        }

    def set_rows(self, name: str, key: Key, rows: list[Row]) -> None:
        """Replace the rows of table `name` that have `key`. An empty list deletes them."""
        self.rows.setdefault(name, {})[key] = rows

    def set_table(self, name: str, given: pd.DataFrame, edited: pd.DataFrame) -> None:
        """Record the differences between the files' table `given` and the planner's `edited`."""
        old, new = _by_key(name, given), _by_key(name, edited)
        self.rows[name] = {key: new.get(key, []) for key in old | new if old.get(key) != new.get(key)}

    def table(self, name: str, given: pd.DataFrame, periods: Iterable[str]) -> pd.DataFrame:
        """The files' table `given`, with the edits that fall within the plan's `periods`."""
        if name == "items":
            return self._items_table(given)
        if not (changed := self._within(name, given, periods)):
            return given
        rows = [row for found in (_by_key(name, given) | changed).values() for row in found]
        return _like(with_columns(given, name, {column for row in rows for column in row if row[column]}), rows)

    def applied_to(self, files: Reading) -> Reading:
        """The reading with the edits. The edited tables go through the same checks as the files did."""
        reading = self._with_tables(files)
        if (problem := reading.problem) is None or problem.history is None or not self.one_offs:
            return reading
        history, one_off = problem.history, problem.history.one_off.copy()
        for (item, period), is_one_off in self.one_offs.items():
            if item in history.items and period in history.periods:
                cell = history.items.index(item), history.periods.index(period)
                one_off[cell] = max(history.demand[cell], 0) if is_one_off else np.nan
        return replace(reading, problem=replace(problem, history=replace(history, one_off=one_off)))

    def _with_tables(self, files: Reading) -> Reading:
        if files.problem is None or len(self) == len(self.one_offs):
            return files
        given, periods = problem_tables(files.problem), files.problem.periods
        given["items"] = without_assumed(given["items"], files.assumed)
        edited = read_tables({name: self.table(name, table, periods) for name, table in given.items()})
        notices = _updated_notices(files.notice_records, read_tables(given).notice_records, edited.notice_records)
        if typed := self._summary():
            wording = "Typed in, and used in place of what the files say: {edits}."
            notices.append(notice("typed_edits", wording, edits=typed))
        if past := sum(len(rows) - len(self._within(name, given[name], periods)) for name, rows in self.rows.items()):
            wording = "{edits} for periods that are no longer planned: left out."
            notices.append(notice("edits_outside_plan", wording, edits=count(past, "edit")))
        problem = edited.problem and replace(edited.problem, notices=tuple(notices))
        outcome = {name: getattr(edited, name) for name in ("problems", "questions", "assumed")}
        return replace(files, problem=problem, notices=tuple(notices), **outcome)

    def _summary(self) -> str:
        sizes = {"items": (len(self.item_cells), "cell")} | {
            name: (len(rows), "row") for name, rows in self.rows.items()
        }
        sizes.pop("firm", None)  # every result marks those
        return ", ".join(
            f"{count(*size)} of the {TABLES[name].title.lower()}" for name, size in sizes.items() if size[0]
        )

    def _within(self, name: str, given: pd.DataFrame, periods: Iterable[str]) -> dict[Key, list[Row]]:
        """The edited rows of a table whose periods are still planned."""
        if not (changed := self.rows.get(name, {})):
            return {}
        places = [k for k, column in enumerate(key_columns(name)) if column == "period"]
        planned = {None, *periods, *given.get("period", ())}  # an open order may be due after the last
        return {key: rows for key, rows in changed.items() if all(key[k] in planned for k in places)}

    def _items_table(self, items: pd.DataFrame) -> pd.DataFrame:
        typed = {column for _, column in self.item_cells}
        items = with_columns(items, "items", typed)
        rows = {row["item"]: row for row in _records(items)}
        for (item, column), value in self.item_cells.items():
            if item in rows and column in items:
                rows[item][column] = value
        return _like(items, list(rows.values()))


def with_columns(table: pd.DataFrame, name: str, wanted: Collection[str]) -> pd.DataFrame:
    """The table with the `wanted` columns added as blanks: a canonical table leaves out some blank columns."""
    lacking = [column for column in TABLES[name].written if column.name in wanted and column.name not in table]
    kinds = {column.name: float if column.kind == "number" else "str" for column in lacking}
    table = table.assign(**dict.fromkeys(kinds, np.nan)).astype(kinds)
    return (
        table[[column.name for column in TABLES[name].written if column.name in table]] if name == "routing" else table
    )


def key_columns(name: str) -> list[str]:
    """The columns that identify a row: all that are not numbers, except the route."""
    return [column.name for column in TABLES[name].canonical if column.kind != "number" and not column.is_sparse]


def changed_table(table: pd.DataFrame, changes: Mapping[str, Any]) -> pd.DataFrame:
    """`table` after a table editor's `changes`: its edited_rows, deleted_rows and added_rows."""
    rows = _records(table)
    for row, cells in changes["edited_rows"].items():
        rows[int(row)].update(cells)
    deleted = set(changes["deleted_rows"])
    kept = [cells for row, cells in enumerate(rows) if row not in deleted]
    return _like(table, [*kept, *changes["added_rows"]]).dropna(how="all").reset_index(drop=True)


def _records(table: pd.DataFrame) -> list[Row]:
    cells = table.to_numpy(dtype=object, copy=True)
    cells[table.isna().to_numpy() | (cells == "")] = None
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def _by_key(name: str, table: pd.DataFrame) -> dict[Key, list[Row]]:
    columns = key_columns(name)
    found: dict[Any, list[Row]] = {}
    for row in _records(table):
        found.setdefault(tuple(map(row.get, columns)), []).append(row)
    return found


def _like(table: pd.DataFrame, rows: list[Row]) -> pd.DataFrame:
    """`rows` as a frame with the columns and types of `table`."""
    numbers = set(table.select_dtypes(np.number))
    frame = pd.DataFrame(rows, columns=table.columns)
    return frame.astype({column: float if column in numbers else "str" for column in table})


def _updated_notices(of_files: Sequence[Notice], unedited: Sequence[Notice], edited: Sequence[Notice]) -> list[Notice]:
    """The files' notices, brought up to date with the edits.

    `unedited` and `edited` come from reading the canonical tables without and with the edits. If an edit has removed
    or changed a notice, all of that kind are taken from `edited`. The others stay as they name the planner's own files.
    """
    outdated = {each.kind for each in unedited if each not in edited}
    new = [each for each in edited if each.kind in outdated or each not in unedited]
    return [*without_kind(of_files, *outdated), *new]
