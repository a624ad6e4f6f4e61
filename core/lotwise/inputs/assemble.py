"""Puts the tables together into a Problem, reporting every fault on the way."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from lotwise.domain import Bom, Floats, Problem, Scenarios
from lotwise.inputs.doubts import tables as doubts
from lotwise.inputs.doubts.columns import doubt_unused_columns
from lotwise.inputs.doubts.facts import doubt_what_is_left_open
from lotwise.inputs.doubts.risks import ask_about_columns
from lotwise.inputs.files.sheet import Sheet
from lotwise.inputs.layouts.extract import note_unused_columns
from lotwise.inputs.layouts.lacking import report_unrecognised
from lotwise.inputs.layouts.survey import Survey
from lotwise.inputs.limits import check_size
from lotwise.inputs.meaning import documents, frepple_capacity, operations, routes, work_centres
from lotwise.inputs.meaning.dates import Span
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.prepare import CLOSED_ORDERS, DELIVERED, ByRole, counted_rows
from lotwise.inputs.product import Structure, settle_structure
from lotwise.inputs.tables import capacity, catalogue, defaults, demand, orders, routing
from lotwise.inputs.tables.attributes import item_attributes
from lotwise.inputs.tables.closed_days import read_calendar
from lotwise.inputs.tables.history import read_history, sold_in_first_period, total_sales
from lotwise.inputs.tables.horizon import Horizon, find_horizon
from lotwise.inputs.values.calendar import DAYS


@dataclass(frozen=True)
class Assembled:
    """As the fields of these names in a Reading."""

    problem: Problem | None = None
    assumed: dict[str, tuple[str, ...]] = field(default_factory=dict)
    sales: dict[str, float] = field(default_factory=dict)


def assemble(survey: Survey, options: ReadOptions, replay: bool, log: Log) -> Assembled:
    unsure = [table for table in survey.tables if table.could_be in ("second", "proposals")]
    survey.set_aside({table.name for table in unsure})
    by_role = counted_rows(survey.tables, options, log)
    names = catalogue.unify_names(by_role, log)
    horizon = _horizon(by_role, survey.unread, options, replay, bool(unsure), log)
    for table in unsure:
        doubts.ask_about_doubtful(table, horizon, log)
    for table in by_role["forecast"] + by_role["customer_orders"] + by_role["receipts"]:
        if (table.number("mean" if table.role == "forecast" else "quantity") < 0).any():
            documents.check_returns(table, horizon.places(table, log) if horizon else None, log)
    span, days = Span.of(horizon), horizon.calendar.days if horizon else DAYS["week"]
    structure = settle_structure(by_role, names, span, days, options, log)
    by_role = structure.by_role
    items = catalogue.list_items(by_role, structure.recipes, structure.kits, log)
    _take_frepples_capacity(survey, structure, items, horizon, log)
    resources, fields = _routing(by_role, structure, items, days, options, log)
    given, texts = item_attributes(structure, items, span, days, options, log)
    _raise_what_is_unclear(survey, structure, items, options, log)
    if horizon is None or not items:
        return Assembled()

    check_size(len(items), len(horizon))
    if replay:  # a backtest may know only the past
        by_role |= {role: [] for role in ("forecast", "scenarios", "customer_orders", DELIVERED, "firm")}
    fields |= texts | capacity.resource_arrays(by_role["resources"], resources, horizon, log)
    members = np.where(np.array(fields["family"]) == "", fields["supplier"], fields["family"])
    fields["families"] = routing.read_families(by_role, resources, members, log)
    fields["calendar"] = read_calendar(by_role, resources, horizon, log)
    named = routing.route_names(fields.get("route_steps"), items)
    for table in by_role["receipts"] + by_role["firm"]:
        orders.check_routes(table, named, log)
    dated = _dated_fields(by_role, items, np.nan_to_num(given["lead_time"]).astype(int), horizon, log)
    for name in ("book_overdue", "book_delivered"):  # Lotwise's own items table has them, where its orders cannot
        dated[name] = np.where(dated[name] > 0, dated[name], np.nan_to_num(fields[name]) * (not replay))
    fields |= dated
    if log.failed:
        return Assembled()

    place = {name: j for j, name in enumerate(items)}
    lines = [(place[p], place[c], each) for p, recipe in structure.recipes.items() for c, each in recipe.lines.items()]
    bom = Bom.of(lines)
    fields |= defaults.with_defaults(given, items, bom, set(catalogue.sold_items(by_role)), log)
    problem = Problem(tuple(items), horizon.labels, tuple(resources), bom, notices=tuple(log.notices), **fields)
    lacking = {name: np.isnan(values) for name, values in given.items()} | {"std": np.isnan(problem.std).any(1)}
    assumed = {name: tuple(items[j] for j in np.flatnonzero(mask)) for name, mask in lacking.items() if mask.any()}
    return Assembled(problem, assumed, total_sales(by_role["history"]))


def _horizon(
    by_role: ByRole, unread: list[Sheet], options: ReadOptions, replay: bool, in_doubt: bool, log: Log
) -> Horizon | None:
    if replay and not by_role["history"] and not log.failed:
        log.fault("", "There is no history among the inputs.", "Add history.csv, with columns item, period and demand.")
    if any(by_role[role] for role in catalogue.DEMAND_ROLES):
        return find_horizon(by_role, options, replay, log)
    if not (log.failed or in_doubt):
        remedy = "Add forecast.csv, with columns item, period and mean; or history.csv, or open customer orders."
        log.fault("", "There is no forecast among the inputs.", remedy)
        for sheet in unread:
            report_unrecognised(sheet, options, log)
    return None


def _raise_what_is_unclear(
    survey: Survey, structure: Structure, items: list[str], options: ReadOptions, log: Log
) -> None:
    by_role, recipes = structure.by_role, structure.recipes | structure.kits
    sold = catalogue.sold_items(by_role)
    numbered = set(catalogue.mentioned(by_role["bom"], ("bom_id",)))
    needed = [*sold, *(name for parent, recipe in recipes.items() for name in (parent, *recipe.lines))]
    needed = [name for name in dict.fromkeys(needed) if name not in numbered or name in structure.wanted]
    doubts.ask_about_strangers(by_role, needed if sold else [], list(recipes), log)
    for sheet in survey.unread:
        doubts.ask_about_unread(sheet, needed, log)
    for sheet, reason in survey.skipped:
        doubts.doubt_skipped(sheet, reason, needed, log)
    for table in by_role["items"]:
        doubts.doubt_bare_names(table, needed, log)
    for table in by_role["receipts"]:
        doubts.ask_whose_orders(table, set(sold), log)
    has_stock = any("opening_stock" in table.numbers for table in by_role["items"])
    heads = [table for table in survey.tables if table.is_heads]
    for table in (table for tables in by_role.values() for table in tables if table.spare):
        ask_about_columns(table.rows_for(structure.wanted), has_stock, log)
    unlimited = by_role["routing"] * (not by_role["resources"])
    for table in (table for tables in (*by_role.values(), heads) for table in tables if table.spare):
        if not any(table is other for other in unlimited):
            doubt_unused_columns(table.rows_for(structure.wanted), items, options, log)
    doubt_what_is_left_open(by_role, structure.wanted, options, log)


def _take_frepples_capacity(
    survey: Survey, structure: Structure, items: list[str], horizon: Horizon | None, log: Log
) -> None:
    """Unless the planner has given tables of their own."""
    by_role, used = structure.by_role, []
    sheets = {frepple_capacity.kind_of(s): s for s in (*(t.sheet for t in survey.tables), *survey.of_a_system)}
    reason = "Lotwise has no setups that depend on the sequence"
    made = {item: structure.recipes[item].version if item in structure.recipes else None for item in items}
    if by_role["resources"] or by_role["routing"]:
        reason = "other tables give the capacity"
    elif survey.of_capacity and horizon is not None and (tables := frepple_capacity.read(sheets, made, horizon, log)):
        by_role["routing"], by_role["resources"] = [tables[0]], [tables[1]]
        used = [sheet for sheet in survey.of_a_system if frepple_capacity.kind_of(sheet) in frepple_capacity.TABLES]
        for table in (table for table in survey.tables if table.is_heads):
            table.spare = {header: cells for header, cells in table.spare.items() if not frepple_capacity.reads(header)}
            log.notices[:] = [n for n in log.notices if (n.file, n.kind) != (table.name, "unused_columns")]
            note_unused_columns(table.name, list(table.spare), log)
    else:
        reason = "capacity needs frePPLe's operations, resources and operation resources, and periods of a known length"
    survey.settle_capacity(used, reason, log)


def _routing(
    by_role: ByRole, structure: Structure, items: list[str], days: float | None, options: ReadOptions, log: Log
) -> tuple[list[str], dict[str, Any]]:
    every_version = by_role["routing"]
    by_role["routing"] = [operations.of_chosen_versions(t, structure.recipes, options, log) for t in every_version]
    if centres := by_role["resources"]:
        named = [routes.with_route_names(table, options, log) for table in by_role["routing"]]
        by_role["routing"] = [routes.with_alternative_centres(table, centres, log) for table in named]
    for table in by_role["routing"]:
        work_centres.apply_work_centres(table, by_role["resources"])
    by_role["resources"] = work_centres.with_hours(centres, every_version + by_role["routing"], days, options, log)
    resources = capacity.resource_names(by_role["resources"], by_role["routing"], log)
    return resources, routing.routing_fields(by_role, items, resources, log)


def _dated_fields(by_role: ByRole, items: list[str], lead_time: Any, horizon: Horizon, log: Log) -> dict[str, Any]:
    supply = orders.open_orders(by_role["receipts"], by_role[CLOSED_ORDERS], items, lead_time, horizon, log)
    ordered, overdue, sales_book = orders.customer_orders(by_role["customer_orders"], items, horizon, log)
    firm, firm_routes = orders.firm_lots(by_role["firm"], items, lead_time, horizon, log)
    forecast = catalogue.mentioned([t.only(t.text("mean") != "") for t in by_role["forecast"]] + by_role["scenarios"])
    history = read_history(by_role["history"], set(forecast), horizon, log)
    from_history = set(history.items) - set(forecast) if history else set()
    mean, std, scenarios = _demand(by_role, items, from_history, horizon, log)
    if not (mean.any() or from_history or ordered.any()):
        log.notice("", "zero_forecast", "The forecast is zero throughout.")
    delivered = orders.delivered_in_first_period(by_role[DELIVERED], items, horizon)
    delivered = np.where(delivered > 0, delivered, sold_in_first_period(by_role["history"], items, horizon))
    if delivered.any():
        wording = "What was delivered in {period} already has used up its forecast, for {items:some}."
        log.notice("", "forecast_consumed", wording, period=horizon.labels[0], items=compress(items, delivered))
    return supply | {
        "book_overdue": overdue, "book_delivered": delivered,
        "customer_orders": ordered, "sales_book": sales_book, "firm_lot": firm, "firm_routes": firm_routes,
        "history": history, "mean": mean, "std": std, "scenarios": scenarios,
    }  # fmt: skip


def _demand(
    by_role: ByRole, items: list[str], from_history: set[str], horizon: Horizon, log: Log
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
    is_verbatim = bool(forecasts) and all(table.is_verbatim for table, _ in forecasts)
    std[~np.reshape(has_demand, (-1, 1)) & (np.isnan(std) | (not is_verbatim))] = 0
    std[[name in from_history for name in items]] = np.nan
    return mean, std, scenarios
