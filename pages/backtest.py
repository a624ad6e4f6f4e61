"""Backtest: the sales history replayed, beside MRP with a safety stock."""

from dataclasses import replace

import streamlit as st

from lotwise.analysis.backtest import possible_starts, starting_point_of, usual_start
from lotwise.analysis.backtest.starting_point import LEAST_REPLAYED, USUAL_HORIZON
from lotwise.cases.entries import Field
from lotwise.domain import Problem, SettingsError
from lotwise.reports.labels import service_asked
from lotwise.runs.analyses import submit_backtest
from lotwise.ui import jobs
from lotwise.ui.shell import open_page
from lotwise.ui.state import current_case, session
from lotwise.ui.text import escape
from lotwise.ui.views.backtest import show_backtest
from lotwise.ui.widgets.binding import bind_pick, one_of
from lotwise.ui.widgets.fields import picked_number
from lotwise.ui.widgets.saved import choose_run, offer_undo
from lotwise.wording.numbers import count


def offer_backtest(problem: Problem) -> None:
    starts = possible_starts(problem)
    arguments = bind_pick("backtest-start", usual_start(problem), starts.__contains__)
    help = "Today's stock and open orders stand in for those of that period."
    start = str(st.selectbox("Replay from", help=help, **one_of(starts, arguments)))
    least = int(problem.lead_time.max()) + 1
    spec = Field("backtest-horizon", "Periods that each plan looks ahead", is_required=True, is_whole=True, least=least)
    if (typed := picked_number(replace(spec, most=max(104, least)), max(USUAL_HORIZON, least))) is None:
        return
    horizon = int(typed)
    settings = replace(case.settings, promise="replanned", opening_stock="given")
    periods, level = len(starts) - starts.index(start) + LEAST_REPLAYED - 1, service_asked(settings)

    def submit() -> None:
        starting_point_of(problem, start, horizon)  # so that a refusal shows here, and not as a failed job
        name = f"{case.name[:50]} from {start}, {settings.strategy}, {level}, {count(horizon, 'period')} ahead"
        run_id = submit_backtest(visitor.workspace, name, problem, settings, start, periods, horizon)
        session().picks["backtest"] = run_id

    is_busy = any(run.is_active for run in runs)
    if st.button("Run the backtest", type="primary", icon=":material/play_arrow:", width="stretch", disabled=is_busy):
        jobs.start(submit)
    st.caption(f"{count(periods, 'plan')} for **{escape(case.name)}**, with the settings of the Plan page.")


visitor = open_page("Backtest", "Your own past, planned again period by period, beside MRP.")
case, runs = current_case(), visitor.workspace.runs("backtest")
choices, content = st.columns([1, 3], gap="medium")

with choices, st.container(border=True):
    if case.problem is None:
        st.info("The data is not ready yet. The Data page says what it needs.", icon=":material/lightbulb:")
    else:
        try:
            offer_backtest(case.problem)
        except SettingsError as error:
            st.info(escape(str(error).replace("--start", "start")), icon=":material/lightbulb:")

with content:
    offer_undo(visitor, "backtest")
    if runs:
        show_backtest(visitor, choose_run("Saved backtests", runs, "backtest"))
    else:
        st.info(
            "In each period of your history, Lotwise forecasts from the past alone, plans, releases its lots and meets "
            "the real demand. MRP with a safety stock does the same, and the two are compared at equal service.",
            title="Would it have kept its promise?",
            icon=":material/lightbulb:",
        )
