"""Which items a page is about: a search and filters, and the items with exceptions first."""

from dataclasses import dataclass
from typing import TypeVar

import streamlit as st

from lotwise.domain import Result
from lotwise.reports.selection import ranked_items, select_items, suppliers
from lotwise.ui.state import picked, remember, session
from lotwise.ui.text import count

T = TypeVar("T")
_FILTER_WIDTH = 170  # two of them fit side by side on a phone
_FILTERS = ("search", "resource", "supplier", "level")


@dataclass(frozen=True)
class Focus:
    items: list[str]  # those that pass the filters, the most urgent first
    resource: str | None = None
    is_narrowed: bool = False


def choose_focus(result: Result) -> Focus:
    """Draws the search, and the filters that the data has a use for."""
    problem = result.problem
    levels = range(problem.levels.max() + 1)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        search = st.text_input(
            "Search items", placeholder="Search items", icon=":material/search:", label_visibility="collapsed",
            width=_FILTER_WIDTH, **picked("focus-search", ""),
        )  # fmt: skip
        resource = _filter("Resource", {name: name for name in problem.resources})
        supplier = _filter("Supplier", {name: name for name in suppliers(problem)})
        level = _filter("Level", {_level_name(level): level for level in levels if len(levels) > 1})
        chosen = set(select_items(problem, search or "", resource, supplier, level))
        is_narrowed = bool(search) or any(choice is not None for choice in (resource, supplier, level))
        if is_narrowed:
            st.caption(f"{len(chosen):,} of {count(len(problem.items), 'item')}", width="content")
            st.button("Show all", type="tertiary", icon=":material/filter_alt_off:", on_click=clear_focus)
    return Focus([item for item in ranked(result) if item in chosen], resource, is_narrowed)


def ranked(result: Result) -> list[str]:
    return remember(("ranked",), result, lambda: ranked_items(result))


def clear_focus() -> None:
    for name in _FILTERS:
        session().picks.pop(f"focus-{name}", None)


def _level_name(level: int) -> str:
    return f"Level {level}" if level else "Finished items"


def _filter(noun: str, options: dict[str, T]) -> T | None:
    if not options:
        return None
    chosen = st.selectbox(
        f"Filter by {noun.lower()}", list(options), None, placeholder=f"Any {noun.lower()}", width=_FILTER_WIDTH,
        label_visibility="collapsed", **picked(f"focus-{noun.lower()}", None, options.__contains__),
    )  # fmt: skip
    return None if chosen is None else options[chosen]
