"""Puts the tables together into a Problem, reporting every fault on the way."""

from typing import Any

import numpy as np

from lotwise.domain import Bom, Floats, Problem, Scenarios
from lotwise.domain.attributes import TABLES
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import check_size
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables import attributes, capacity, catalogue, demand, orders
from lotwise.inputs.tables.history import read_history
from lotwise.inputs.tables.horizon import Horizon, find_horizon
from lotwise.inputs.tables.indented import Products
from lotwise.inputs.tables.structure import read_structure
from lotwise.inputs.tables.units import check_units
from lotwise.inputs.values.cells import read_cells, require

Assumed = dict[str, tuple[str, ...]]

_MAY_BE_BLANK = {"mean", "demand", "capacity", "unit_time"}  # required columns, where a blank cell has a meaning
_NEEDED_IN_EVERY_ROW = {
    role: tuple(c.name for c in spec.columns if c.required and c.name not in _MAY_BE_BLANK)
    for role, spec in TABLES.items()
} | {"bom": ()}  # depends on the layout


def assemble(tables: list[Table], options: ReadOptions, replay: bool, log: Log) -> tuple[Problem | None, Assumed]:
    by_role = _checked_tables(tables, options, log)
    has_demand = any(by_role[role] for role in catalogue.DEMAND_ROLES)
    if replay and not by_role["history"] and not log.failed:
        log.fault("", "There is no history among the inputs.", "Add history.csv, with columns item, period and demand.")
    if not has_demand and not log.failed:
        remedy = "Add forecast.csv, with columns item, period and mean; or history.csv, or customer_orders.csv."
        log.fault("", "There is no forecast among the inputs.", remedy)
    names = catalogue.unify_names(by_role, log)
    sold, in_bom = catalogue.sold_items(by_role), set(catalogue.mentioned(by_role["bom"]))
    products = Products(names, set(sold), [name for name in sold if name not in in_bom])
    recipes = read_structure(by_role["bom"], by_role["items"], products, options, log)
    check_units(by_role["items"] + by_role["bom"], log)
    items = catalogue.list_items(by_role, recipes, log)
    resources = capacity.resource_names(by_role["resources"], by_role["routing"], log)
    fields: dict[str, Any] = capacity.routing_arrays(by_role["routing"], by_role["resources"], items, resources, log)
    horizon = find_horizon(by_role, options, replay, log) if has_demand else None
    if horizon is None:
        if items:
            attributes.given_attributes(by_role["items"], items, 7.0, log)  # for its faults
        return None, {}
    check_size(len(items), len(horizon))
    if replay:  # a backtest may know only the past
        by_role |= {role: [] for role in ("forecast", "scenarios", "customer_orders", "firm")}
    given = attributes.given_attributes(by_role["items"], items, horizon.calendar.days, log)
    fields |= capacity.resource_arrays(by_role["resources"], resources, horizon, log)
    fields |= attributes.given_texts(by_role["items"], items, log)
    fields["receipts"], fields["unstarted"] = orders.open_orders(by_role["receipts"], items, horizon, log)
    fields["customer_orders"] = orders.customer_orders(by_role["customer_orders"], items, horizon, log)
    fields["firm_lot"] = orders.firm_lots(by_role["firm"], items, np.nan_to_num(given["lead_time"]), horizon, log)
    forecast = catalogue.mentioned([t.only(t.text("mean") != "") for t in by_role["forecast"]] + by_role["scenarios"])
    fields["history"] = past = read_history(by_role["history"], set(forecast), horizon, log)
    from_history = set(past.items) - set(forecast) if past else set()
    mean, std, scenarios = _demand(by_role, items, from_history, horizon, log)
    if log.failed:
        return None, {}

    place = {name: j for j, name in enumerate(items)}
    bom = Bom.of(
        [(place[p], place[c], quantity) for p, recipe in recipes.items() for c, quantity in recipe.lines.items()]
    )
    fields |= attributes.with_defaults(given, items, bom, log)
    fields["lead_time"] = fields["lead_time"].astype(int)
    fields["opening_stock"] = attributes.without_booking_errors(fields["opening_stock"], items, set(sold), log)
    if not (mean.any() or from_history or fields["customer_orders"].any()):
        log.notice("", "The forecast is zero throughout.")
    problem = Problem(
        tuple(items), horizon.labels, tuple(resources), bom,
        mean=mean, std=std, scenarios=scenarios, notices=tuple(log.notices), **fields,
    )  # fmt: skip
    lacking = {name: np.isnan(values) for name, values in given.items()} | {"std": np.isnan(std).any(1)}
    return problem, {
        name: tuple(items[j] for j in np.flatnonzero(mask)) for name, mask in lacking.items() if mask.any()
    }


def _checked_tables(tables: list[Table], options: ReadOptions, log: Log) -> dict[str, list[Table]]:
    by_role = {role: [table for table in tables if table.role == role] for role in TABLES}
    for table in tables:
        read_cells(table, options, log)
    for table in by_role["forecast"]:
        if "item" not in table.cells:
            catalogue.name_the_item(table, by_role, options, log)
        demand.fill_pivot_labels(table, log)
    by_role["forecast"] = [demand.one_model(table, options, log) for table in by_role["forecast"]]
    for role in ("receipts", "customer_orders", "firm"):
        by_role[role] = [t if t.across is None else t.only(t.text(TABLES[role].across) != "") for t in by_role[role]]
    for table in by_role["routing"]:
        require(table.only(table.text("setup_time") == ""), ("unit_time",), log)
    complete = {role: [require(table, _NEEDED_IN_EVERY_ROW[role], log) for table in by_role[role]] for role in TABLES}
    return {role: [table for table in found if len(table)] for role, found in complete.items()}


def _demand(
    by_role: dict[str, list[Table]], items: list[str], from_history: set[str], horizon: Horizon, log: Log
) -> tuple[Floats, Floats, Scenarios | None]:
    forecasts, paths = ([(t, horizon.places(t, log)) for t in by_role[role]] for role in ("forecast", "scenarios"))
    mean, std = demand.forecast_arrays(forecasts, items, from_history, horizon, log)
    scenarios = demand.scenario_arrays(paths, items, horizon, log) if paths else None
    has_demand = mean.any(1)
    if scenarios is not None:
        forecast = set(catalogue.mentioned([table for table, _ in forecasts]))
        others = np.array([name not in forecast for name in items])
        mean[others], std[others] = np.tensordot(scenarios.probability, scenarios.demand[:, others], 1), np.nan
        has_demand |= scenarios.demand.any((0, 2))
    std[~has_demand] = 0
    std[[name in from_history for name in items]] = np.nan
    return mean, std, scenarios
