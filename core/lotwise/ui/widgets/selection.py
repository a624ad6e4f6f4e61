"""Choosing what a page shows: tabs, lists, paging, and the search and filters for items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from lotwise.domain import Result
from lotwise.reports.selection import ranked_items, select_items, suppliers
from lotwise.ui.state import cached, session
from lotwise.ui.widgets.binding import bind_pick, one_of
from lotwise.wording.numbers import count

T = TypeVar("T")

ITEM, RESOURCE = "Item", "Resource"  # labels for `pick`, and so the keys of those choices in `Session.picks`
_PAGER_WIDTH = 260  # pixels

_FILTER_WIDTH = 170  # two of them fit side by side on a phone
_FILTERS = ("search", "resource", "supplier", "level")


def open_tab(labels: Sequence[str], name: str) -> tuple[str, Any]:
    """Draw tabs, and return the open one's label and container, so that only its content is computed."""
    picks, key = session().picks, f"tabs-{name}"
    if st.session_state.get(key) not in labels:
        st.session_state[key] = picks[key] if picks.get(key) in labels else str(labels[0])
    tabs = st.tabs(list(map(str, labels)), key=key, on_change="rerun")
    label, tab = next((pair for pair in zip(labels, tabs, strict=True) if pair[1].open), (labels[0], tabs[0]))
    picks[key] = str(label)
    return label, tab


def switch_tab(name: str, label: str) -> None:
    """Open a tab. Call it before the tabs are drawn: in a callback, or on another page."""
    st.session_state[f"tabs-{name}"] = session().picks[f"tabs-{name}"] = str(label)


def pick(label: str, options: Sequence[str], key: str, *, help: str | None = None, width: int = 300) -> str:
    """A select box. All boxes with this label share the choice, where they offer it."""
    arguments = bind_pick(label, options[0], lambda value: value in options, key)
    return str(st.selectbox(label, help=help, width=width, **one_of(options, arguments)))


def one_page(entries: Sequence[T], size: int, noun: str, key: str) -> Sequence[T]:
    """The `size` entries of the current page. Draws a pager if there are more."""
    if len(entries) <= size:
        return entries
    with st.container(horizontal=True, vertical_alignment="center"):
        pages = -(-len(entries) // size)
        first = size * (st.pagination(pages, max_visible_pages=5, width=_PAGER_WIDTH, key=f"{key}-{len(entries)}") - 1)
        st.caption(f"{first + 1:,} to {min(first + size, len(entries)):,} of {count(len(entries), noun)}")
    return entries[first : first + size]


@dataclass(frozen=True)
class ItemSelection:
    """The outcome of the search and the filters."""

    items: list[str]  # those that pass the filters, the most urgent first
    resource: str | None = None
    is_narrowed: bool = False


def choose_items(result: Result) -> ItemSelection:
    """Draw the search, and those filters that apply to this data."""
    problem = result.problem
    levels = range(problem.levels.max() + 1)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        search = st.text_input(
            "Search items", placeholder="Search items", icon=":material/search:", label_visibility="collapsed",
            width=_FILTER_WIDTH, **bind_pick("filter-search", ""),
        )  # fmt: skip
        resource = _filter("resource", {name: name for name in problem.resources})
        supplier = _filter("supplier", {name: name for name in suppliers(problem)})
        level = _filter("level", {_level_name(level): level for level in levels if len(levels) > 1})
        chosen = set(select_items(problem, search or "", resource, supplier, level))
        is_narrowed = bool(search) or any(choice is not None for choice in (resource, supplier, level))
        if is_narrowed:
            st.caption(f"{len(chosen):,} of {count(len(problem.items), 'item')}", width="content")
            st.button("Show all", type="tertiary", icon=":material/filter_alt_off:", on_click=clear_filters)
    return ItemSelection([item for item in ranked(result) if item in chosen], resource, is_narrowed)


def ranked(result: Result) -> list[str]:
    """The items, those with the most urgent exceptions first."""
    return cached(("ranked",), result, lambda: ranked_items(result))


def clear_filters() -> None:
    for name in _FILTERS:
        session().picks.pop(f"filter-{name}", None)


def _level_name(level: int) -> str:
    return f"Level {level}" if level else "Finished items"


def _filter(noun: str, options: dict[str, T]) -> T | None:
    if not options:
        return None
    bound = bind_pick(f"filter-{noun}", None, options.__contains__)
    chosen = st.selectbox(
        f"Filter by {noun}", placeholder=f"Any {noun}", width=_FILTER_WIDTH,
        label_visibility="collapsed", **one_of(options, bound, may_be_blank=True),
    )  # fmt: skip
    return None if chosen is None else options[chosen]
