"""A Problem as canonical tables that load again unchanged."""

from collections.abc import Sequence
from datetime import date
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Problem, join_own_demand
from lotwise.domain.attributes import ARRAYS, FLOOR_TABLES, ITEMS, TABLES, TableSpec
from lotwise.domain.order_book import NO_START, Line, OrderBook
from lotwise.domain.shop_floor import MONDAY_TO_FRIDAY
from lotwise.inputs.layouts.headers import PERIOD_ORDER, has_canonical_header
from lotwise.inputs.options import WEEKDAYS
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.inputs.values.labels import give_their_calendar, label_after
from lotwise.inputs.values.names import places


def problem_tables(problem: Problem) -> dict[str, pd.DataFrame]:
    """Every canonical table by name; one that the problem has no use for has its columns and no rows."""
    problem = join_own_demand(problem)
    items, bom = _labels(problem, "item"), problem.bom
    sold = _forecast_items(problem)
    values: dict[str, dict[str, Any]] = {
        "bom": {"parent": items[bom.parent], "component": items[bom.component], "quantity": bom.quantity},
        "forecast": _forecast_columns(problem, sold),
        "scenarios": _scenario_columns(problem, sold),
        "items": _item_columns(problem),
        "routing": _routing_columns(problem),
        "resources": _resource_columns(problem),
        "firm": _firm_columns(problem),
        "families": _family_columns(problem),
        "calendar": _calendar_columns(problem),
        "receipts": order_columns(problem.order_lines, problem.periods),
        "customer_orders": _customer_order_columns(problem),
        "history": _history_columns(problem),
    }
    return {name: typed_frame(name, values.get(name) or _array_columns(problem, spec)) for name, spec in TABLES.items()}


def _labels(problem: Problem, axis: str) -> Any:
    return np.array(getattr(problem, f"{axis}s"), dtype=object)


def _array_columns(problem: Problem, spec: TableSpec, wanted: Bools | None = None) -> dict[str, Any]:
    """A row for each `wanted` place in the table's arrays; by default, wherever one of them is not blank."""
    fields = {c.name: c.array or c.name for c in spec.written if (c.array or c.name) in ARRAYS and spec.axes}
    if wanted is None:
        filled = [(getattr(problem, field), ARRAYS[field].blank) for field in fields.values()]
        wanted = np.any([~np.isnan(values) if blank != blank else values != blank for values, blank in filled], axis=0)
    where = np.nonzero(wanted)
    labels = {axis: _labels(problem, axis)[index] for axis, index in zip(spec.axes, where, strict=True)}
    return labels | {name: getattr(problem, field)[where] for name, field in fields.items()}


def _item_columns(problem: Problem) -> dict[str, Any]:
    columns = _array_columns(problem, ITEMS, np.ones(len(problem.items), dtype=bool))
    columns["lot_multiple"] = np.where(problem.lot_multiple > 0, problem.lot_multiple, np.nan)
    optional = [name for name in columns if (c := ITEMS[name]).for_export or c.is_kept or c.is_optional]
    return {name: cells for name, cells in columns.items() if not (name in optional and problem.is_blank(name))}


def _forecast_items(problem: Problem) -> Bools:
    in_history = np.isin(problem.items, problem.history.items if problem.history else ())
    sold = problem.has_demand | (problem.std > 0).any(1) | in_history
    return sold if sold.any() else np.arange(len(sold)) == 0  # the periods must still be listed


def _forecast_columns(problem: Problem, sold: Bools) -> dict[str, Any]:
    """What the history is to give is blank: a mean that is still to be made, and errors."""
    columns = _array_columns(problem, TABLES["forecast"], np.broadcast_to(sold[:, None], problem.shape))
    if (history := problem.history) is not None:
        awaited = np.isin(problem.items, list(compress(history.items, history.needs_forecast))) & ~problem.mean.any(1)
        columns["mean"] = np.where(awaited[:, None], np.nan, problem.mean)[sold].ravel()
    if problem.errors is not None:
        columns["std"] = np.where(problem.errors.covers[:, None], np.nan, problem.std)[sold].ravel()
        if problem.errors.correction.any():
            columns["bias_correction"] = problem.errors.correction[sold].ravel()
    return columns


def _grid(items: Any, periods: Any) -> dict[str, Any]:
    items, periods = np.array(items, dtype=object), np.array(periods, dtype=object)
    return {"item": np.repeat(items, len(periods)), "period": np.tile(periods, len(items))}


def _scenario_columns(problem: Problem, sold: Bools) -> dict[str, Any]:
    if (scenarios := problem.scenarios) is None:
        return {column.name: [] for column in TABLES["scenarios"].canonical}
    grid = _grid(_labels(problem, "item")[sold], problem.periods)
    return {
        "scenario": np.repeat(np.array(scenarios.names, dtype=object), len(grid["item"])),
        "probability": np.repeat(scenarios.probability, len(grid["item"])),
        **{name: np.tile(labels, len(scenarios)) for name, labels in grid.items()},
        "demand": scenarios.demand_of(sold).ravel(),
    }


def _history_columns(problem: Problem) -> dict[str, Any]:
    if (history := problem.history) is None:
        return {column.name: [] for column in TABLES["history"].canonical}
    values = {column.name: getattr(history, column.name).ravel() for column in TABLES["history"].canonical[2:]}
    if history.stock_out.any():
        values["stock_out"] = np.where(history.stock_out, "yes", "").ravel()
    for column, cells in (("stock", history.stock), ("made", history.made), ("one_off_units", history.one_off)):
        if not np.isnan(cells).all():
            values[column] = cells.ravel()
    return _grid(history.items, history.periods) | values


def order_columns(lines: Sequence[Line], periods: Sequence[str]) -> dict[str, Any]:
    """The columns of receipts.csv. Only what arrives within the plan, or takes components in it, is a `quantity`."""
    book, count = OrderBook.of(lines), len(periods)
    has_start = book.start != NO_START
    is_later, written = (book.due >= count) & ~has_start, book.due.clip(0, count - 1 + has_start)
    labels = np.array([*periods, label_after(periods) if (written == count).any() else ""], object)
    of_the_book = {
        "order": book.number, "lot_id": book.lot_id, "book_received": book.received,
        "book_later": book.quantity * is_later, "book_offset": book.due - written,
    }  # fmt: skip
    return {
        "item": book.item,
        "period": labels[written],
        "quantity": np.where(is_later, 0.0, book.quantity),
        "start": np.where(has_start, labels[book.start.clip(0, count)], None),
        **({} if book.route is None else {"route": book.route}),
    } | {name: values for name, values in of_the_book.items() if values.astype(bool).any()}


def _customer_order_columns(problem: Problem) -> dict[str, Any]:
    columns = order_columns(problem.customer_order_lines, problem.periods)
    return {name: values for name, values in columns.items() if name != "start"}


def _routing_columns(problem: Problem) -> dict[str, Any]:
    plain = _array_columns(problem, TABLES["routing"])
    if (steps := problem.route_steps) is None:
        return plain
    own = {name: getattr(steps, name) for name in ("route", "unit_time", "setup_time", "run_cost")}
    own |= {"item": _labels(problem, "item")[steps.item], "resource": _labels(problem, "resource")[steps.resource]}
    return _in_item_order(problem, "routing", plain | {"route": "", "run_cost": 0.0}, own)


def _firm_columns(problem: Problem) -> dict[str, Any]:
    if (named := problem.firm_routes) is None:
        return _array_columns(problem, TABLES["firm"])
    has_route = np.zeros(problem.shape, dtype=bool)
    has_route[named.item, named.period] = True
    plain = _array_columns(problem, TABLES["firm"], ~np.isnan(problem.firm_lot) & ~has_route)
    own = {"item": _labels(problem, "item")[named.item], "period": _labels(problem, "period")[named.period]}
    return _in_item_order(problem, "firm", plain | {"route": ""}, own | {"lot": named.lot, "route": named.route})


def _in_item_order(problem: Problem, name: str, *parts: dict[str, Any]) -> dict[str, Any]:
    columns = [column.name for column in TABLES[name].canonical]
    rows = pd.concat([pd.DataFrame({c: np.asarray(part[c], object)[()] for c in columns}) for part in parts])
    rows = rows.iloc[np.argsort(places(rows["item"].to_numpy(), problem.items), kind="stable")]
    return {column: rows[column].to_numpy() for column in columns}


def _family_columns(problem: Problem) -> dict[str, Any]:
    if (families := problem.families) is None:
        return {column.name: [] for column in TABLES["families"].canonical}
    resource = np.array([*problem.resources, ""], dtype=object)[families.resource]
    return {"family": families.family, "resource": resource} | {
        name: getattr(families, name) for name in ("setup_time", "setup_cost")
    }


def _calendar_columns(problem: Problem) -> dict[str, Any]:
    if (calendar := problem.calendar) is None:
        return {column.name: [] for column in TABLES["calendar"].canonical}
    days = {"from": calendar.first_day, "to": calendar.last_day}
    columns: dict[str, Any] = {
        name: [date.fromordinal(x).isoformat() for x in own.tolist()] for name, own in days.items()
    }
    columns["resource"] = calendar.resource
    if calendar.working_days != MONDAY_TO_FRIDAY:
        columns["working_days"] = [",".join(WEEKDAYS[day][:3] for day in calendar.working_days)] * len(
            calendar.resource
        )
    return columns


def _resource_columns(problem: Problem) -> dict[str, Any]:
    """One row for a resource that is the same in every period, and otherwise a row a period."""
    spec = TABLES["resources"]
    arrays = np.array([getattr(problem, column.array or column.name) for column in spec.canonical[2:]])
    is_steady = ((arrays == arrays[..., :1]) | (np.isnan(arrays) & np.isnan(arrays[..., :1]))).all((0, 2))
    wanted = ~is_steady[:, None] | (np.arange(len(problem.periods)) == 0)
    columns = _array_columns(problem, spec, wanted)
    columns["period"] = np.where(is_steady[np.nonzero(wanted)[0]], None, columns["period"])
    return columns


def typed_frame(name: str, columns: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {column: np.asarray(cells, object) for column, cells in columns.items() if _is_text(name, column)}
    )
    for column, cells in columns.items():
        if _is_text(name, column):
            frame[column] = frame[column].astype(str).where(frame[column].notna() & (frame[column] != ""))
        else:
            numbers = np.asarray(cells, dtype=int if column == "lead_time" else float)
            frame[column] = np.where(np.isinf(numbers), np.nan, numbers) if np.isinf(numbers).any() else numbers
    return frame[list(columns)]


def _is_text(table: str, column: str) -> bool:
    return TABLES[table][column].kind != "number"


def _with_period_order(tables: dict[str, pd.DataFrame], problem: Problem) -> dict[str, pd.DataFrame]:
    """Periods such as 'Spring' and 'Summer', or 10, 20 and 30, get a column that numbers them."""
    past = problem.history.periods if problem.history else ()
    is_due_later = problem.unstarted is not None and (problem.unstarted.due >= len(problem.periods)).any()
    if give_their_calendar(problem.periods, past, [label_after(problem.periods)] if is_due_later else []):
        return tables
    numbered = {}
    for name, labels in (("forecast", problem.periods), ("history", past)):
        numbered[name] = tables[name].assign(**{PERIOD_ORDER: places(tables[name]["period"].to_numpy(), labels) + 1})
    return tables | numbered


def write_tables(problem: Problem, folder: str | PathLike[str]) -> None:
    """Write the canonical tables as CSV files, which `load` reads back exactly; see layouts/verbatim.py."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in _with_period_order(problem_tables(problem), problem).items():
        path = folder / f"{name}.csv"
        # An earlier export's rows must not be read with this one. A calendar of another kind is the user's own.
        is_outdated = path.exists() and (
            name not in FLOOR_TABLES or has_canonical_header(path.read_text(errors="replace"))
        )
        if len(frame) or is_outdated:
            path.write_bytes(csv_bytes(frame))
