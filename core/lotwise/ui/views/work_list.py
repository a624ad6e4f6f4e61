"""What a planner must act on, the most urgent first: changes, advice on orders, exceptions and shortfalls."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from lotwise.reports import figures, tables
from lotwise.reports.service_text import shortfall_text
from lotwise.reports.verdict import MOST_TOLD
from lotwise.ui.state import session
from lotwise.ui.text import bullets, escape
from lotwise.ui.widgets.binding import as_pills, bind_pick
from lotwise.ui.widgets.display import chart, table
from lotwise.ui.widgets.result_view import RESULT_TABS, ResultTab, ResultView
from lotwise.ui.widgets.selection import ITEM, RESOURCE, ItemSelection, one_page, switch_tab
from lotwise.wording.numbers import count

_CHANGES_IN_SUMMARY, _CHANGES_IN_FULL = 6, 12  # rows in view
_CHARTED_ITEMS = 15

_PRIORITY_COLOURS = {"High": "red", "Medium": "orange", "Low": "gray"}
_IN_SUMMARY, _ON_A_PAGE = 4, 10


def has_work_list(view: ResultView) -> bool:
    return view.problem.previous is not None or not tables.work_list(view.result).empty


def show_work_list(view: ResultView, selection: ItemSelection | None = None) -> None:
    """List changes and advice, and chart the changes. Without a `selection`, in the short form of the summary."""
    result, items = view.result, selection.items if selection and selection.is_narrowed else None
    work = tables.work_list(result, items)
    if work.empty:
        st.markdown(f"No lot or order{' of these items' * (items is not None)} has to change.")
        return
    kinds = ", ".join(f"{number:,} {action}" for action, number in work["Action"].str.lower().value_counts().items())
    urgent = (work["Act by"] == view.problem.periods[0]).sum()
    with st.container(horizontal=True, vertical_alignment="center"):
        summary = f"**{count(len(work), 'change')}** to {count(work['Item'].nunique(), 'item')}: {kinds}."
        st.markdown(f"{summary} To act on now: **{urgent:,}**.", width="stretch")
        offer = st.container(width="content")
    work = work if selection is None else _of_chosen_kinds(work, view.key)
    shown = work[["Act by", "Item", "Action", "What to do", "Why"]]
    table(shown, most_rows=_CHANGES_IN_SUMMARY if selection is None else _CHANGES_IN_FULL)
    with offer:
        view.offer_table(shown, "work_list", "This list (CSV)")
    with_new_lots = set(tables.actions(result)["Item"])
    if changed := [item for item in dict.fromkeys(work["Item"]) if item in with_new_lots]:
        charted = one_page(changed, _CHARTED_ITEMS, "item", f"{view.key}-changed")
        chart(figures.changes(result, charted), f"{view.key}-changes")


def _of_chosen_kinds(actions: pd.DataFrame, key: str) -> pd.DataFrame:
    """Filter the changes by kind, since many small changes of size can hide the few dates that move."""
    kinds = sorted(set(actions["Action"]))
    arguments = bind_pick("kinds of change", [], lambda chosen: set(chosen) <= set(kinds), f"{key}-kinds")
    chosen = st.pills("Show only", selection_mode="multi", **as_pills(kinds, arguments))
    return actions[actions["Action"].isin(chosen or kinds)]


def show_shortfalls(view: ResultView) -> None:
    """Those that the verdict has no room for."""
    if others := view.result.shortfalls[MOST_TOLD:]:
        with st.expander(f"{count(len(others), 'more item')} falling short", icon=":material/error:"):
            shown = one_page(others, _ON_A_PAGE, "item", f"{view.key}-short")
            st.markdown(bullets(f"{one.item} {shortfall_text(one)} {one.cause}" for one in shown))


def show_top_exceptions(view: ResultView) -> None:
    found = tables.exceptions_but_shortfalls(view.result)
    nothing = "Nothing else does." if view.result.concessions else "Nothing does."
    st.markdown("\n\n".join(map(_as_line, found[:_IN_SUMMARY].to_dict("records"))) or nothing)
    if len(found) > _IN_SUMMARY:
        st.caption(f"The {_IN_SUMMARY} most urgent of {len(found):,} exceptions.")


def show_exceptions(view: ResultView, selection: ItemSelection) -> None:
    found = tables.exceptions(view.result, selection.items if selection.is_narrowed else None)
    if found.empty:
        st.markdown("These items have no exception.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        kinds = found["Exception"].value_counts(sort=False)
        st.markdown(" · ".join(f"{kind}: **{number:,}**" for kind, number in kinds.items()), width="stretch")
        view.offer_table(found, "exceptions")
    rows = one_page(list(enumerate(found.to_dict("records"))), _ON_A_PAGE, "exception", f"{view.key}-exceptions")
    with st.container(gap="xsmall"):
        for place, row in rows:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                _open_button(view, row["Subject"], f"{view.key}-look-{place}")
                st.markdown(_as_line(row), width="stretch")


def _open_button(view: ResultView, subject: str, key: str) -> None:
    """A button that opens the tab about an exception's item or resource."""
    is_item = subject in view.problem.items

    def look() -> None:
        session().picks[ITEM if is_item else RESOURCE] = subject
        switch_tab(RESULT_TABS, ResultTab.LOTS if is_item else ResultTab.CAPACITY)

    st.button("Open", key, on_click=look, disabled=not is_item and subject not in view.problem.resources)


def _as_line(row: Mapping[Any, str]) -> str:
    return (
        f":{_PRIORITY_COLOURS[row['Priority']]}-badge[{row['Exception']}] **{escape(row['Subject'])}** · "
        f":gray[{escape(row['When'])}]  \n{escape(row['What happens'])} {escape(row['What to do'])}"
    )
