"""A saved backtest: its progress while it runs, and then its verdict and charts."""

import streamlit as st

from lotwise.analysis.backtest import Backtest
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports.backtest import figures, tables
from lotwise.reports.backtest.answer import (
    CLASSES_NOTE,
    COMPARISON_NOTE,
    OWN_PAST_NOTE,
    backtest_answer,
    backtest_facts,
)
from lotwise.reports.backtest.files import backtest_html
from lotwise.reports.labels import SERVICE_MEANING
from lotwise.runs import Run
from lotwise.runs.analyses import saved_backtest
from lotwise.runs.records import file_stem
from lotwise.ui.access import Visitor
from lotwise.ui.jobs import activity, poll_while, stop_button
from lotwise.ui.text import bullets, escape
from lotwise.ui.widgets.display import chart, heading, notices, table
from lotwise.ui.widgets.downloads import download
from lotwise.ui.widgets.saved import delete_button
from lotwise.ui.widgets.selection import ITEM, pick


def show_backtest(visitor: Visitor, run: Run) -> None:
    if run.is_active:
        _show_progress(run.id)
        return
    if (test := saved_backtest(visitor.workspace, run.id)) is not None:
        _show_outcome(test, file_stem(run.name))
    else:
        st.warning(escape(run.message or "It was stopped before its first period."), icon=":material/warning:")
    delete_button(visitor, run)


def _show_progress(run_id: str) -> None:
    def draw(visitor: Visitor) -> None:
        run = visitor.workspace.run(run_id)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(run.summary.get("done", 0) / max(1, run.summary.get("total", 1)), activity(run))
            stop_button(visitor, run_id, "Keeps the periods that are done.")
        st.caption("It goes on if you leave this page, and is saved when it ends.")

    poll_while(lambda visitor: visitor.workspace.run(run_id).is_active, draw)


def _show_outcome(test: Backtest, stem: str) -> None:
    answer = backtest_answer(test)
    getattr(st, answer.tone)(f"**{escape(answer.title)}.**\n\n{bullets(answer.details)}")
    table(tables.totals(test))
    st.caption(escape(" · ".join(f"{label}: {value}" for label, value in backtest_facts(test))))
    if len(classes := tables.classes(test)):
        heading("Wins and losses", CLASSES_NOTE)
        table(classes)
    if len(past := tables.own_past(test)):
        heading("Against your own past", OWN_PAST_NOTE)
        table(past)
    heading("Cost at equal service")
    st.caption(escape(COMPARISON_NOTE))
    chart(figures.cost_against_service(test), "backtest-cost")
    heading("Service so far", SERVICE_MEANING)
    chart(figures.service_so_far(test), "backtest-service")
    heading("Stock")
    chart(figures.stock(test), "backtest-stock")
    heading("Items, the worst served first")
    items = tables.items(test)
    table(items)
    chart(figures.item_replay(test, pick(ITEM, items["Item"].tolist(), "backtest-item")), "backtest-item")
    notices(test.notices)
    with st.container(horizontal=True):
        download("Report", f"{stem}_backtest.html", lambda: backtest_html(test), "backtest-report")
        download("Lots and stock (CSV)", f"{stem}_backtest.csv", lambda: csv_bytes(tables.replay(test)), "backtest-csv")
        download("Every plan (CSV)", f"{stem}_plans.csv", lambda: csv_bytes(tables.plans(test)), "backtest-plans")
