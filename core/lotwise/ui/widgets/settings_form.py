"""The form for a plan's settings. Labels use planners' words, and the help gives the model's symbols."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from lotwise.cases.case import Case, PreviousRun
from lotwise.domain import Problem
from lotwise.reports.labels import SERVICE_MEANING, STRATEGIES
from lotwise.ui.state import bind
from lotwise.ui.text import escape

METHODS = {
    "auto": "Automatic",
    "hybrid": "Hybrid: fast at any size",
    "exact": "Exact: for small cases",
    "lagrange-benders": "The paper's method: slow",
}
SERVICE_HELP = f"{SERVICE_MEANING} Items with a level of their own keep it."
_MEASURES = {
    "gamma": (
        "On time, and never long late",
        "At least this share of demand is served on time, and a longer wait counts more.",
    ),
    "fill-rate": ("Fill rate", "This share of demand is served on time."),
    "in-stock": ("In stock", "This share of periods ends without a shortage."),
}


def _bound(case: Case, name: str, *, percent: bool = False) -> dict[str, Any]:
    """Arguments that bind a widget to the setting `name`."""

    def store(value: Any) -> None:
        stored = round(value / 100, 10) if percent and value is not None else value
        case.settings = replace(case.settings, **{name: stored})

    value = getattr(case.settings, name)
    return bind(f"setting-{name}", round(100.0 * value, 8) if percent and value is not None else value, store)


def _switch(case: Case, name: str, off: str, on: str) -> dict[str, Any]:
    """Arguments that bind a toggle to a setting with two values."""

    def store(is_on: bool) -> None:
        value: Any = on if is_on else off
        case.settings = replace(case.settings, **{name: value})

    return bind(f"setting-{name}", getattr(case.settings, name) == on, store)


def is_in_pieces(problem: Problem) -> bool:
    """Whether the sold items' stock, orders and lot sizes are whole numbers; without any, their forecast."""
    sold = problem.has_demand
    counted = (problem.opening_stock, problem.receipts, problem.customer_orders, problem.min_lot, problem.lot_multiple)
    quantities = np.concatenate([values[sold].ravel() for values in counted])
    if not quantities.any():
        quantities = problem.before_netting().mean
    return bool(quantities.any() and (quantities == quantities.round()).all())


def main_settings(case: Case, problem: Problem) -> None:
    """The settings that a planner looks at each time. With a previous plan, freezing takes the strategy's place."""
    _service(case)
    if case.previous is None:
        _way_of_planning(case, problem)
    else:
        _previous_plan(case, problem, case.previous)


def _service(case: Case) -> None:
    is_priced = bool(case.settings.shortage_cost)
    with st.container(gap="xxsmall"):
        arguments = _bound(case, "service_level", percent=True)
        st.number_input(
            "Service level (%)", 0.0, 100.0, step=0.5, format="%g", help=SERVICE_HELP, disabled=is_priced, **arguments
        )
        st.selectbox(
            "Service is counted as", list(_MEASURES), format_func=lambda name: _MEASURES[name][0],
            label_visibility="collapsed", **_bound(case, "service_measure"),
        )  # fmt: skip
        priced = "The cost of a shortage, under More settings, takes the level's place."
        st.caption(priced if is_priced else _MEASURES[case.settings.service_measure][1])
    help = "What is not in stock is never sold. Customer orders still wait. Items with a choice of their own keep it."
    st.toggle("Customers do not wait", help=help, **_switch(case, "shortage", "wait", "lost"))


def _way_of_planning(case: Case, problem: Problem) -> None:
    st.radio(
        "Strategy",
        list(STRATEGIES),
        format_func=STRATEGIES.__getitem__,
        captions=["Dates and lot sizes are fixed now.", "Dates are fixed; lots follow demand within limits."],
        help="Static-dynamic plans a lot Q with a largest extension E and reduction R. At release, the lot makes up "
        "the forecast error so far (Δ) as far as those limits allow. Components' lots never change.",
        **_bound(case, "strategy"),
    )
    st.radio(
        "Is a period's demand known before its lot is released?",
        [0, 1],
        format_func=("Yes, orders come in first", "No, we make to stock").__getitem__,
        help="The lag of the adjustment rule: 0 or 1. It matters only where lots follow demand.",
        **_bound(case, "lag"),
    )
    if is_in_pieces(problem):
        _whole_units(case)


def _whole_units(case: Case) -> None:
    st.toggle("Lots in whole units", help="For items that are counted in pieces.", **_bound(case, "whole_units"))


def _previous_plan(case: Case, problem: Problem, previous: PreviousRun) -> None:
    with st.container(gap="xxsmall"):
        st.markdown("**Stay close to the previous plan**")
        st.caption(escape(previous.name))
    if set(previous.plan.periods).isdisjoint(problem.periods):
        st.warning("It shares no period with this data. Label the periods as it does, or plan afresh.")
    case.settings = replace(case.settings, freeze=min(case.settings.freeze, len(problem.periods)))
    help = "The first periods keep the previous plan's lots, within their limits. Only a firm lot overrides that."
    st.number_input("Frozen periods", 0, len(problem.periods), help=help, **_bound(case, "freeze"))
    _number(case, "change_cost", "Cost of a change (% of a setup)", 0.0, 100_000.0, 5.0,
            "κ: what adding or dropping a lot counts, so that dates move only where that pays. It steers the plan, "
            "and is no part of the costs shown.", percent=True)  # fmt: skip
    _number(case, "calm", "A change must save (% of the item's cost)", 0.0, 100.0, 1.0,
            "An item keeps its previous lots where new ones would save less than this.", percent=True,
            placeholder=f"{100 * replace(case.settings, calm=None).calm_share:g}")  # fmt: skip
    help = "Forgets the previous plan: the next one is free to differ, and has no list of changes."
    st.button(
        "Plan afresh", help=help, icon=":material/link_off:", type="tertiary", on_click=case.set_previous, args=(None,)
    )


def time_limit(case: Case, most: float, label: str = "Time limit (s)", **look: Any) -> None:
    if not 1 <= case.settings.time_limit <= most:
        case.settings = replace(case.settings, time_limit=float(min(max(case.settings.time_limit, 1), most)))
    help = "The search ends sooner if it proves its plan the cheapest, or stops finding better ones."
    arguments = _bound(case, "time_limit") | look
    st.number_input(label, 1.0, float(most), step=5.0, format="%g", help=help, **arguments)


def more_settings(case: Case, problem: Problem, most_seconds: float) -> None:
    time_limit(case, most_seconds)
    if case.previous is not None:
        _way_of_planning(case, problem)
    if not is_in_pieces(problem):
        _whole_units(case)
    help = "Where no plan keeps every service level, make the plan that keeps as much as it can."
    st.toggle("Best effort when short", help=help, **_switch(case, "when_short", "refuse", "best-effort"))
    help = (
        "Buy safety stock only for the time until the next plan's lot can arrive, and aim each plan so that customers "
        "get the service level over time, as the Backtest page measures it. "
        "A single plan's own level may then differ."
    )
    st.toggle("I replan every period", help=help, **_switch(case, "promise", "plan", "replanned"))
    if problem.customer_orders.any():
        for name, side in (("consume_back", "earlier"), ("consume_forward", "later")):
            help = f"Orders use up their own period's forecast first, and then that of up to this many {side} periods."
            st.number_input(
                f"Orders consume the forecast of {side} periods", 0, 100_000, help=help, **_bound(case, name)
            )
    _number(case, "shortage_cost", "Cost of a unit that is short", 0.0, None, 1.0,
            "π: once for a sale that is lost, or for each period that a unit waits. It takes the place of the service "
            "level, except for items with a level of their own.", placeholder="None")  # fmt: skip
    _number(case, "storage", "Storage for components", 0.0, None, 100.0, "w, in the unit of the items' volume.",
            placeholder="No limit")  # fmt: skip
    _number(case, "cv", "Forecast error (%)", 0.0, 1000.0, 5.0,
            "The standard deviation as a share of the forecast, wherever the files give none.",
            percent=True, placeholder="20, where the files give none")  # fmt: skip
    _number(case, "risk", "Weight on steady cost", 0.0, 0.5, 0.05,
            "ε of the robust model: what a swing in holding cost counts. At 0 only the average counts.")  # fmt: skip
    st.selectbox("Method", list(METHODS), format_func=METHODS.__getitem__, **_bound(case, "method"))
    st.number_input(
        "Planning scenarios", 1, 100_000, None, 100, placeholder="Automatic",
        help="S: the demand paths that the plan is fitted to. Scenarios in your files are used in their place.",
        **_bound(case, "scenarios"),
    )  # fmt: skip
    _number(case, "time_correlation", "Forecast errors persist", 0.0, 0.99, 0.1,
            "The correlation of one period's error with the next one's.")  # fmt: skip
    _number(case, "item_correlation", "Items' errors move together", 0.0, 0.99, 0.1,
            "The correlation of errors between items.")  # fmt: skip
    _number(case, "gap", "Stop at a gap of (%)", 0.0, 100.0, 0.5,
            "End the search once the plan is proved to be this close to the cheapest.", percent=True)  # fmt: skip
    sources = {"given": "As in the data", "chosen": "The plan chooses"}
    help = "I₀. The paper lets the plan choose it."
    st.selectbox("Opening stock", list(sources), 0, sources.__getitem__, help=help, **_bound(case, "opening_stock"))
    st.toggle(
        "Hold the service level on unseen demand",
        help="Calibration: adjusts the plan until each item's service level holds on a large separate sample.",
        **_bound(case, "calibrate"),
    )
    st.number_input("Random seed", 0, 2**53 - 1, **_bound(case, "seed"))


def _number(
    case: Case, name: str, label: str, least: float, most: float | None, step: float, help: str,
    *, percent: bool = False, placeholder: str | None = None,
) -> None:  # fmt: skip
    """A number field for a setting. With a placeholder, it may be left empty."""
    st.number_input(
        label, least, most, None if placeholder else "min", step, "%g",
        help=help, placeholder=placeholder, **_bound(case, name, percent=percent),
    )  # fmt: skip
