"""The routing with its named routes, and the setups that families share."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Ints, Texts
from lotwise.domain.arrays import texts
from lotwise.domain.shop_floor import NO_RESOURCE, Families, RouteSteps
from lotwise.inputs import limits
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables.demand import ask_which_table
from lotwise.inputs.tables.units import hours_in
from lotwise.inputs.values.names import Names, key_of, places, with_nearest

_TIMES = ("unit_time", "setup_time")
_KEY = ["item", "route", "resource"]


def routing_fields(by_role: dict[str, list[Table]], items: list[str], resources: list[str], log: Log) -> dict[str, Any]:
    """The Problem's two arrays, and the rows that they cannot hold."""
    rows = _routing_rows(by_role["routing"] if resources else [], _capacity_unit(by_role), items, resources, log)
    is_visit = (rows["unit_time"] + rows["setup_time"] == 0) & bool(by_role["families"])  # for its family's setup
    is_step = (rows["route"] != "") | (rows["run_cost"] > 0) | is_visit
    fields: dict[str, Any] = {name: np.zeros((len(items), len(resources))) for name in _TIMES}
    plain, steps = rows[~is_step], rows[is_step].sort_values("item", kind="stable")
    for name in _TIMES:
        fields[name][plain["item"].to_numpy(int), plain["resource"].to_numpy(int)] = plain[name]
    if len(steps):
        most = int(steps[steps["route"] != ""].groupby("item")["route"].nunique().to_numpy().max(initial=0))
        limits.require(
            most, limits.ROUTES, "routes of one item", "Keep the best, or join like machines as one resource."
        )
        numbers = (steps[name].to_numpy(float) for name in (*_TIMES, "run_cost"))
        item, resource = steps["item"].to_numpy(int), steps["resource"].to_numpy(int)
        fields["route_steps"] = RouteSteps(item, texts(steps["route"].tolist()), resource, *numbers)
    return fields


def _capacity_unit(by_role: dict[str, list[Table]]) -> float | None:
    return hours_in(by_role["resources"][0].headers.get("capacity", "")) if by_role["resources"] else None


def _routing_rows(
    tables: list[Table], capacity_unit: float | None, items: list[str], resources: list[str], log: Log
) -> pd.DataFrame:
    """One for each item, route and resource."""
    found = pd.DataFrame(columns=[*_KEY, *_TIMES, "run_cost", "table"])
    spelt = Names.in_column(tables, "route", log)
    for number, table in enumerate(tables):
        units = {column: hours_in(table.with_unit(column)) for column in _TIMES}
        rows = pd.DataFrame(
            {"item": places(table.text("item"), items), "route": spelt.unify(table.text("route"))}
            | {"resource": places(table.text("resource"), resources), "run_cost": table.number("run_cost", 0)}
            | {name: table.number(name, 0) * _time_scale(table, name, units, capacity_unit, log) for name in _TIMES}
        )
        rows = rows[(rows["item"] >= 0) & (rows["resource"] >= 0)]
        if rows.duplicated(_KEY).any():
            wording = "several operations of one item on one resource were added up."
            log.notice(table.name, "operations_added_up", wording)
        rows = rows.groupby(_KEY, sort=False, as_index=False).sum().assign(table=number)
        found = pd.concat([found, rows]).drop_duplicates(found.columns[:-1]) if number else rows[found.columns]
        # A step of every route, beside another table's route on the same resource, is one operation told twice.
        kinds = found.assign(route=found["route"] != "").drop_duplicates([*_KEY, "table"])
        is_both = kinds.groupby(["item", "resource"])[["route", "table"]].transform("nunique").min(axis=1) > 1
        if len(clash := [*found[found.duplicated(_KEY, keep="last")]["table"], *kinds[is_both]["table"]]):
            ask_which_table(tables[min(clash)], table, "route the same item", log)
            found = found.drop_duplicates(_KEY)
    return found


def _time_scale(table: Table, column: str, units: dict[str, float | None], capacity: float | None, log: Log) -> float:
    own = units[column]
    if own is None or own == capacity:
        return 1.0
    if capacity is not None:
        wording = "{header:quoted} was converted to the capacity's unit of time."
        log.notice(table.name, "routing_time_converted", wording, header=table.headers[column])
        return own / capacity
    if own != 1 or len(set(units.values()) - {None}) > 1:
        text = f"{quoted(table.headers[column])} names its unit of time, but the capacity does not."
        log.fault(table.name, text, "Name the capacity's unit in its header too, as in 'capacity (hours)'.")
    return 1.0


def route_names(steps: RouteSteps | None, items: list[str]) -> dict[str, dict[str, str]]:
    """By item: its routes, each under the key by which other spellings are found."""
    names: dict[str, dict[str, str]] = {}
    for j, route in zip(steps.item.tolist(), steps.route.tolist(), strict=True) if steps is not None else ():
        names.setdefault(items[j], {}).update({key_of(route): route} if route else {})
    return names


def read_families(by_role: dict[str, list[Table]], resources: list[str], members: Texts, log: Log) -> Families | None:
    """`members[item]` is its family, or else its supplier."""
    known = [name for name in dict.fromkeys(members.tolist()) if name]
    rows: dict[tuple[str, int], Floats] = {}
    for table in by_role["families"]:
        names, resource = _spelt_as(table.text("family"), known), resource_places(table, resources, log)
        scale = _time_scale(
            table, "setup_time", {"setup_time": hours_in(table.with_unit("setup_time"))}, _capacity_unit(by_role), log
        )
        figures = np.column_stack([table.number("setup_time", 0) * scale, table.number("setup_cost", 0)])
        nowhere = (figures[:, 0] > 0) & (table.text("resource") == "")
        table.fault(log, nowhere, "setup_time", "A setup time of {} has no resource.", "Name the one that it takes.")
        for place, key in enumerate(zip(names, resource.tolist(), strict=True)):
            if (rows.setdefault(key, figures[place]) != figures[place]).any():
                text = "{} has another setup on the same resource in an earlier row."
                table.fault(log, place, "family", text, "Keep one row for each family and resource.")
        if unused := sorted(set(names) - set(known)):
            wording = "no item has the family or supplier {names}, so that setup is never taken."
            log.notice(table.name, "families_without_items", wording, names=with_nearest(unused, known))
            if not table.is_verbatim and set(known) - set(names):  # one of those may be meant
                text = (
                    f"No item has the family or supplier {with_nearest(unused, known)}, so that setup is never taken."
                )
                table.doubt(log, table.headers["family"], text, weight=len(unused) / len(set(names)))
    if not rows:
        return None
    time, cost = np.array(list(rows.values())).T
    return Families(texts([name for name, _ in rows]), np.array([r for _, r in rows]), time, cost)


def _spelt_as(names: Collection[str], known: list[str]) -> list[str]:
    spelt = {key_of(name): name for name in reversed(known)} | {name: name for name in known}
    return [spelt.get(name) or spelt.get(key_of(name), name) for name in names]


def resource_places(table: Table, resources: list[str], log: Log) -> Ints:
    """NO_RESOURCE where the cell is blank, and after a fault."""
    names = np.array(_spelt_as(table.text("resource"), resources), dtype=object)
    for name in sorted(set(names) - {"", *resources})[:20]:
        text, place = f"{with_nearest([name], resources)} is not a resource.", int(np.argmax(names == name))
        table.fault(log, place, "resource", text, "Correct the name, or add it to the resources table.")
    return np.maximum(places(names, resources), NO_RESOURCE)
