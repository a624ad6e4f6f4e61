"""Tables that the planner can type or paste into. Their columns come from the attribute table."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.cases.case import Case
from lotwise.cases.edits import changed_table, with_columns
from lotwise.domain import Problem
from lotwise.domain.attributes import LARGEST_NUMBER
from lotwise.inputs import TABLES, Column, problem_tables
from lotwise.ui.state import cached, session
from lotwise.ui.widgets.display import ROW_HEIGHT, table_height

_ASSUMED = "background-color: rgba(230, 159, 0, 0.22)"
_MARKED = {"setup_cost": "setup", "holding_cost": "holding", "opening_stock": "stock"}
# Columns that no editor shows.
_BOOKKEEPING = ("lot_id", "book_received", "book_later", "book_offset", "book_overdue", "book_delivered")
_ITEM_COLUMNS = ("item", "parent", "component")
_MOST_ROWS = 13
_LEAST_ROWS = 3
_DECIMALS = 8  # of a share in percent, which would otherwise show its rounding error

PERCENT = 100
NUMBER_FORMAT = "%.8g"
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
    from_files = case.files.require()
    return case.edits.table(name, tables_of(from_files)[name], from_files.periods)


def edit_items(case: Case, only: Collection[str], with_export_columns: bool) -> None:
    """An editor for the item table's rows of `only`, with assumed values marked."""
    spec = TABLES["items"]
    columns = [c for c in spec.written[1:] if (with_export_columns or not c.for_export) and c.name not in _BOOKKEEPING]
    items = tables_of(case.problem)["items"] if case.problem else edited_table(case, "items")
    names = [column.name for column in columns]
    items = with_columns(items, "items", names).loc[items["item"].isin(only), ["item", *names]].reset_index(drop=True)
    for column in (column for column in columns if scale_of(column) != 1):
        items[column.name] = (items[column.name] * scale_of(column)).round(_DECIMALS)
    assumed = {mark: set(case.reading.assumed.get(column, ())) for column, mark in _MARKED.items()}
    marks = [", ".join(mark for mark, lacking in assumed.items() if item in lacking) for item in items["item"]]
    if any(marks):
        items.insert(1, "assumed", marks)

    def store(item: str, name: str, value: Any) -> None:
        is_number = spec[name].kind == "number" and value is not None
        case.edits.item_cells[item, name] = value / scale_of(spec[name]) if is_number else value or None

    looks = {column.name: editor_column(column) for column in columns}
    looks["assumed"] = st.column_config.TextColumn("Assumed", help="Not in your files. Type over them.", disabled=True)
    _edit_cells(case, items, looks, store, f"items-{with_export_columns}")


def edit_forecast(case: Case, only: Collection[str], measure: str) -> None:
    """An editor with items down and periods across. `measure` is the column of the forecast to show."""
    rows, periods = edited_table(case, "forecast"), list(case.files.require().periods)
    rows = rows[rows["item"].isin(only)]
    items = pd.unique(rows["item"])
    wide = rows.pivot(index="item", columns="period", values=measure).reindex(index=items, columns=periods)

    def store(item: str, period: str, value: float | None) -> None:
        old = rows[(rows["item"] == item) & (rows["period"] == period)].replace({np.nan: None}).to_dict("records")
        row: dict[Any, Any] = {"item": item, "period": period, "mean": 0.0, "std": None} | dict(*old[:1])
        row[measure] = 0.0 if value is None and measure == "mean" else value
        case.edits.set_rows("forecast", (item, period), [row])

    looks = dict.fromkeys(periods, st.column_config.NumberColumn(min_value=0, format=NUMBER_FORMAT))
    _edit_cells(case, wide.rename_axis(columns=None).reset_index(), looks, store, f"forecast-{measure}")


def edit_rows(case: Case, name: str, only: Collection[str] | None = None) -> None:
    """An editor whose rows can be added and deleted. With `only`, just the rows that name one of those items."""
    from_files, picks = case.files.require(), session().picks
    key = _key(case, name, only or ())
    if key not in st.session_state or f"rows-{name}" not in picks:
        # An editor reports its changes against the rows that it started with.
        table = with_columns(edited_table(case, name), name, _route_columns(name, case.problem or from_files))
        named = table[[column for column in _ITEM_COLUMNS if column in table]]
        is_shown = np.ones(len(table), bool) if only is None else named.isin(list(only)).any(axis=1).to_numpy()
        if "book_received" in table or "book_later" in table:  # they bring nothing within the plan
            is_shown = is_shown & (table["quantity"] != 0).to_numpy()
        picks[f"rows-{name}"] = table[is_shown].reset_index(drop=True), table[~is_shown]
    rows, hidden = picks[f"rows-{name}"]

    def store() -> None:
        edited = changed_table(rows, st.session_state[key])
        case.edits.set_table(
            name, with_columns(tables_of(from_files)[name], name, edited.columns), pd.concat([hidden, edited])
        )
        case.apply_edits()

    looks: dict[str, Any] = dict.fromkeys(_BOOKKEEPING)
    for column in (column for column in TABLES[name].written if column.name not in _BOOKKEEPING):
        known = from_files.periods if column.kind == "period" and name != "calendar" else ()
        known = (case.problem or from_files).items if column.name == "item" else known
        used = rows[column.name].dropna() if known and column.name in rows else ()
        looks[column.name] = editor_column(column, dict.fromkeys([*known, *used]))
    st.data_editor(
        rows, key=key, on_change=store, num_rows="dynamic", column_config=looks, hide_index=True,
        row_height=ROW_HEIGHT, height=table_height(max(len(rows), _LEAST_ROWS) + 1, _MOST_ROWS), placeholder="",
    )  # fmt: skip


def _route_columns(name: str, problem: Problem) -> tuple[str, ...]:
    """Those that a table lacks while they are blank, and that the planner may want to fill."""
    return ("route", "run_cost") if name == "routing" or problem.routes.has_choices else ()


def _edit_cells(
    case: Case, table: pd.DataFrame, looks: dict[str, Any], store: Callable[[str, str, Any], None], name: str
) -> None:
    """An editor with a fixed row for each item. `store` gets the item, column and value of each changed cell."""
    key = _key(case, name, table["item"])

    def take() -> None:
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                store(table["item"][int(row)], column, value)
                if value is None:
                    case.renew_editors()  # to show the default that the cell falls back to
        case.apply_edits()

    looks = looks | {"item": st.column_config.TextColumn("Item", pinned=True, disabled=True)}
    styled: Any = table
    if "assumed" in table:
        styled = table.style.map(lambda mark: _ASSUMED if mark else "", subset=["assumed"])
    st.data_editor(
        styled, key=key, on_change=take, column_config=looks, hide_index=True,
        row_height=ROW_HEIGHT, height=table_height(len(table), _MOST_ROWS), placeholder="",
    )  # fmt: skip


def _key(case: Case, name: str, items: Collection[str]) -> str:
    """An editor's widget key. It changes with the rows, since an editor knows them only by position."""
    return f"{name}-{session().current}-{case.version}-{hash(tuple(items))}"


def label_of(name: str) -> str:
    """A column, an option or a fixed answer, in a planner's words."""
    return _LABELS.get(name, name.replace("_", " ").capitalize().replace("Erp ", "ERP ").replace("Bom ", "BOM "))


def scale_of(column: Column) -> int:
    """The factor from a stored value to a shown one: shares are shown and typed in percent."""
    return PERCENT if column.unit == "share" else 1


def tooltip(column: Column) -> str:
    unit = f" In {column.unit}." * (column.unit not in ("", "share"))
    return column.help + unit + ("" if not column.default else f" Blank: {column.default * scale_of(column):g}.")


def editor_column(column: Column, choices: Iterable[str] = ()) -> Any:
    """Streamlit's configuration for a column. `choices` are values that come from the data, such as the periods."""
    look: dict[str, Any] = {"label": label_of(column.name), "help": tooltip(column), "required": column.required}
    if options := [*column.choices, *choices]:
        return st.column_config.SelectboxColumn(options=options, **look)
    if column.kind != "number":
        return st.column_config.TextColumn(**look)
    scale = scale_of(column)
    return st.column_config.NumberColumn(
        min_value=None if column.signed else 0,
        max_value=None if column.most == LARGEST_NUMBER else column.most * scale,
        step=1 if column.unit == "periods" else None,
        format=NUMBER_FORMAT,
        **look | {"label": look["label"] + " (%)" * (scale == PERCENT)},
    )
