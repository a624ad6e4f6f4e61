"""The stress test and the replay: a plan under other demand than it was made for."""

from functools import partial

import streamlit as st

from lotwise.analysis.execution import replay
from lotwise.analysis.stress import Shock, stress_test
from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.analysis_verdicts import stress_answer
from lotwise.ui.jobs import compute_in_worker
from lotwise.ui.state import session
from lotwise.ui.text import amount
from lotwise.ui.widgets.binding import bind_pick
from lotwise.ui.widgets.display import chart, decimals_for, heading, show_verdict, table
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import ITEM, pick, ranked
from lotwise.wording.numbers import count, service_level


def show_stress(view: ResultView, key: str) -> None:
    """Draw the stress test. `key` identifies the plan: a test takes seconds, so a new plan waits for the button."""
    result, picks = view.result, session().picks
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        level = st.slider(
            "Demand against the forecast", -50, 50, step=5, format="%+d%%", width=260, **bind_pick("level", 10)
        )
        noise = st.slider("Forecast error", -50, 200, step=10, format="%+d%%", width=260, **bind_pick("noise", 10))
        if st.button("Run the stress test", type="primary", icon=":material/play_arrow:"):
            picks[f"shocks-{key}"] = _shocks(level, noise)
    if (shocks := picks.get(f"shocks-{key}")) is None:
        st.info(
            "What if the forecast is off? The test keeps this plan, and runs it through many demand paths: as "
            "forecast, with the change in demand, and with the change in forecast error.",
            icon=":material/lightbulb:",
        )
        return
    test = compute_in_worker(
        ("stress", key, shocks), "Running the plan through other demand", partial(stress_test, shocks=shocks), result
    )
    if test is None:
        return
    show_verdict(stress_answer(result, test), as_list=True)
    table(tables.stress(test))
    st.caption(
        f"Each row is measured on {count(test.as_forecast.delivered.draws, 'demand path')}; ± is a 95% interval."
    )
    if any((outcome.delivered.service_level < 0).any() for outcome in test.outcomes):
        st.caption("Service falls below zero when backlog lasts: a unit counts for every period that it is late.")
    costs, service = st.columns(2, gap="medium")
    with costs:
        unpriced = "Backlog has no cost here: it shows in the service. So higher demand can cost less."
        heading("Cost", "With the shortages that have a cost." if result.problem.shortage_price.any() else unpriced)
        chart(figures.stress_costs(result, test), "stress-costs")
    with service:
        heading("Service")
        chart(figures.stress_service(result, test), "stress-service")
    by_item = tables.stress_service(result, test)
    with st.expander("Service of every item"):
        table(by_item)
        view.offer_table(by_item, "stress_service")


def _shocks(level: int, noise: int) -> tuple[Shock, ...]:
    shocks = {
        Shock(f"Demand {abs(level)}% {'higher' if level > 0 else 'lower'}", level=1 + level / 100): level,
        Shock(f"Demand {abs(noise)}% {'noisier' if noise > 0 else 'calmer'}", noise=1 + noise / 100): noise,
    }
    return tuple(shock for shock, change in shocks.items() if change)


def show_replay(result: Result) -> None:
    picks = session().picks
    with st.container(horizontal=True, vertical_alignment="bottom"):
        item = pick(ITEM, ranked(result), "replay-item")
        if st.button("Draw another future", icon=":material/casino:"):
            picks["future"] = picks.get("future", 0) + 1
    horizon = replay(result, seed=picks.get("future", 0))
    row = result.problem.items.index(item)
    service = (
        f" This item's service is {service_level(horizon.service_level[row])}."
        if result.problem.has_demand[row]
        else ""
    )
    st.markdown(f"One random future, period by period, in which the whole plan costs {amount(horizon.cost)}.{service}")
    chart(figures.replay(result, horizon, item), "replay")
    periods = tables.replay(result, horizon)
    periods = periods[periods["Item"] == item].drop(columns="Item")
    table(periods, decimals=decimals_for(periods[["Demand", "Lot released"]]))
