"""What the planner types over the files. Edits are held apart from the files, so that they outlive a new upload."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from lotwise.cases.carry_forward import without_assumed
from lotwise.domain.notices import Notice, notice, without_kind
from lotwise.inputs import TABLES, Reading, problem_tables, read_tables
from lotwise.wording.numbers import count

Cell = str | float | None
Key = tuple[str | None, ...]  # a row's cells in the columns that are not numbers
Row = dict[str, Cell]
Place = tuple[str, Key]  # an edit's table and key. The key of an item's cell is the item and the column
ITEM_CELLS, ONE_OFFS = "items", "history"
TYPED_EDITS = "typed_edits"  # a notice's kind
ITEM_COLUMNS = ("item", "parent", "component")


@dataclass(frozen=True)
class Basis:
    """What the files say at an edit's place."""

    rows: tuple[Row, ...] = ()
    items: tuple[str, ...] = ()  # those that the place names, and the files know
    is_inherited: bool = False  # it was typed for an earlier period's plan


class FileTables:
    """The canonical tables of the files, which edits are laid over. Assumed values are blank."""

    def __init__(self, files: Reading) -> None:
        self.files, self.problem = files, files.require()
        self._keyed: dict[str, dict[Key, list[Row]]] = {}

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = problem_tables(self.problem)
        return tables | {"items": without_assumed(tables["items"], self.files.assumed)}

    @cached_property
    def notices(self) -> Sequence[Notice]:
        return read_tables(self.tables).notice_records

    @cached_property
    def _items(self) -> dict[Cell, Row]:
        return {row["item"]: row for row in records(self.tables["items"])}

    def basis(self, place: Place) -> Basis:
        name, key = place
        if name == ITEM_CELLS:
            item, column = map(str, key)
            return Basis(({column: self._items[item].get(column)},), (item,)) if item in self._items else Basis()
        if name not in self._keyed:
            self._keyed[name] = by_key(name, records(self.tables[name]))
        named = [cell for column, cell in zip(key_columns(name), key, strict=True) if column in ITEM_COLUMNS]
        return Basis(tuple(self._keyed[name].get(key, ())), tuple(str(item) for item in named if item in self._items))

    def is_planned(self, place: Place) -> bool:
        """False for a row whose period has passed. An open order may be due after the last."""
        name, key = place
        if name == ITEM_CELLS or "period" not in key_columns(name):
            return True
        period = key[key_columns(name).index("period")]
        return period is None or period in self.problem.periods or period in set(self.tables[name]["period"])


@dataclass
class Edits:
    """The cells and rows that differ from the files. A new file still supplies everything else."""

    item_cells: dict[tuple[str, str], Cell] = field(default_factory=dict)  # by item and column; None: cleared
    rows: dict[str, dict[Key, list[Row]]] = field(default_factory=dict)  # by table: in place of the rows of each key
    one_offs: dict[tuple[str, str], bool] = field(default_factory=dict)  # by item and past period: is its sale one?
    bases: dict[Place, Basis] = field(default_factory=dict)  # what the files said when each was typed

    def __len__(self) -> int:
        return len(self.item_cells) + sum(map(len, self.rows.values())) + len(self.one_offs)

    def typed(self) -> dict[Place, list[Row]]:
        """Every edit but the one-offs. An item's cell is a row with one column."""
        cells: dict[Place, list[Row]] = {(ITEM_CELLS, key): [{key[1]: value}] for key, value in self.item_cells.items()}
        return cells | {(name, key): rows for name, changed in self.rows.items() for key, rows in changed.items()}

    def set_rows(self, name: str, key: Key, rows: list[Row]) -> None:
        """Replace the rows of table `name` that have `key`. An empty list deletes them."""
        self.bases.pop((name, key), None)
        if name == ITEM_CELLS:
            self.item_cells[str(key[0]), str(key[1])] = rows[0][str(key[1])]
        else:
            self.rows.setdefault(name, {})[key] = rows

    def set_table(self, name: str, before: Iterable[Row], after: Iterable[Row]) -> None:
        """Record what the planner has changed between two states of a table."""
        old, new = by_key(name, before), by_key(name, after)
        for key in old | new:
            if old.get(key) != new.get(key):
                self.set_rows(name, key, [dict(row) for row in new.get(key, [])])

    def undo(self, place: Place) -> None:
        name, key = place
        edits: dict[str, dict[Any, Any]] = self.rows | {ITEM_CELLS: self.item_cells, ONE_OFFS: self.one_offs}
        edits.get(name, {}).pop(key, None)
        self.bases.pop(place, None)

    def only(self, places: Iterable[Place]) -> "Edits":
        """A copy with the one-offs, and the edits at these places."""
        chosen, typed = Edits(one_offs=dict(self.one_offs)), self.typed()
        for place in places:
            chosen.set_rows(*place, typed[place])
            if place in self.bases:
                chosen.bases[place] = self.bases[place]
        return chosen

    def table(self, name: str, files: FileTables) -> pd.DataFrame:
        """One of the files' tables, with the edits that fall within the plan's periods."""
        given = files.tables[name]
        if name == "items":
            return self._items_table(given)
        changed = {key: rows for key, rows in self.rows.get(name, {}).items() if files.is_planned((name, key))}
        if not changed:
            return given
        rows = [row for found in (by_key(name, records(given)) | changed).values() for row in found]
        return _like(with_columns(given, name, {column for row in rows for column in row if row[column]}), rows)

    def applied_to(self, files: FileTables) -> Reading:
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

    def _with_tables(self, given: FileTables) -> Reading:
        files = given.files
        if len(self) == len(self.one_offs):
            return files
        edited = read_tables({name: self.table(name, given) for name in given.tables})
        notices = _updated_notices(files.notice_records, given.notices, edited.notice_records)
        if typed := self._summary():
            wording = "Typed in, and used in place of what the files say: {edits}."
            notices.append(notice(TYPED_EDITS, wording, edits=typed))
        if past := sum(not given.is_planned(place) for place in self.typed()):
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

    def _items_table(self, items: pd.DataFrame) -> pd.DataFrame:
        typed = {column for _, column in self.item_cells}
        items = with_columns(items, "items", typed)
        rows = {row["item"]: row for row in records(items)}
        added = (row for changed in self.rows.values() for found in changed.values() for row in found)
        named = {row.get(column) for row in added for column in ITEM_COLUMNS}
        rows |= {item: {"item": item} for item, _ in self.item_cells if item in named and item not in rows}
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


@cache
def key_columns(name: str) -> list[str]:
    """The columns that identify a row: all that are not numbers, except the route."""
    return [column.name for column in TABLES[name].canonical if column.kind != "number" and not column.is_sparse]


def records(table: pd.DataFrame) -> list[Row]:
    cells = table.to_numpy(dtype=object, copy=True)
    cells[table.isna().to_numpy() | (cells == "")] = None
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def row_key(name: str, row: Row) -> Key:
    return cast(Key, tuple(map(row.get, key_columns(name))))


def by_key(name: str, rows: Iterable[Row]) -> dict[Key, list[Row]]:
    found: dict[Key, list[Row]] = {}
    for row in rows:
        found.setdefault(row_key(name, row), []).append(row)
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
