"""Operations, as the routing that a plan needs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lotwise.domain.doubts import Answer
from lotwise.inputs.layouts.headers import plain
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.rows import marked, without
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.recipes import Recipe
from lotwise.inputs.tables.units import hours_in
from lotwise.inputs.values.numbers import likely_numbers

_TIMES = {"unit_time": "time_unit", "setup_time": "setup_time_unit"}


def routings(by_role: dict[str, list[Table]], options: ReadOptions, log: Log) -> list[Table]:
    """With an item on every row, and times for one unit. `of_bom` marks rows that belong to one version of a BOM."""
    beside_lines = [_beside_lines(table) for table in by_role["bom"] if {"resource", "unit_time"} <= table.cells.keys()]
    tables = [_with_items(table, by_role) if "bom_id" in table.cells else table for table in by_role["routing"]]
    tables = [without(table, "excluded", marked(table.text("excluded")), log) for table in tables + beside_lines]
    for table in tables:
        if "of_bom" in table.cells and _is_per_cycle(table, by_role, options, log):
            table.numbers["per"] = _taken_at_once(table, by_role["resources"])
        table.scale(["unit_time"], 1 / np.where(table.number("per", 1) > 0, table.number("per", 1), 1))
        for column, unit_column in _TIMES.items():
            if unit_column in table.cells and column in table.numbers:
                hours = np.array([hours_in(unit) or np.nan for unit in table.cells[unit_column]])
                wrong = np.isnan(hours) & (table.number(column, 0) > 0)
                table.fault(log, wrong, unit_column, "{} is not a unit of time.", "Give seconds, minutes or hours.")
                table.scale([column], np.nan_to_num(hours))
                table.headers[column] = f"{column} (hours)"
    return tables


def _is_per_cycle(table: Table, by_role: dict[str, list[Table]], options: ReadOptions, log: Log) -> bool:
    """Before version 19, Odoo's times were for what the work centre takes at once. 19 renamed 'Unit of Measure'."""
    if options.operation_time or not table.vocabulary.timed_by_cycle_once:
        return options.operation_time == "per-cycle"
    units = {plain(bom.headers.get("parent_unit", "")) for bom in by_role["bom"]}
    if "unit of measure" in units or any("parallel" in centres.cells for centres in by_role["resources"]):
        wording = "its times are for what a work centre takes at once, as before Odoo 19 (see --operation-time)."
        log.notice(table.name, "times_per_cycle", wording)
        return True
    if "unit" not in units and (batched := table.number("per", 1) != 1).any():
        header = table.headers["unit_time"]
        text = f"{quoted(header)} was taken to be for the BOM's batch, as from Odoo 19 on. Before, it was for a unit."
        other = Answer("operation_time", "per-cycle", "it is from Odoo 18 or before")
        table.doubt(log, header, text, [other], table.share_of(batched))
    return False


def _taken_at_once(table: Table, centres: list[Table]) -> np.ndarray:
    pieces: dict[str, float] = {}
    for listed in centres:
        pieces |= dict(zip(listed.text("resource"), likely_numbers(listed.text("parallel")), strict=True))
    return np.nan_to_num([pieces.get(name, 1) for name in table.text("resource")], nan=1)


def process_losses(boms: list[Table]) -> dict[str, float]:
    """By item and by BOM number, where the system's orders include what is lost. An item's is its default BOM's."""
    losses: dict[str, float] = {}
    for bom in (bom for bom in boms if bom.vocabulary.orders_include_loss and "loss" in bom.numbers):
        bom = bom.only(np.argsort(marked(bom.text("is_default")), kind="stable"))
        for column in ("parent", "version", "bom_id"):
            losses |= dict(zip(bom.text(column), bom.number("loss", 0).tolist(), strict=True))
    return {name: loss for name, loss in losses.items() if name}


def take_off_process_loss(orders: Table, by_role: dict[str, list[Table]], log: Log) -> None:
    """ERPNext's Work Order is for the quantity that is begun, and what it has made is the good quantity."""
    if orders.is_verbatim or not orders.is_production or not orders.vocabulary.orders_include_loss:
        return
    losses = process_losses(by_role["bom"])
    for items in by_role["items"]:
        losses = dict(zip(items.text("item"), items.number("erp_loss", 0).tolist(), strict=True)) | losses
    named = zip(orders.text("bom_id"), orders.text("item"), strict=True)
    lost = np.array([losses.get(number, losses.get(item, 0)) for number, item in named])
    if lost.any():
        orders.numbers["quantity"] = (orders.number("quantity") * (1 - lost)).round(9)
        wording = "the process loss was taken off the orders for {items:some}."
        log.notice(orders.name, "process_loss_taken_off", wording, items=pd.unique(orders.text("item")[lost > 0]))


def _beside_lines(bom: Table) -> Table:
    rows = bom.only(bom.text("resource") != "")
    cells = {name: rows.text(name) for name in ("resource", "unit_time", "version")}
    cells |= {"item": rows.text("parent"), "of_bom": np.full(len(rows), "yes", dtype=object)}
    numbers = {name: rows.number(name) for name in ("unit_time", "per")}
    return replace(rows, role="routing", cells=cells, numbers=numbers, spare={}, left_out={})


def _with_items(table: Table, by_role: dict[str, list[Table]]) -> Table:
    """An operation names its BOM, and its time is for that BOM's batch; or it names a routing that items share."""
    uses: dict[str, list[tuple[str, str | None, float]]] = {}
    for bom in by_role["bom"]:
        heads = zip(bom.text("parent"), bom.text("version"), bom.text("bom_id"), bom.number("per", 1), strict=True)
        for parent, version, number, batch in dict.fromkeys(heads):
            for name in (f"{version}: {parent}" if version else parent, number, version):
                uses.setdefault(name, [(parent, version, batch)])
    shared: dict[str, list[tuple[str, str | None, float]]] = {}
    for items in by_role["items"]:
        for item, number in dict.fromkeys(zip(items.text("item"), items.text("routing_number"), strict=True)):
            shared.setdefault(number, []).append((item, None, 1.0))
    found = [
        (row, *use)
        for row, (name, item) in enumerate(zip(table.text("bom_id"), table.text("item"), strict=True))
        for use in ((name and not item and (shared.get(name) or uses.get(name))) or [(item or name, None, 1.0)])
    ]
    table = table.only(np.array([row for row, *_ in found], dtype=int))
    table.cells["item"] = np.array([item for _, item, _, _ in found], dtype=object)
    of_bom = np.array([version is not None for _, _, version, _ in found], dtype=bool)
    table.cells["version"] = np.where(of_bom, np.array([use[2] for use in found], dtype=object), table.text("version"))
    table.cells["of_bom"] = np.where(of_bom, "yes", "").astype(object)
    table.numbers["per"] = table.number("per", 1) * np.array([batch for *_, batch in found])
    return table


def name_what_is_made(orders: Table, by_role: dict[str, list[Table]], log: Log) -> None:
    """A production order may name its operation, and no item."""
    if "bom_id" not in orders.cells:
        return
    makes: dict[str, str] = {}
    for role, number, item in (("items", "erp_bom", "item"), ("bom", "bom_id", "parent")):
        for table in by_role[role]:
            makes |= dict(zip(table.text(number), table.text(item), strict=True))
    named = zip(orders.text("item"), orders.cells["bom_id"], strict=True)
    orders.cells["item"] = np.array([item or (number and makes.get(number, "")) for item, number in named], object)
    unknown = (orders.cells["item"] == "") & (orders.cells["bom_id"] != "")
    orders.fault(log, unknown, "bom_id", "No table says what {} makes.", "Add the operations and their materials.")
    orders.cells["item"] = np.where(unknown, orders.cells["bom_id"], orders.cells["item"])


def work_by_version(tables: list[Table]) -> dict[tuple[str, str], frozenset[tuple[str, float]]]:
    """By item and BOM version. Two BOMs with the same lines are not the same if their operations differ."""
    work: dict[tuple[str, str], set[tuple[str, float]]] = {}
    for rows in (table.only(table.text("of_bom") != "") for table in tables):
        columns = (*map(rows.text, ("item", "version", "resource")), rows.number("unit_time", 0))
        for item, version, resource, time in zip(*columns, strict=True):
            work.setdefault((item, version), set()).add((resource, time))
    return {key: frozenset(operations) for key, operations in work.items()}


def of_chosen_versions(table: Table, recipes: dict[str, Recipe], options: ReadOptions, log: Log) -> Table:
    if "version" not in table.cells:
        return table
    items, versions, told = table.text("item"), table.text("version"), options.told("bom_version")
    of_bom, chosen = set(items[table.text("of_bom") != ""]), {}
    for item, group in pd.Series(versions).groupby(items, sort=False):
        labels = {version or "base": version for version in group.unique()}
        answers = [told.get(str(item).casefold(), ""), told.get("", "")]
        wanted = [version for label, version in labels.items() if label.casefold() in map(str.casefold, answers)]
        if item in of_bom and item in recipes:
            wanted = [recipes[str(item)].version]
        elif not wanted and len(labels) > 1:
            text = f"{quoted(item)} has several routings ({some(labels)}), which never add up. Which one?"
            log.ask("bom_version", text, [f"{item}={label}" for label in labels], table.name)
        chosen[item] = (wanted or list(labels.values()))[0]
    return table.without(versions != np.array([chosen[item] for item in items], dtype=object), "of another version")
