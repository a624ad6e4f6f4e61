"""Tables that the planner can type or paste into."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.domain import Problem
from lotwise.inputs import TABLES, Column, problem_tables
from lotwise.ui.case import Case
from lotwise.ui.edits import changed_table
from lotwise.ui.mapping_view import label_of
from lotwise.ui.state import remember, session
from lotwise.ui.widgets import ROW_HEIGHT, table_height

_ASSUMED = "background-color: rgba(230, 159, 0, 0.22)"
_MARKED = {"setup_cost": "setup", "holding_cost": "holding", "opening_stock": "stock"}


def tables_of(problem: Problem) -> dict[str, pd.DataFrame]:
    return remember(("tables",), problem, lambda: problem_tables(problem))


def edit_items(case: Case, from_files: Problem) -> None:
    items = tables_of(case.problem or from_files)["items"]
    if case.problem is None:
        items = case.edits.table("items", items, ())
    items = items.assign(service_level=(100 * items["service_level"]).round(8))
    assumed = {column: set(names) for column, names in case.reading.assumed.items() if column in _MARKED}
    marks = [", ".join(_MARKED[column] for column, names in assumed.items() if item in names) for item in items["item"]]
    key = f"items-{session().current}-{case.version}"

    def store() -> None:
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                is_percent = column == "service_level" and value is not None
                case.edits.item_cells[items["item"][int(row)], column] = value / 100 if is_percent else value
                case.version += value is None  # a new editor, to show the default that the cell falls back to
        case.apply_edits()

    columns = {column.name: _number_column(column) for column in TABLES["items"].canonical[1:]}
    columns["item"] = st.column_config.TextColumn("Item", pinned=True)
    columns["assumed"] = st.column_config.TextColumn("Assumed", help="Not in your files. Type over them.")
    shown: Any = items
    if any(marks):
        items.insert(1, "assumed", marks)
        shown = items.style.map(lambda mark: _ASSUMED if mark else "", subset=["assumed"])
    st.data_editor(
        shown, key=key, on_change=store, disabled=["item", "assumed"], column_config=columns, hide_index=True,
        row_height=ROW_HEIGHT, height=table_height(len(items), 13), placeholder="",
    )  # fmt: skip


def edit_rows(case: Case, from_files: Problem, name: str) -> None:
    """A table whose rows can be added and deleted."""
    key, picks = f"{name}-{session().current}-{case.version}", session().picks
    if key not in st.session_state:  # an editor reports its changes against the rows that it started with
        picks[f"rows-{name}"] = case.edits.table(name, tables_of(from_files)[name], from_files.periods)
    rows = picks[f"rows-{name}"]

    def store() -> None:
        case.edits.set_table(name, tables_of(from_files)[name], changed_table(rows, st.session_state[key]))
        case.apply_edits()

    choices = {"item": from_files.items, "period": from_files.periods}
    columns: dict[str, Any] = {}
    for column in TABLES[name].canonical:
        look: dict[str, Any] = {"label": label_of(column.name), "help": column.help, "required": column.required}
        if column.kind == "number":
            columns[column.name] = _number_column(column)
        elif column.name in choices:
            columns[column.name] = st.column_config.SelectboxColumn(options=choices[column.name], **look)
        else:
            columns[column.name] = st.column_config.TextColumn(**look)
    st.data_editor(
        rows, key=key, on_change=store, num_rows="dynamic", column_config=columns, hide_index=True,
        row_height=ROW_HEIGHT, height=table_height(max(len(rows), 3) + 1, 9), placeholder="",
    )  # fmt: skip


def _number_column(column: Column) -> Any:
    label, help = label_of(column.name), column.help + f" In {column.unit}." * (column.unit not in ("", "share"))
    if column.name == "service_level":
        return st.column_config.NumberColumn("Service (%)", help=help, min_value=0, max_value=100, format="%.8g")
    step = 1 if column.name == "lead_time" else None
    return st.column_config.NumberColumn(
        label, help=help, min_value=0, step=step, required=column.required, format="%.8g"
    )


def forecast_by_period(problem: Problem) -> pd.DataFrame:
    """Items down and periods across, as in a planner's sheet."""
    sold = np.flatnonzero(problem.has_demand)
    return pd.DataFrame(problem.mean[sold], [problem.items[j] for j in sold], list(problem.periods))
