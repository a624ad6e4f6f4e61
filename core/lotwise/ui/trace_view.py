"""How the search went: bounds and gap, live and afterwards."""

import time

import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.figures.solver import XAxis
from lotwise.reports.words import count
from lotwise.ui.access import Visitor
from lotwise.ui.answer import GAP_HELP, figure
from lotwise.ui.jobs import activity, follow, stop_button
from lotwise.ui.state import picked
from lotwise.ui.text import amount, percent, plain
from lotwise.ui.widgets import chart, download_table, heading, pick, table

_PHASES = {"lagrangian": "Lagrangian", "mip": "Exact model (MIP)", "search": "Search over setups"}
_GOES_ON = "You can open other pages, or close this tab: the solve goes on, and is saved."


def show_queued(run_id: str) -> None:
    def draw(visitor: Visitor) -> None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(activity(visitor.workspace.run(run_id)), icon=":material/hourglass_top:")
            stop_button(visitor, run_id, "Takes this solve out of the queue.")
        st.caption(_GOES_ON)

    follow(lambda visitor: visitor.workspace.run(run_id).state == "queued", draw)


def show_live(run_id: str, time_limit: float) -> None:
    def draw(visitor: Visitor) -> None:
        run, best = visitor.workspace.run(run_id), visitor.workspace.result(run_id)
        elapsed = time.time() - run.started if run.started else 0.0
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(
                min(1.0, max(0.0, elapsed / time_limit)), f"{activity(run)} · {elapsed:.0f} of {time_limit:g} s"
            )
            stop_button(visitor, run_id)
        cost, bound, gap = st.columns(3)
        has_plan = best is not None and best.plan is not None
        with cost:
            detail = "checked against every limit" if has_plan else "looking for a first plan"
            figure("Best plan so far", amount(best.objective if best else None), detail)
        with bound:
            figure("Lower bound", amount(best.lower_bound if best else None), "no plan can be cheaper")
        with gap:
            figure("Gap", percent(best.gap if best else None), "the most that is left to gain", GAP_HELP)
        if best is not None and any(not point.subproblem for point in best.trace):
            chart(figures.bounds(best, "seconds"), "live", height=330)
        st.caption(_GOES_ON)

    follow(lambda visitor: visitor.workspace.run(run_id).is_active, draw)


def show_trace(result: Result, key: str) -> None:
    _figures(result)
    phases = [phase for phase in _PHASES if any(p.phase == phase and not p.subproblem for p in result.trace)]
    subproblems = tables.benders_subproblems(result)
    if not phases and not subproblems:
        st.info("This run recorded no bounds. Allow it more time to see how the gap closes.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        along = st.segmented_control("Along", ["Time", "Iteration"], required=True, **picked("axis", "Time"))
        x: XAxis = "seconds" if along == "Time" else "iteration"
        # Each phase counts its own iterations, so only time can show them together.
        choices: dict[str, str | None] = {"All phases": None} if x == "seconds" or not phases else {}
        choices |= {_PHASES[phase]: phase for phase in phases}
        phase = choices[pick("Phase", list(choices), f"{key}-phase", width=240)]
        download_table(tables.trace(result), "trace.csv", f"{key}-trace")
    if phases:
        bounds, gap = st.columns(2, gap="medium")
        with bounds:
            heading("Best plan and lower bound", "Both hold for the whole problem.")
            chart(figures.bounds(result, x, phase), f"{key}-bounds")
        with gap:
            heading("Gap", GAP_HELP)
            chart(figures.gap(result, x, phase), f"{key}-gap")
        costs = [point.upper_bound for point in result.trace if point.upper_bound and not point.subproblem]
        if costs and result.objective and result.objective > 1.0001 * min(costs):
            st.caption(
                f"The search got down to {amount(min(costs))}. The final plan costs more, since it was then adjusted "
                "to keep its service level on unseen demand, or rounded to whole units."
            )
    if subproblems:
        heading("Benders bounds", "They hold for the named subproblem alone, and bound nothing else.")
        subproblem = pick("Subproblem", subproblems, f"{key}-subproblem", width=520)
        chart(figures.benders(result, subproblem, x), f"{key}-benders")
    with st.expander("The settings of this run"):
        table(tables.settings(result), most_rows=20)


def _figures(result: Result) -> None:
    method, cost, bound, gap = st.columns(4)
    with method:
        detail = f"{result.seconds:.1f} s, {count(len(result.scenarios), 'scenario')}"
        figure("Method", result.method.capitalize(), detail)
    with cost:
        figure("Best plan", amount(result.objective), "the upper bound")
    with bound:
        figure("Lower bound", amount(result.lower_bound), "none was proved" if result.lower_bound is None else "proved")
    with gap:
        figure("Gap", percent(result.gap, 2), "the most that is left to gain", GAP_HELP)
    if result.bound_scope:
        st.caption(plain(result.bound_scope))
