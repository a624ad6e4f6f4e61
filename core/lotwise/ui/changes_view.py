"""The action list, and the previous plan against the new one."""

import pandas as pd
import streamlit as st

from lotwise.reports import figures, tables
from lotwise.ui.focus import Focus
from lotwise.ui.shown import Shown
from lotwise.ui.state import picked
from lotwise.ui.text import count
from lotwise.ui.widgets import chart, one_page, table

_IN_SUMMARY, _IN_FULL = 6, 12  # rows in view
_CHARTED_ITEMS = 15


def show_changes(shown: Shown, focus: Focus | None = None) -> None:
    """With no `focus`, the short form."""
    result = shown.result
    actions = tables.actions(result, focus.items if focus and focus.is_narrowed else None)
    if actions.empty:
        st.markdown("No lot of these items has changed." if focus and focus.is_narrowed else "No lot has changed.")
        return
    changed = list(dict.fromkeys(actions["Item"]))
    kinds = ", ".join(f"{number:,} {action}" for action, number in actions["Action"].str.lower().value_counts().items())
    urgent = (actions["Act by"] == shown.problem.periods[0]).sum()
    with st.container(horizontal=True, vertical_alignment="center"):
        summary = f"**{count(len(actions), 'change')}** to {count(len(changed), 'item')}: {kinds}."
        st.markdown(f"{summary} To act on now: **{urgent:,}**.", width="stretch")
        shown.offer_table(tables.changes(result), "changes", "All changes (CSV)")
    if focus is not None:
        actions = _of_chosen_kinds(actions, shown.key)
        changed = list(dict.fromkeys(actions["Item"]))
    table(actions[["Act by", "Item", "Action", "What to do"]], most_rows=_IN_FULL if focus else _IN_SUMMARY)
    items = one_page(changed, _CHARTED_ITEMS, "item", f"{shown.key}-changed")
    chart(figures.changes(result, items), f"{shown.key}-changes")


def _of_chosen_kinds(actions: pd.DataFrame, key: str) -> pd.DataFrame:
    """Many small changes of size can hide the few dates that move."""
    kinds = sorted(set(actions["Action"]))
    arguments = picked("kinds of change", [], lambda chosen: set(chosen) <= set(kinds), f"{key}-kinds")
    chosen = st.pills("Show only", kinds, selection_mode="multi", **arguments)
    return actions[actions["Action"].isin(chosen or kinds)]
