"""Tables that the planner can type or paste into. Their columns come from the attribute table."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from lotwise.cases.case import Case
from lotwise.cases.edits import ITEM_CELLS, ITEM_COLUMNS, Cell, FileTables, Row, records, row_key
from lotwise.cases.entries import PERCENT, Field, Layout, Periods, Refused
from lotwise.cases.review import Edit, differing
from lotwise.domain import Problem
from lotwise.inputs import TABLES, Column, problem_tables
from lotwise.inputs.values.labels import days_to_label
from lotwise.ui.state import cached, session
from lotwise.ui.widgets.grid import Change, Mark, grid
from lotwise.wording.numbers import count

ITEM_NAMES = Field("item", "Item", "label")
# Columns that no editor shows.
BOOKKEEPING = ("lot_id", "book_received", "book_later", "book_offset", "book_overdue", "book_delivered")
_ASSUMED: Mark = "assumed", "Assumed: your files do not give it. Type over it."
_LACKING: Mark = "lacking", "Needed"
_MARKED = ("setup_cost", "holding_cost", "opening_stock")
_NEW_ROW = "new-"  # how the browser starts the id of a row that it adds
_LABELS = {  # where a name is not a planner's word already
    "mean": "Forecast quantity",
    "std": "Forecast error (std)",
    "cv": "Forecast error (share)",
    "per": "Batch size",
    "min_lot": "Minimum lot",
    "unit_time": "Time per unit",
    "run_cost": "Running cost per unit",
    "source": "Make or buy",
    "erp_bom": "ERP BOM",
    "bom_quantities": "BOM quantities",
    "per-parent": "For one parent",
    "cumulative": "For one top item (cumulative)",
    "day-first": "Day first (31/01)",
    "month-first": "Month first (01/31)",
    "point": "Decimal point (1,200.5)",
    "comma": "Decimal comma (1.200,5)",
}


def tables_of(problem: Problem) -> dict[str, pd.DataFrame]:
    """The problem's canonical tables, cached for the session."""
    return cached(("tables",), problem, lambda: problem_tables(problem))


def edited_table(case: Case, name: str) -> pd.DataFrame:
    """The files' table with the edits applied, even while the edits have a fault."""
    return case.edits_in_force().table(name, _files(case))


def edit_items(case: Case, only: Collection[str], with_export_columns: bool) -> None:
    """An editor for the item table's rows of `only`, with assumed values marked."""
    written = TABLES["items"].written[1:]
    columns = [c for c in written if (with_export_columns or not c.for_export) and c.name not in BOOKKEEPING]
    items = tables_of(case.problem)["items"] if case.problem else edited_table(case, "items")
    rows, shown = {str(row["item"]): row for row in records(items)}, set(only)
    marks = {(item, name): _ASSUMED for name in _MARKED for item in case.reading.assumed.get(name, ())}
    for edit in _edits_of(case, ITEM_CELLS):
        item, name = map(str, edit.place[1])
        marks[item, name] = _edited(edit, field_of(TABLES["items"][name]))

    def store(changes: Sequence[Change]) -> None:
        for item, name, value in changes:
            case.edits.set_rows(ITEM_CELLS, (str(item), name), [{name: value}])
        case.apply_edits()

    layout = Layout((ITEM_NAMES, *map(field_of, columns)), names=tuple(rows))
    grid("Costs and stock", layout, {item: row for item, row in rows.items() if item in shown}, store, marks)


def edit_forecast(case: Case, items: Collection[str], only: Collection[str], measure: str) -> None:
    """An editor with `items` down and periods across, that shows `only`. `measure` is a column of the forecast."""
    periods, column, shown = _periods(case), field_of(TABLES["forecast"][measure]), set(only)
    known = {(row["item"], row["period"]): row for row in records(edited_table(case, "forecast"))}
    rows: dict[str, Row] = {
        item: {"item": item} | {period: known.get((item, period), {}).get(measure) for period in periods.labels}
        for item in items
        if item in shown
    }
    marks = {
        (str(edit.place[1][0]), str(edit.place[1][1])): _edited(edit, column)
        for edit in _edits_of(case, "forecast")
        if edit.typed and measure in _changed(edit, edit.typed[0])
    }

    def store(changes: Sequence[Change]) -> None:
        for item, period, value in changes:
            key = str(item), period
            row: Row = {"item": key[0], "period": period, "mean": 0.0}
            for old in case.edits.rows.get("forecast", {}).get(key) or _files(case).basis(("forecast", key)).rows:
                row |= old
            case.edits.set_rows("forecast", key, [row | {measure: (value or 0.0) if measure == "mean" else value}])
        case.apply_edits()

    fields = (ITEM_NAMES, *(Field(period, period) for period in periods.labels))
    grid(column.label, Layout(fields, periods, tuple(items)), rows, store, marks)


@dataclass
class _Sheet:
    """A table's rows under ids that outlast edits. A new row is planned once it has all that it needs."""

    case: Case
    name: str
    version: int
    rows: dict[str, Row]

    def lacks(self, row: Row) -> list[str]:
        return [column.name for column in TABLES[self.name].written if column.required and row.get(column.name) is None]

    def store(self, changes: Sequence[Change]) -> None:
        rows, stem = dict(self.rows), f"{_NEW_ROW}{secrets.token_hex(4)}"
        for place, name, value in changes:
            id_ = place if isinstance(place, str) else f"{stem}-{place}"
            if id_ not in rows and not id_.startswith(_NEW_ROW):
                raise Refused("The table has changed meanwhile. Enter it again.")
            rows[id_] = rows.get(id_, {}) | {name: value}
        rows = {id_: row for id_, row in rows.items() if any(cell is not None for cell in row.values())}
        for id_, row in rows.items():
            if self.lacks(row) and id_ in self.rows and not self.lacks(self.rows[id_]):
                raise Refused(f"{label_of(self.lacks(row)[0])} cannot be blank. Type a value, or delete the row.")
        self._become(rows)

    def remove(self, ids: Sequence[str]) -> None:
        gone = set(ids)
        self._become({id_: row for id_, row in self.rows.items() if id_ not in gone})

    def _become(self, rows: dict[str, Row]) -> None:
        before, after = ([row for row in each.values() if not self.lacks(row)] for each in (self.rows, rows))
        self.rows = rows
        self.case.edits.set_table(self.name, before, after)
        self.case.apply_edits()


def edit_rows(case: Case, name: str, only: Collection[str] | None = None) -> None:
    """An editor whose rows can be added and deleted. With `only`, just the rows that name one of those items."""
    picks, problem, spec = session().picks, case.problem or _files(case).problem, TABLES[name]
    sheet: _Sheet | None = picks.get(f"sheet-{name}")
    if sheet is None or sheet.case is not case or sheet.version != case.version:
        rows = {f"{case.version}-{place}": row for place, row in enumerate(records(edited_table(case, name)))}
        sheet = picks[f"sheet-{name}"] = _Sheet(case, name, case.version, rows)
    wanted = set(problem.items if only is None else only)
    shown = {id_: row for id_, row in sheet.rows.items() if id_.startswith(_NEW_ROW) or _is_shown(row, wanted, only)}
    used = {*_files(case).tables[name], *(name for row in shown.values() for name in row)}
    used |= {"route", "run_cost"} if name == "routing" or problem.routes.has_choices else set()
    fields = tuple(
        _row_field(name, column, problem, (row.get(column.name) for row in shown.values()))
        for column in spec.written
        if column.name in used and column.name not in BOOKKEEPING
    )
    edits = {edit.place[1]: edit for edit in _edits_of(case, name)}
    marks = {(id_, column): _LACKING for id_, row in shown.items() for column in sheet.lacks(row)}
    incomplete = {id_ for id_, _ in marks}
    for id_, row in shown.items() if edits else ():
        if id_ not in incomplete and (edit := edits.get(row_key(name, row))):
            marks |= {(id_, each.name): _edited(edit, each) for each in fields if each.name in _changed(edit, row)}
    grid(spec.title, Layout(fields, _periods(case), can_add=True), shown, sheet.store, marks, sheet.remove)
    if incomplete:
        st.warning(
            f"{count(len(incomplete), 'new row')} not planned yet: fill in the red cells.", icon=":material/edit:"
        )


def _is_shown(row: Row, wanted: Collection[Cell], only: Collection[str] | None) -> bool:
    if row.get("quantity") == 0 and (row.get("book_received") or row.get("book_later")):
        return False  # it brings nothing within the plan
    return only is None or any(row.get(column) in wanted for column in ITEM_COLUMNS)


def _row_field(table: str, column: Column, problem: Problem, used: Iterable[Cell]) -> Field:
    own = field_of(column)
    if column.kind == "period" and table == "calendar":
        return replace(own, kind="day")
    if column.kind != "period" and column.name != "item":
        return own
    known = problem.periods if column.kind == "period" else problem.items
    choices = tuple(dict.fromkeys([*known, *(str(cell) for cell in used if cell is not None)]))
    return replace(own, kind="period" if column.kind == "period" else "choice", choices=choices)


def _files(case: Case) -> FileTables:
    assert case.given is not None, "there is no editor until the files have been read"
    return case.given


def _periods(case: Case) -> Periods:
    return Periods(_files(case).problem.periods, days_to_label(case.files.notice_records))


def _edits_of(case: Case, table: str) -> list[Edit]:
    return [edit for edit in case.differences if edit.place[0] == table]


def _changed(edit: Edit, row: Row) -> list[str]:
    """The columns in which `row` differs from the most similar row of the files."""
    return min((differing(row, other) for other in edit.files.rows), key=len, default=differing(row, {}))


def _edited(edit: Edit, column: Field) -> Mark:
    given = ", ".join(filter(None, (column.text_of(row.get(column.name)) for row in edit.files.rows)))
    return "edited", f"Typed in. Your files say {given or 'nothing here'}."


def label_of(name: str) -> str:
    """A column, an option or a fixed answer, in a planner's words."""
    return _LABELS.get(name, name.replace("_", " ").capitalize().replace("Erp ", "ERP ").replace("Bom ", "BOM "))


def tooltip(column: Column) -> str:
    unit = f" In {column.unit}." * (column.unit not in ("", "share"))
    scale = PERCENT if column.unit == "share" else 1
    return column.help + unit + ("" if not column.default else f" Blank: {column.default * scale:g}.")


def field_of(column: Column) -> Field:
    is_share = column.unit == "share"
    return Field(
        column.name,
        label_of(column.name) + " (%)" * is_share,
        "number" if column.kind == "number" else "choice" if column.choices else "text",
        tooltip(column),
        column.choices,
        is_share=is_share,
        is_whole=column.unit == "periods",
        least=-column.most if column.signed else 0,
        most=column.most,
    )
