"""Overruling the plan: firm, move or forbid a lot, and have the rest replanned around it."""

import numpy as np
import streamlit as st

from lotwise.cases.case import Case, PreviousRun
from lotwise.cases.entries import Field
from lotwise.domain import Problem, Result
from lotwise.planning.previous_plan import as_previous
from lotwise.reports import tables
from lotwise.runs import Run
from lotwise.ui import plans
from lotwise.ui.access import Visitor
from lotwise.ui.state import session
from lotwise.ui.text import FRACTION_DECIMALS, escape, lot_size
from lotwise.ui.widgets.display import heading
from lotwise.ui.widgets.fields import picked_number
from lotwise.ui.widgets.selection import ITEM, one_page
from lotwise.wording.numbers import count
from lotwise.wording.sentences import in_period, period_name

_FIRM, _MOVE, _FORBID = "Firm", "Move", "Forbid"
_LARGEST_LOT = 1e12
_ON_A_PAGE = 8
_ANY, _AS_PLANNED = -1, -2  # beside the places of an item's routes
_Lots = dict[str, float | dict[str, float]]  # by period: a lot, or its parts by route


def edit_lot(visitor: Visitor, case: Case, run: Run, result: Result, item: str, period: str) -> None:
    heading("Overrule this lot", "A firm lot is kept exactly, in later plans too, until you free it.")
    problem = case.problem
    if problem is None or item not in problem.items or period not in problem.periods:
        is_internal = result.problem.is_own_demand[result.problem.items.index(item)]
        st.markdown(
            "This only moves stock: overrule the item's own lots." if is_internal else "It is not in the data now."
        )
        return
    key = f"{run.id}-{item}-{period}"
    action = st.segmented_control(
        "Action", [_FIRM, _MOVE, _FORBID], default=_FIRM, required=True, label_visibility="collapsed", key=key
    )
    lots = _ask_for_lots(result, item, period, str(action), key)
    with st.container(horizontal=True):
        is_blocked = run.is_active or not lots
        now = st.button(f"{action} and replan", type="primary", icon=":material/play_arrow:", disabled=is_blocked)
        later = st.button(f"{action}, replan later", disabled=is_blocked, help="To overrule several lots at once.")
    if (now or later) and not is_blocked:
        session().picks[ITEM] = item
        _firm(case, run, result, item, lots)
        if later:
            st.rerun()
        plans.replan(visitor, case, from_plan=result)
    list_firm_lots(case, problem)


def list_firm_lots(case: Case, problem: Problem) -> None:
    firm = np.argwhere(problem.firm_lot.T >= 0).tolist()
    if not firm:
        return
    with st.expander(count(len(firm), "firm lot"), icon=":material/lock:"), st.container(gap="xxsmall"):
        for t, j in one_page(firm, _ON_A_PAGE, "lot", "firm-lots"):
            item, period, lot, named = problem.items[j], problem.periods[t], problem.firm_lot[j, t], problem.firm_routes
            routes = [] if named is None else named.route[(named.item == j) & (named.period == t)].tolist()
            on = f" on {' and '.join(routes)}" * bool(routes)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(
                    escape(f"{item}: {lot_size(lot) if lot else 'no lot'} {in_period(period)}{on}"), width="stretch"
                )
                st.button(
                    "Free", f"free-{item}-{period}", type="tertiary", on_click=case.firm, args=(item, period, None)
                )


def _ask_for_lots(result: Result, item: str, period: str, action: str, key: str) -> _Lots:
    """Draw the action's fields, and return the firm lots that it comes to."""
    assert result.plan is not None
    problem, row = result.problem, result.problem.items.index(item)
    planned = dict(zip(problem.periods, result.plan.lot[row].tolist(), strict=True))
    if action == _FORBID:
        st.caption(f"No lot of this item is released {escape(in_period(period))}.")
        return {period: 0.0}
    routes, on = (
        problem.routes_of(row) * bool(problem.routes.count[row] > 1),
        tables.routes_of_lot(result, item, period),
    )
    with st.container(horizontal=True):
        if action == _FIRM:
            size = _ask_for_size(planned[period], key)
            return {} if size is None else {period: _on_routes(size, routes, on, _AS_PLANNED if on else _ANY, key)}
        others = [label for label, may in zip(problem.periods, problem.can_release[row], strict=True) if may]
        if not routes:  # else it may change only its machine
            others.remove(period)
        if not planned[period] or not others:
            st.caption("There is no lot to move." if others else "In any other period it would arrive too late.")
            return {}
        nearest = others.index(period) if routes else max(problem.periods.index(period) - 1, 0)
        target = st.selectbox("To", others, nearest, period_name, f"{key}-to", width=150)
        size = _ask_for_size(planned[period] + planned[target] * (target != period), f"{key}-{target}")
        if size is None:
            return {}
        elsewhere = next((place for place, name in enumerate(routes) if name not in on), 0)
        return {period: 0.0} | {
            target: _on_routes(size, routes, {}, elsewhere if target == period else _ANY, f"{key}-{target}")
        }


def _on_routes(
    size: float, routes: tuple[str, ...], planned: dict[str, float], first: int, key: str
) -> float | dict[str, float]:
    """Ask where a lot of `size` is made. Choices are places in `routes`, since a route may have any name."""
    if not routes or not size:
        return size
    labels = {_AS_PLANNED: " and ".join(planned)} if len(planned) > 1 else {}
    labels |= dict(enumerate(routes)) | {_ANY: "Any: the plan chooses"}
    first = routes.index(next(iter(planned))) if len(planned) == 1 else first
    chosen = st.selectbox("On", list(labels), list(labels).index(first), labels.__getitem__, f"{key}-on")
    if chosen == _AS_PLANNED:
        return {name: lot * (size / sum(planned.values())) for name, lot in planned.items()}
    return size if chosen == _ANY else {routes[chosen]: size}


def _ask_for_size(planned: float, key: str) -> float | None:
    """None while what was typed has not been taken."""
    rounded = round(planned, FRACTION_DECIMALS)
    size = picked_number(Field(f"{key}-size", "Units", is_required=True, most=_LARGEST_LOT), rounded, width=150)
    return planned if size == rounded else size  # a rounded lot could need more than its components give


def _firm(case: Case, run: Run, result: Result, item: str, lots: _Lots) -> None:
    assert result.plan is not None
    for period, lot in lots.items():
        case.firm(item, period, lot)
    # With a plan to stay close to, the rest moves only as far as pays, and what does move is listed.
    if case.previous is None:
        case.set_previous(PreviousRun(run.id, run.name, as_previous(result)))
