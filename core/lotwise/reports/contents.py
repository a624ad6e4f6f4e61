"""The one list of the tables that `lotwise solve` writes."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from lotwise.domain import Result
from lotwise.reports import tables as build
from lotwise.reports.tables import exact
from lotwise.reports.tables.layout import rounded


def _has_plan(result: Result) -> bool:
    return result.plan is not None


@dataclass(frozen=True)
class _Table:
    build: Callable[[Result], pd.DataFrame]
    applies: Callable[[Result], bool] = _has_plan
    is_exact: bool = False  # for programs, so not rounded


def _has_chosen_stock(result: Result) -> bool:
    return result.plan is not None and result.plan.opening_stock is not None and result.instance.chooses_opening_stock


def _has_previous(result: Result) -> bool:
    return _has_plan(result) and result.problem.previous is not None


def _has_routes(result: Result) -> bool:
    return _has_plan(result) and result.problem.route_names is not None


def _has_previous_routes(result: Result) -> bool:
    previous = result.problem.previous
    return previous is not None and previous.routes is not None


def _has_open_orders(result: Result) -> bool:
    return _has_plan(result) and bool(result.problem.order_lines)


_TABLES = {
    "plan": _Table(exact.plan, is_exact=True),
    "routes": _Table(exact.routes, _has_routes, is_exact=True),
    "opening_stock": _Table(exact.opening_stock, _has_chosen_stock, is_exact=True),
    "changes": _Table(build.changes, _has_previous, is_exact=True),
    "previous_plan": _Table(exact.previous_plan, lambda result: result.problem.previous is not None, is_exact=True),
    "previous_routes": _Table(exact.previous_routes, _has_previous_routes, is_exact=True),
    "order_actions": _Table(build.order_actions, _has_open_orders, is_exact=True),
    "work_list": _Table(build.work_list, lambda result: _has_previous(result) or _has_open_orders(result)),
    "orders": _Table(build.orders),
    "production_orders": _Table(build.production_orders),
    "purchase_orders": _Table(build.purchase_orders),
    "exceptions": _Table(build.exceptions),
    "shortfalls": _Table(build.shortfalls, lambda result: result.status == "best_effort"),
    "service": _Table(build.service),
    "adjustments": _Table(build.adjustments),
    "inventory": _Table(build.inventory),
    "load": _Table(build.load),
    "machine_plan": _Table(build.machine_plan, lambda result: _has_plan(result) and result.problem.has_shop_floor),
    "storage": _Table(build.storage),
    "scenario_detail": _Table(build.scenario_detail),
    "trace": _Table(build.trace, lambda _: True, is_exact=True),
}
TABLE_NAMES = (*_TABLES, "planning_scenarios")


def tables(result: Result, *, scenarios: bool = False) -> dict[str, pd.DataFrame]:
    """The tables that `save` writes as CSV files beside inputs/, by name. With `scenarios`, the planning sample too."""
    made = {
        name: table.build(result) if table.is_exact else rounded(table.build(result))
        for name, table in _TABLES.items()
        if table.applies(result)
    }
    return made | ({"planning_scenarios": exact.planning_scenarios(result)} if scenarios else {})
