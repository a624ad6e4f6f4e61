"""Puts the tables together into a Problem, reporting every fault on the way."""

from typing import Any

import numpy as np

from lotwise.domain import Bom, Floats, Ints, Problem, Scenarios
from lotwise.domain.attributes import TABLES
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import check_size
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables import attributes, capacity, catalogue, demand
from lotwise.inputs.tables.horizon import Horizon, find_horizon
from lotwise.inputs.tables.indented import Products
from lotwise.inputs.tables.structure import read_structure
from lotwise.inputs.tables.units import check_units
from lotwise.inputs.values.cells import read_cells, require

Assumed = dict[str, tuple[str, ...]]

_NEEDED_IN_EVERY_ROW = {
    "bom": (),  # depends on the layout
    "forecast": ("item", "period"),
    "scenarios": ("scenario", "item", "period"),
    "items": ("item",),
    "routing": ("item", "resource"),
    "resources": ("resource",),
    "receipts": ("item", "period", "quantity"),
}


def assemble(tables: list[Table], options: ReadOptions, log: Log) -> tuple[Problem | None, Assumed]:
    by_role = _checked_tables(tables, options, log)
    dated = by_role["forecast"] + by_role["scenarios"]
    if not dated and not log.failed:
        log.fault("", "There is no forecast among the inputs.", "Add forecast.csv, with columns item, period and mean.")
    names = catalogue.unify_names(by_role, log)
    sold, in_bom = catalogue.mentioned(dated), set(catalogue.mentioned(by_role["bom"]))
    products = Products(names, set(sold), [name for name in sold if name not in in_bom])
    recipes = read_structure(by_role["bom"], by_role["items"], products, options, log)
    check_units(by_role["items"] + by_role["bom"], log)
    items = catalogue.list_items(by_role, recipes, log)
    resources = capacity.resource_names(by_role["resources"], by_role["routing"], log)
    fields: dict[str, Any] = capacity.routing_arrays(by_role["routing"], by_role["resources"], items, resources, log)
    found = find_horizon(dated, options, log) if dated else None
    if found is None:
        if items:
            attributes.given_attributes(by_role["items"], items, 7.0, log)  # for its faults
        return None, {}
    horizon, periods = found
    check_size(len(items), len(horizon))
    given = attributes.given_attributes(by_role["items"], items, horizon.calendar.days, log)
    fields |= capacity.resource_arrays(by_role["resources"], resources, horizon, log)
    fields["receipts"] = demand.receipt_array(by_role["receipts"], items, horizon, log)
    mean, std, scenarios = _demand(list(zip(dated, periods, strict=True)), items, horizon, options, log)
    if log.failed:
        return None, {}

    place = {name: j for j, name in enumerate(items)}
    bom = Bom.of(
        [(place[p], place[c], quantity) for p, recipe in recipes.items() for c, quantity in recipe.lines.items()]
    )
    fields |= attributes.with_defaults(given, items, bom, log)
    fields["lead_time"] = fields["lead_time"].astype(int)
    if not mean.any():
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
    by_role["receipts"] = [t if t.across is None else t.only(t.text("quantity") != "") for t in by_role["receipts"]]
    for table in by_role["routing"]:
        require(table.only(table.text("setup_time") == ""), ("unit_time",), log)
    complete = {role: [require(table, _NEEDED_IN_EVERY_ROW[role], log) for table in by_role[role]] for role in TABLES}
    return {role: [table for table in found if len(table)] for role, found in complete.items()}


def _demand(
    tables: list[tuple[Table, Ints]], items: list[str], horizon: Horizon, options: ReadOptions, log: Log
) -> tuple[Floats, Floats, Scenarios | None]:
    forecasts, paths = ([entry for entry in tables if entry[0].role == role] for role in ("forecast", "scenarios"))
    mean, std = demand.forecast_arrays(forecasts, items, horizon, options, log)
    scenarios = demand.scenario_arrays(paths, items, horizon, log) if paths else None
    has_demand = mean.any(1)
    if scenarios is not None:
        forecast = set(catalogue.mentioned([table for table, _ in forecasts]))
        others = np.array([name not in forecast for name in items])
        mean[others], std[others] = np.tensordot(scenarios.probability, scenarios.demand[:, others], 1), np.nan
        has_demand |= scenarios.demand.any((0, 2))
    std[~has_demand] = 0
    return mean, std, scenarios
