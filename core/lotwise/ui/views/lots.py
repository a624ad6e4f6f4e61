"""What to make and when: an item's lots and what each is for, the calendar, the orders and the structure."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from lotwise.reports import figures, tables
from lotwise.runs.records import file_stem
from lotwise.ui.state import session
from lotwise.ui.text import escape, lot_size
from lotwise.ui.views.overview import show_by_period
from lotwise.ui.widgets.binding import bind_pick, one_of
from lotwise.ui.widgets.display import chart, heading, lots_table
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import ITEM, ItemSelection, clear_filters, one_page, pick
from lotwise.wording.numbers import count
from lotwise.wording.sentences import period_name

LotEditor = Callable[[str, str], None]
"""Draws the controls for the lot of an item in a period."""

_CALENDAR_ITEMS = 30
_ORDERS_IN_VIEW, _USES_IN_VIEW = 14, 8
_ALWAYS_LISTED = ["Release", "Due", "Item", "Planned lot"]


def show_lots(view: ResultView, selection: ItemSelection, edit: LotEditor | None = None) -> None:
    with st.container(horizontal=True):
        item = pick(ITEM, selection.items, f"{view.key}-lots-item")
        period = _pick_lot(view, item)
    sizes, change = st.columns([3, 1], gap="medium") if edit else (st.container(), None)
    with sizes:
        chart(figures.lots(view.result, item), f"{view.key}-lots")
        if period is None:
            st.info("No lot of this item could arrive within the horizon: its lead time is too long.")
            return
        _show_purpose(view, item, period)
    if edit and change:
        with change, st.container(border=True):
            edit(item, period)


def _pick_lot(view: ResultView, item: str) -> str | None:
    """Choose one of an item's lots by its period of release. Periods without a lot come last, for adding one."""
    problem, row = view.problem, view.problem.items.index(item)
    lots, marks = view.plan.lot[row], tables.fixed_lots(view.result, item)
    labels = {}
    for t in sorted(np.flatnonzero(problem.can_release[row]), key=lambda t: not lots[t]):
        size = f"{lot_size(lots[t])} units" if lots[t] else "no lot"
        on = " and ".join(tables.routes_of_lot(view.result, item, problem.periods[t]))
        parts = period_name(problem.periods[t]), size, on, marks[t].lower()
        labels[problem.periods[t]] = " · ".join(filter(None, parts))
    if not labels:
        return None
    # Each item has its own choice, and labels that change with the plan need a widget of their own.
    arguments = bind_pick(f"lot-of-{item}", next(iter(labels)), labels.__contains__, f"{view.key}-{hash(str(labels))}")
    return st.selectbox("Lot released in", format_func=labels.__getitem__, width=380, **one_of(labels, arguments))


def _show_purpose(view: ResultView, item: str, period: str) -> None:
    """Pegging: the parents' lots and the demand that this lot serves."""
    heading("What this lot is for", "With demand as forecast, and the oldest stock used first.")
    uses = tables.pegging(view.result, item, period)
    if uses.empty:
        st.markdown(f"The plan has no lot of this item in {escape(period_name(period))}.")
    elif not view.problem.is_component[view.problem.items.index(item)]:
        lots_table(uses[["Serves", "Period", "Units of this lot"]], most_rows=_USES_IN_VIEW)
    else:
        lots_table(uses, most_rows=_USES_IN_VIEW)
        st.markdown("And in the end, through all levels:")
        lots_table(tables.end_demand(view.result, item, period), most_rows=_USES_IN_VIEW)


def show_calendar(view: ResultView, selection: ItemSelection) -> None:
    if not selection.is_narrowed:
        show_by_period(view)
    is_planned = view.plan.setup.any(1) | ~np.isnan(view.problem.firm_lot).all(1)
    planned = {view.problem.items[j] for j in np.flatnonzero(is_planned)}
    items = [item for item in selection.items if item in planned]
    if items:
        on_page = one_page(items, _CALENDAR_ITEMS, "item", f"{view.key}-calendar")
        chart(figures.setup_calendar(view.result, on_page), f"{view.key}-calendar")
    if len(items) < len(selection.items):
        st.caption(f"Left out: {count(len(selection.items) - len(items), 'item')} with no lot in any period.")


def show_orders(view: ResultView, selection: ItemSelection) -> None:
    orders = tables.orders(view.result, selection.items)
    kinds = sorted(set(orders["Order"]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = pick("Orders", ["All", *kinds], f"{view.key}-order-kind", width=170)
        period = pick("Released in", ["Any period", *view.problem.periods], f"{view.key}-order-period", width=170)
        orders = orders[orders["Order"] == kind] if kind in kinds else orders
        orders = orders[orders["Release"] == period] if period in view.problem.periods else orders
        offer = st.container(width="content")
    flexing = ["Smallest lot", "Largest lot"] if (orders["Smallest lot"] < orders["Largest lot"]).any() else []
    filled = [name for name in ("Route", "Order", "Supplier", "Fixed") if name in orders and (orders[name] != "").any()]
    shown = lots_table(orders[[*_ALWAYS_LISTED, *flexing, *filled]], most_rows=_ORDERS_IN_VIEW)
    chosen = [kind] * (kind in kinds) + [period] * (period in view.problem.periods)
    with offer:
        view.offer_table(shown, file_stem(" ".join(["orders", *chosen])))


def show_structure(view: ResultView, selection: ItemSelection) -> None:
    problem, bom, key = view.problem, view.problem.bom, f"{view.key}-neighbour"

    def walk() -> None:
        session().picks[ITEM], st.session_state[key] = st.session_state[key] or item, None
        if session().picks[ITEM] not in selection.items:
            clear_filters()

    linked = {problem.items[j] for j in (*bom.parent, *bom.component)}
    with st.container(horizontal=True):
        item = pick(ITEM, [item for item in selection.items if item in linked] or selection.items, f"{key}-of")
        row = problem.items.index(item)
        neighbours = [problem.items[j] for j in (*bom.parent[bom.component == row], *bom.component[bom.parent == row])]
        st.selectbox("Go to a parent or component", neighbours, None, key=key, on_change=walk, width=300)
    chart(figures.neighbourhood(problem, item), f"{view.key}-structure")
