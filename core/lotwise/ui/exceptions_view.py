"""What needs attention, the most urgent first."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from lotwise.reports import tables
from lotwise.ui.focus import Focus
from lotwise.ui.shown import Shown
from lotwise.ui.state import session
from lotwise.ui.text import plain
from lotwise.ui.widgets import heading, one_page, switch_tab, table

RESULT_TABS = "results"
_PRIORITY_COLOURS = {"High": "red", "Medium": "orange", "Low": "gray"}
_LACKING = "Units lacking at the end"
_IN_SUMMARY, _ON_A_PAGE = 4, 10


def show_shortfalls(shown: Shown) -> None:
    if shown.result.shortfalls:
        heading("What falls short, and why")
        short = tables.shortfalls(shown.result)
        table(short if short[_LACKING].any() else short.drop(columns=_LACKING), most_rows=_ON_A_PAGE)


def show_first_exceptions(shown: Shown) -> None:
    found = tables.exceptions(shown.result)
    st.markdown("\n\n".join(map(_as_line, found[:_IN_SUMMARY].to_dict("records"))) or "Nothing does.")
    if len(found) > _IN_SUMMARY:
        st.caption(f"The {_IN_SUMMARY} most urgent of {len(found):,} exceptions.")


def show_exceptions(shown: Shown, focus: Focus) -> None:
    found = tables.exceptions(shown.result, focus.items if focus.is_narrowed else None)
    if found.empty:
        st.markdown("These items have no exception.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        kinds = found["Exception"].value_counts(sort=False)
        st.markdown(" · ".join(f"{kind}: **{number:,}**" for kind, number in kinds.items()), width="stretch")
        shown.offer_table(found, "exceptions")
    rows = one_page(list(enumerate(found.to_dict("records"))), _ON_A_PAGE, "exception", f"{shown.key}-exceptions")
    with st.container(gap="xsmall"):
        for place, row in rows:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                _offer_a_look(shown, row["Subject"], f"{shown.key}-look-{place}")
                st.markdown(_as_line(row), width="stretch")


def _offer_a_look(shown: Shown, subject: str, key: str) -> None:
    is_item = subject in shown.problem.items

    def look() -> None:
        session().picks["Item" if is_item else "Resource"] = subject
        switch_tab(RESULT_TABS, "Lots" if is_item else "Capacity")

    st.button("Open", key, on_click=look, disabled=not is_item and subject not in shown.problem.resources)


def _as_line(row: Mapping[Any, str]) -> str:
    return (
        f":{_PRIORITY_COLOURS[row['Priority']]}-badge[{row['Exception']}] **{plain(row['Subject'])}** · "
        f":gray[{plain(row['When'])}]  \n{plain(row['What happens'])} {plain(row['What to do'])}"
    )
