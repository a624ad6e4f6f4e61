"""The sales history: each item's forecast and its band, and how well it has been forecast."""

from dataclasses import replace

import streamlit as st

from lotwise.demand import with_forecast_error, with_history
from lotwise.demand.history_forecast import HistoryForecast, history_forecast_of
from lotwise.domain import Problem, Settings
from lotwise.reports.backtest.forecasts import JUDGED_PERIODS, accuracy, history_and_forecast
from lotwise.ui.state import remember
from lotwise.ui.widgets import chart, download_table, heading, notices, pick, table


def show_history(problem: Problem, settings: Settings) -> None:
    """`problem` is as the planner stated it."""

    def study() -> tuple[HistoryForecast | None, Problem]:
        return history_forecast_of(problem), with_history(replace(problem, notices=()), settings)

    with st.spinner("Forecasting"):
        outlook, filled = remember(("history", settings.cv is None), problem, study)
    if outlook is None:
        st.info("The history holds no demand for these items.", icon=":material/info:")
        return
    ranked = accuracy(outlook)
    item = pick("Item", ranked["Item"].tolist(), "history-item", help="Those that are hardest to forecast come first.")
    chart(history_and_forecast(outlook, with_forecast_error(filled, settings), settings, item), "history")
    heading("Accuracy and bias, the worst first")
    st.caption(
        f"Of forecasts made one period ahead, from the past alone, over the last {JUDGED_PERIODS} periods at most. "
        "A bias above zero means that the forecast was too high."
    )
    table(ranked)
    download_table(ranked, "forecast_accuracy.csv", "history-accuracy")
    notices(filled.notices)
