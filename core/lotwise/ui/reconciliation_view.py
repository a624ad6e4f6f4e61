"""What was understood, in figures to hold against the ERP."""

from collections.abc import Collection

import streamlit as st

from lotwise.domain import Problem
from lotwise.inputs import Reading, files_table, items_table, left_out_table
from lotwise.ui.columns import label_of
from lotwise.ui.state import remember
from lotwise.ui.widgets import download_table, heading, table


def show_files(reading: Reading) -> None:
    heading("Each file", "Every row is either used, or left out for the reason given.")
    table(files_table(reading).rename(columns=label_of), as_given=True)
    if any(found.left_out for found in reading.tables) and st.toggle("List the rows that were left out"):
        left_out = left_out_table(reading).rename(columns=label_of)
        table(left_out, as_given=True)
        download_table(left_out, "rows_left_out.csv", "left-out", "These rows (CSV)")


def show_items(problem: Problem, shown: Collection[str] | None) -> None:
    items = remember(("reconciliation",), problem, lambda: items_table(problem)).rename(columns=label_of)
    table(items if shown is None else items[items["Item"].isin(shown)], as_given=True)
    download_table(items, "items_as_understood.csv", "reconciliation", "All items (CSV)")
