"""Overruling the plan: firm, move or forbid a lot, and have the rest replanned around it."""

import numpy as np
import streamlit as st

from lotwise.cases.case import Case, PreviousRun
from lotwise.domain import Problem, Result
from lotwise.planning.previous_plan import as_previous
from lotwise.runs import Run
from lotwise.ui import plans
from lotwise.ui.access import Visitor
from lotwise.ui.state import session
from lotwise.ui.text import FRACTION_DECIMALS, escape, lot_size
from lotwise.ui.widgets.display import heading
from lotwise.ui.widgets.selection import ITEM, one_page
from lotwise.wording.numbers import count
from lotwise.wording.sentences import in_period, period_name

_FIRM, _MOVE, _FORBID = "Firm", "Move", "Forbid"
_LARGEST_LOT = 1e12
_ON_A_PAGE = 8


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
    if now or later:
        session().picks[ITEM] = item
        _firm(case, run, result, item, lots)
        if later:
            st.rerun()
        plans.replan(visitor, case, from_plan=result)
    list_firm_lots(case, problem)


def list_firm_lots(case: Case, problem: Problem) -> None:
    firm = [
        (problem.items[j], problem.periods[t], problem.firm_lot[j, t]) for t, j in np.argwhere(problem.firm_lot.T >= 0)
    ]
    if not firm:
        return
    with st.expander(count(len(firm), "firm lot"), icon=":material/lock:"), st.container(gap="xxsmall"):
        for item, period, lot in one_page(firm, _ON_A_PAGE, "lot", "firm-lots"):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(
                    escape(f"{item}: {lot_size(lot) if lot else 'no lot'} {in_period(period)}"), width="stretch"
                )
                st.button(
                    "Free", f"free-{item}-{period}", type="tertiary", on_click=case.firm, args=(item, period, None)
                )


def _ask_for_lots(result: Result, item: str, period: str, action: str, key: str) -> dict[str, float]:
    """Draw the action's fields, and return the firm lots that it comes to, by period."""
    assert result.plan is not None
    problem, row = result.problem, result.problem.items.index(item)
    planned = dict(zip(problem.periods, result.plan.lot[row].tolist(), strict=True))
    if action == _FORBID:
        st.caption(f"No lot of this item is released {escape(in_period(period))}.")
        return {period: 0.0}
    with st.container(horizontal=True):
        if action == _FIRM:
            return {period: _ask_for_size(planned[period], key)}
        others = [label for label, may in zip(problem.periods, problem.can_release[row], strict=True) if may]
        others.remove(period)
        if not planned[period] or not others:
            st.caption("There is no lot to move." if others else "In any other period it would arrive too late.")
            return {}
        nearest = max(problem.periods.index(period) - 1, 0)
        target = st.selectbox("To", others, nearest, period_name, f"{key}-to", width=150)
        return {period: 0.0, target: _ask_for_size(planned[period] + planned[target], f"{key}-{target}")}


def _ask_for_size(planned: float, key: str) -> float:
    rounded = round(planned, FRACTION_DECIMALS)
    size = st.number_input("Units", 0.0, _LARGEST_LOT, rounded, 1.0, "%.10g", f"{key}-size", width=150)
    return planned if size == rounded else size  # a rounded lot could need more than its components give


def _firm(case: Case, run: Run, result: Result, item: str, lots: dict[str, float]) -> None:
    assert result.plan is not None
    for period, lot in lots.items():
        case.firm(item, period, lot)
    # With a plan to stay close to, the rest moves only as far as pays, and what does move is listed.
    if case.previous is None:
        case.set_previous(PreviousRun(run.id, run.name, as_previous(result)))
