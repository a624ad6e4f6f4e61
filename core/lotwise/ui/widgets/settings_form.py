"""The form for a plan's settings. Labels use planners' words, and the help gives the model's symbols."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from lotwise.cases.case import Case, PreviousRun
from lotwise.cases.entries import Field
from lotwise.domain import Problem, Settings
from lotwise.domain.attributes import LARGEST_NUMBER
from lotwise.reports.labels import SERVICE_MEANING, STRATEGIES
from lotwise.ui.text import escape
from lotwise.ui.widgets.binding import bind, one_of
from lotwise.ui.widgets.fields import number_field, pending_of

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


def _bound(case: Case, name: str) -> dict[str, Any]:
    """Arguments that bind a widget to the setting `name`."""
    return bind(f"setting-{name}", getattr(case.settings, name), partial(_store, case, name))


def _store(case: Case, name: str, value: Any) -> None:
    if name == "freeze":
        case.freeze(value)
    else:
        case.settings = replace(case.settings, **{name: value})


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
        _number(case, "service_level", "Service level (%)", 0, 1, SERVICE_HELP, is_share=True, disabled=is_priced)
        st.selectbox(
            "Service is counted as", format_func=lambda name: _MEASURES[name][0],
            label_visibility="collapsed", **one_of(_MEASURES, _bound(case, "service_measure")),
        )  # fmt: skip
        priced = "The cost of a shortage, under More settings, takes the level's place."
        st.caption(priced if is_priced else _MEASURES[case.settings.service_measure][1])
    help = "What is not in stock is never sold. Customer orders still wait. Items with a choice of their own keep it."
    st.toggle("Customers do not wait", help=help, **_switch(case, "shortage", "wait", "lost"))


def _way_of_planning(case: Case, problem: Problem) -> None:
    st.radio(
        "Strategy",
        format_func=STRATEGIES.__getitem__,
        captions=["Dates and lot sizes are fixed now.", "Dates are fixed; lots follow demand within limits."],
        help="Static-dynamic plans a lot Q with a largest extension E and reduction R. At release, the lot makes up "
        "the forecast error so far (Δ) as far as those limits allow. Components' lots never change.",
        **one_of(STRATEGIES, _bound(case, "strategy")),
    )
    st.radio(
        "Is a period's demand known before its lot is released?",
        format_func=("Yes, orders come in first", "No, we make to stock").__getitem__,
        help="The lag of the adjustment rule: 0 or 1. It matters only where lots follow demand.",
        **one_of((0, 1), _bound(case, "lag")),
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
    help += " It turns on best effort, which cuts a frozen lot where nothing else gives a plan."
    _number(case, "freeze", "Frozen periods", 0, len(problem.periods), help, is_whole=True)
    _number(case, "change_cost", "Cost of a change (% of a setup)", 0, 1000,
            "κ: what adding or dropping a lot counts, so that dates move only where that pays. It steers the plan, "
            "and is no part of the costs shown.", is_share=True)  # fmt: skip
    _number(case, "calm", "A change must save (% of the item's cost)", 0, 1,
            "An item keeps its previous lots where new ones would save less than this.", is_share=True,
            placeholder=f"{100 * replace(case.settings, calm=None).calm_share:g}")  # fmt: skip
    help = "Forgets the previous plan: the next one is free to differ, and has no list of changes."
    st.button(
        "Plan afresh", help=help, icon=":material/link_off:", type="tertiary", on_click=case.set_previous, args=(None,)
    )


def keep_time_limit_within(case: Case, most: float) -> None:
    if not 1 <= case.settings.time_limit <= most:
        case.settings = replace(case.settings, time_limit=float(min(max(case.settings.time_limit, 1), most)))


def time_limit(case: Case, most: float, label: str = "Time limit (s)", **look: Any) -> None:
    keep_time_limit_within(case, most)
    help = "The search ends sooner if it proves its plan the cheapest, or stops finding better ones."
    _number(case, "time_limit", label, 1, most, help, **look)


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
            _number(case, name, f"Orders consume the forecast of {side} periods", 0, 100_000, help, is_whole=True)
    _number(case, "shortage_cost", "Cost of a unit that is short", 0, LARGEST_NUMBER,
            "π: once for a sale that is lost, or for each period that a unit waits. It takes the place of the service "
            "level, except for items with a level of their own.", placeholder="None")  # fmt: skip
    _number(case, "storage", "Storage for components", 0, LARGEST_NUMBER, "w, in the unit of the items' volume.",
            placeholder="No limit")  # fmt: skip
    _number(case, "cv", "Forecast error (%)", 0, 10,
            "The standard deviation as a share of the forecast, wherever the files give none.",
            is_share=True, placeholder="20, where the files give none")  # fmt: skip
    _number(case, "risk", "Weight on steady cost", 0, 0.5,
            "ε of the robust model: what a swing in holding cost counts. At 0 only the average counts.")  # fmt: skip
    st.selectbox("Method", format_func=METHODS.__getitem__, **one_of(METHODS, _bound(case, "method")))
    _number(case, "scenarios", "Planning scenarios", 1, 100_000,
            "S: the demand paths that the plan is fitted to. Scenarios in your files are used in their place.",
            is_whole=True, placeholder="Automatic")  # fmt: skip
    _number(case, "time_correlation", "Forecast errors persist", 0, 0.99,
            "The correlation of one period's error with the next one's.")  # fmt: skip
    _number(case, "item_correlation", "Items' errors move together", 0, 0.99,
            "The correlation of errors between items.")  # fmt: skip
    _number(case, "gap", "Stop at a gap of (%)", 0, 1,
            "End the search once the plan is proved to be this close to the cheapest.", is_share=True)  # fmt: skip
    sources = {"given": "As in the data", "chosen": "The plan chooses"}
    help = "I₀. The paper lets the plan choose it."
    st.selectbox(
        "Opening stock", format_func=sources.__getitem__, help=help, **one_of(sources, _bound(case, "opening_stock"))
    )
    st.toggle(
        "Hold the service level on unseen demand",
        help="Calibration: adjusts the plan until each item's service level holds on a large separate sample.",
        **_bound(case, "calibrate"),
    )
    _number(case, "seed", "Random seed", 0, 2**53 - 1, is_whole=True)


def _number(
    case: Case, name: str, label: str, least: float, most: float, help: str = "",
    *, is_share: bool = False, is_whole: bool = False, **look: Any,
) -> None:  # fmt: skip
    """A number field for a setting. With a placeholder, it may be left empty."""
    spec = Field(name, label, "number", help, (), "placeholder" not in look, is_share, is_whole, least, most)
    number_field(spec, getattr(case.settings, name), partial(_store, case, name), f"setting-{name}", **look)


def is_unsettled() -> bool:
    """Whether a setting was typed and not taken. Nothing is planned then, since it would use the old value."""
    return any(pending_of(f"setting-{setting.name}") for setting in fields(Settings))


def explain_if_unsettled() -> None:
    """For beside a button that waits, since the field itself may be out of sight."""

    def dismiss() -> None:
        for setting in fields(Settings):
            pending_of(f"setting-{setting.name}").clear()

    if is_unsettled():
        st.button("A setting was not taken. Keep the old value", on_click=dismiss, type="tertiary")
