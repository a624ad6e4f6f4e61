"""The progress of the search: best plan, lower bound and gap, while it runs and afterwards."""

import time

import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.figures.solver import XAxis
from lotwise.reports.labels import money
from lotwise.runs import Run
from lotwise.ui.access import Visitor
from lotwise.ui.jobs import activity, poll_while, stop_button
from lotwise.ui.text import amount, duration, escape, gap
from lotwise.ui.views.summary import GAP_HELP
from lotwise.ui.widgets.binding import as_pills, bind_pick
from lotwise.ui.widgets.display import chart, heading, metric, table
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import pick
from lotwise.wording.numbers import count

_AXES: dict[str, XAxis] = {"Time": "seconds", "Iteration": "iteration"}
_PHASES = {"lagrangian": "Lagrangian", "mip": "Exact model (MIP)", "search": "Search over setups"}
_VISIBLY_MORE = 1.0001  # a smaller change in cost does not show in the chart, and needs no explanation
_GOES_ON = "You can open other pages, or close this tab: the solve goes on, and is saved."


def show_active(run: Run, time_limit: float) -> None:
    if run.state == "queued":
        _show_queued(run.id)
    else:
        _show_live(run.id, time_limit)


def _show_queued(run_id: str) -> None:
    def draw(visitor: Visitor) -> None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(activity(visitor.workspace.run(run_id)), icon=":material/hourglass_top:")
            stop_button(visitor, run_id, "Takes this solve out of the queue.")
        st.caption(_GOES_ON)

    poll_while(lambda visitor: visitor.workspace.run(run_id).state == "queued", draw)


def _show_live(run_id: str, time_limit: float) -> None:
    def draw(visitor: Visitor) -> None:
        run, best = visitor.workspace.run(run_id), visitor.workspace.result(run_id)
        elapsed = time.time() - run.started if run.started else 0.0
        with st.container(horizontal=True, vertical_alignment="center"):
            clock = f"{elapsed:.0f} s so far, " + (
                f"{duration(time_limit)} allowed" if elapsed < time_limit else "finishing"
            )
            st.progress(min(1.0, max(0.0, elapsed / time_limit)), f"{activity(run)} · {clock}")
            stop_button(visitor, run_id)
        has_plan = best is not None and best.plan is not None
        with st.container(horizontal=True, key="figures"):
            detail = "checked against every limit" if has_plan else "looking for a first plan"
            metric("Best plan so far", amount(best.objective if best else None), detail)
            metric("Lower bound", amount(best.lower_bound if best else None), "no plan can be cheaper")
            metric("Gap", gap(best.gap if best else None), "the most that is left to gain", GAP_HELP)
        if best is not None and any(not point.subproblem for point in best.trace):
            chart(figures.bounds(best, "seconds"), "live", height=330)
        st.caption(_GOES_ON)

    poll_while(lambda visitor: visitor.workspace.run(run_id).is_active, draw)


def show_search(view: ResultView) -> None:
    result, key = view.result, view.key
    _figures(result)
    phases = [phase for phase in _PHASES if any(p.phase == phase and not p.subproblem for p in result.trace)]
    subproblems = tables.benders_subproblems(result)
    if not phases and not subproblems:
        st.info("This run recorded no search.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        along = st.segmented_control("Along", required=True, **as_pills(_AXES, bind_pick("axis", next(iter(_AXES)))))
        x = _AXES[str(along)]
        # Each phase counts its own iterations, so only time can show them together.
        choices: dict[str, str | None] = {"All phases": None} if x == "seconds" or not phases else {}
        choices |= {_PHASES[phase]: phase for phase in phases}
        phase = choices[pick("Phase", list(choices), f"{key}-phase", width=240)]
        view.offer_table(tables.trace(result), "trace")
    if phases:
        bounds, closing = st.columns(2, gap="medium")
        with bounds:
            heading("Best plan and lower bound", "Both hold for the whole problem.")
            chart(figures.bounds(result, x, phase), f"{key}-bounds")
        with closing:
            heading("Gap", GAP_HELP)
            chart(figures.gap(result, x, phase), f"{key}-gap")
        st.caption(f"The large dots are the result.{_after_the_search(result)}")
    if subproblems:
        heading("Benders bounds", "They hold for the named subproblem alone, and bound nothing else.")
        subproblem = pick("Subproblem", subproblems, f"{key}-subproblem", width=520)
        if len(subproblems) > 1:
            st.caption(f"One of {count(len(subproblems), 'subproblem')}. Those with the most iterations come first.")
        chart(figures.benders(result, subproblem), f"{key}-benders")
    with st.expander("The settings of this run"):
        table(tables.settings(result), most_rows=20)


def _after_the_search(result: Result) -> str:
    """Why the last step differs from the search's."""
    points, text = [point for point in result.trace if not point.subproblem], ""
    cost = min((point.upper_bound for point in points if point.upper_bound), default=None)
    if cost and result.objective and not 1 / _VISIBLY_MORE < result.objective / cost < _VISIBLY_MORE:
        text += f" The search's last recorded plan cost {amount(cost)}. Its lots were then fitted to unseen demand,"
        text += " rounded, or kept close to the previous plan."
    if (result.lower_bound or 0) > _VISIBLY_MORE * max((point.lower_bound or 0 for point in points), default=0):
        text += " The final bound was proved apart from these steps."
    return text


def _figures(result: Result) -> None:
    with st.container(horizontal=True, key="figures"):
        detail = f"{result.seconds:.1f} s, {count(len(result.scenarios), 'scenario')}"
        metric("Method", result.method.capitalize(), detail)
        is_steered = result.evaluation and amount(money(result.evaluation)) != amount(result.objective)
        metric("Best plan", amount(result.objective), "cost and penalties" if is_steered else "the upper bound")
        metric("Lower bound", amount(result.lower_bound), "none was proved" if result.lower_bound is None else "proved")
        metric("Gap", gap(result.gap), "the most that is left to gain", GAP_HELP)
    if result.bound_scope:
        st.caption(escape(result.bound_scope))
