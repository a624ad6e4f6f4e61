"""What stands in for the costs and attributes that the files leave out."""

from itertools import compress

import numpy as np

from lotwise.domain import Bom, Floats
from lotwise.domain.attributes import ARRAYS
from lotwise.inputs.messages import Log

DEFAULT_SETUP_COST = 100.0
DEFAULT_HOLDING_COST = 1.0
COMPONENTS_SHARE = 0.6  # of a parent's holding cost that its components make up, where one side is assumed


def _without_booking_errors(stock: Floats, items: list[str], sold: set[str], log: Log) -> Floats:
    """Stock below zero is owed to customers, so only an item that is sold can have it."""
    wrong = (stock < 0) & np.array([name not in sold for name in items])
    if wrong.any():
        wording = "Negative stock of an item that is not sold is a booking error, and was taken as 0: {items:some}."
        log.notice("", "negative_stock_as_zero", wording, items=compress(items, wrong))
    if (owed := (stock < 0) & ~wrong).any():
        wording = "Negative stock is owed to customers: {items:some}."
        log.notice("", "opening_backlog", wording, items=compress(items, owed))
    return np.where(wrong, 0.0, stock)


def with_defaults(given: dict[str, Floats], items: list[str], bom: Bom, sold: set[str], log: Log) -> dict[str, Floats]:
    values = {name: np.where(np.isnan(known), float(ARRAYS[name].blank), known) for name, known in given.items()}
    values["lead_time"] = values["lead_time"].astype(int)
    values["opening_stock"] = _without_booking_errors(values["opening_stock"], items, sold, log)
    setup, holding = given["setup_cost"], given["holding_cost"]
    if np.isnan(setup).any():
        usual = _usual(setup, DEFAULT_SETUP_COST)
        values["setup_cost"] = np.where(np.isnan(setup), usual, setup)
        wording = "No setup cost is given for " + _lacking(setup) + ": the default is {cost:g} a lot."
        log.notice("", "default_setup_cost", wording, items=compress(items, np.isnan(setup)), cost=usual)
    if np.isnan(holding).any():
        levels = bom.levels(len(items))
        usual = _usual(holding[levels == 0], DEFAULT_HOLDING_COST)
        values["holding_cost"] = _holding_costs(holding, bom, usual)
        wording = "No holding cost is given for " + _lacking(holding) + ": the default is {cost:g} a unit and period"
        if len(bom.parent):
            wording += f" for a finished item, with components at {COMPONENTS_SHARE:.0%} of their parent or less"
        log.notice("", "default_holding_cost", wording + ".", items=compress(items, np.isnan(holding)), cost=usual)
    return values


def _usual(values: Floats, default: float) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else default


def _lacking(values: Floats) -> str:
    return "any item" if np.isnan(values).all() else "{items:some}"


def _holding_costs(given: Floats, bom: Bom, finished: float) -> Floats:
    """A parent must cost more to hold than its parts, or plans would build it early just to be rid of them."""
    levels, missing = bom.levels(len(given)), np.isnan(given)
    line_count = np.bincount(bom.parent, minlength=len(given))
    cost = np.where(missing, np.where(levels == 0, finished, np.inf), given)
    for level in range(1, levels.max() + 1):
        lines = (levels[bom.component] == level) & missing[bom.component]
        share = COMPONENTS_SHARE * cost[bom.parent[lines]] / (line_count[bom.parent[lines]] * bom.quantity[lines])
        np.minimum.at(cost, bom.component[lines], np.clip(share, 1e-9, 1e9))
    for level in range(levels.max() - 1, -1, -1):
        parts = np.bincount(bom.parent, bom.quantity * cost[bom.component], len(given)) / COMPONENTS_SHARE
        cost = np.where(missing & (levels == level), np.clip(parts, cost, 1e12), cost)
    return np.where(missing, [float(f"{value:.3g}") for value in cost], given)
