"""A plan on one page, for a manager."""

import streamlit as st

from lotwise.reports import figures, tables
from lotwise.reports.tables.overview import overview_facts, valuation_note
from lotwise.ui.text import escape
from lotwise.ui.widgets.display import chart, heading, metric, table
from lotwise.ui.widgets.result_view import ResultView

_LOW_CHART = 210  # pixels


def show_by_period(view: ResultView) -> None:
    """The whole plant's lots, stock and load, in one low row."""
    result = view.result
    charts = {
        "lots": ("Lots to release", figures.lots_released(result)),
        "stock": ("Stock", figures.stock_value(result)),
    }
    if view.problem.resources:
        busiest = figures.busiest_resource(result)
        title = f"Load of {escape(busiest)}" + ", the busiest" * (len(view.problem.resources) > 1)
        charts["load"] = title, figures.load_in_brief(result, busiest)
    for column, (name, (title, figure)) in zip(st.columns(len(charts)), charts.items(), strict=True):
        with column, st.container(gap=None):
            st.markdown(f"**{title}**")
            figure.layout.xaxis.title.text, figure.layout.legend.itemwidth = None, 30
            chart(figure, f"{view.key}-period-{name}", _LOW_CHART)


def show_overview(view: ResultView) -> None:
    result, key = view.result, f"{view.key}-overview"
    with st.container(horizontal=True, key="figures"):
        for label, value, detail in overview_facts(result):
            metric(label, value, escape(detail))
    if note := valuation_note(result):
        st.caption(escape(note))
    stock, purchases = st.columns(2, gap="medium")
    with stock:
        heading("Stock", "Expected at the end of each period.")
        chart(figures.stock_value(result), f"{key}-stock")
    with purchases:
        heading("Purchases")
        chart(figures.purchases(result), f"{key}-purchases")
    if view.problem.resources:
        heading("Load", "As a share of regular capacity, with every lot at its largest.")
        chart(figures.load(result), f"{key}-load")
    heading("Customer orders that will be late", "With orders served in due order, and before any forecast.")
    if len(late := tables.late_customer_orders(result)):
        table(late if late["Order"].any() else late.drop(columns="Order"))
    else:
        st.markdown("None." if view.problem.customer_orders.any() else "The data holds no customer orders.")
    with st.container(horizontal=True):
        view.offer_table(tables.overview(result), "overview", "Figures by period (CSV)")
        if len(late):
            view.offer_table(late, "late_orders", "Late orders (CSV)")
