"""What the planner types over the files. It is kept apart from them, so that it outlives a new upload."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lotwise.cases.carry_forward import without_assumed
from lotwise.inputs import TABLES, Reading, problem_tables, read_tables
from lotwise.wording.numbers import count

Cell = str | float | None
Key = tuple[str | None, ...]  # a row's cells in the columns that are not numbers
Row = dict[str, Cell]


@dataclass
class Edits:
    """Only what differs is kept, so a new file still brings every row and cell that was not typed over."""

    item_cells: dict[tuple[str, str], Cell] = field(default_factory=dict)  # by item and column; None: cleared
    rows: dict[str, dict[Key, list[Row]]] = field(default_factory=dict)  # by table: in place of the rows of each key

    def __len__(self) -> int:
        return len(self.item_cells) + sum(map(len, self.rows.values()))

    @property
    def firm_lots(self) -> dict[Key, Cell]:
        """By item and period; None where a firm lot of the files was freed."""
        return {key: rows[0]["lot"] if rows else None for key, rows in self.rows.get("firm", {}).items()}

    def set_rows(self, name: str, key: Key, rows: list[Row]) -> None:
        self.rows.setdefault(name, {})[key] = rows

    def set_table(self, name: str, given: pd.DataFrame, edited: pd.DataFrame) -> None:
        """Keep what turns the files' table `given` into `edited`."""
        old, new = _by_key(name, given), _by_key(name, edited)
        self.rows[name] = {key: new.get(key, []) for key in old | new if old.get(key) != new.get(key)}

    def table(self, name: str, given: pd.DataFrame, periods: Iterable[str]) -> pd.DataFrame:
        """The files' table `given`, with the edits that fall within the plan's `periods`."""
        if name == "items":
            return self._items_table(given)
        if not (changed := self._within(name, given, periods)):
            return given
        rows = [row for found in (_by_key(name, given) | changed).values() for row in found]
        return _like(given, rows)

    def applied_to(self, files: Reading) -> Reading:
        """The edited tables go through the same checks as the files did."""
        if files.problem is None or not self:
            return files
        given, periods = problem_tables(files.problem), files.problem.periods
        given["items"] = without_assumed(given["items"], files.assumed)
        edited = read_tables({name: self.table(name, table, periods) for name, table in given.items()})
        before, names = set(read_tables(given).notices), [*given, *(found.name for found in files.tables)]
        outdated = {_subject(notice, names) for notice in before - set(edited.notices)}
        notices = [notice for notice in files.notices if _subject(notice, names) not in outdated]
        notices += [notice for notice in edited.notices if notice not in before]
        if typed := self._summary():
            notices.append(f"Typed in, and used in place of what the files say: {typed}.")
        if past := sum(len(rows) - len(self._within(name, given[name], periods)) for name, rows in self.rows.items()):
            notices.append(f"{count(past, 'edit')} for periods that are no longer planned: left out.")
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
    """A table leaves out some columns while they are blank."""
    lacking = [column for column in TABLES[name].canonical if column.name in wanted and column.name not in table]
    kinds = {column.name: float if column.kind == "number" else "str" for column in lacking}
    return table.assign(**dict.fromkeys(kinds, np.nan)).astype(kinds)


def key_columns(name: str) -> list[str]:
    return [column.name for column in TABLES[name].canonical if column.kind != "number"]


def changed_table(table: pd.DataFrame, changes: Mapping[str, Any]) -> pd.DataFrame:
    """`table` after the changes that a table editor reports."""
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
    numbers = set(table.select_dtypes(np.number))
    frame = pd.DataFrame(rows, columns=table.columns)
    return frame.astype({column: float if column in numbers else "str" for column in table})


def _subject(notice: str, files: Collection[str]) -> str:
    """What a notice says before it names any file, item or figure."""
    file, _, text = notice.partition(": ")
    return re.split(r"['\d:]| any ", text if file in files else notice)[0].strip()
