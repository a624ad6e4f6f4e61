"""Each item's costs, stock, lead time and lot rules, as the files give them."""

from collections.abc import Collection
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats
from lotwise.domain.attributes import ITEMS
from lotwise.inputs.layouts.headers import marks, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import Span
from lotwise.inputs.meaning.item_rows import is_stock_list
from lotwise.inputs.meaning.operations import process_losses
from lotwise.inputs.meaning.stock import opening_stock
from lotwise.inputs.meaning.suppliers import TERMS, with_current_terms
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import DEFAULT_HOLDING_RATE, ReadOptions
from lotwise.inputs.product import Structure
from lotwise.inputs.tables.catalogue import mentioned
from lotwise.inputs.tables.lead_times import lead_times, period_days
from lotwise.inputs.tables.units import span_of
from lotwise.inputs.values.calendar import DAYS
from lotwise.inputs.values.names import places

_KEPT = tuple(column.name for column in ITEMS.columns if column.is_kept)


def item_attributes(
    structure: Structure, items: list[str], span: Span, days: float | None, options: ReadOptions, log: Log
) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The numbers that need a default where they are nan, and the other columns."""
    made = structure.recipes.keys() - structure.subcontracted
    tables = [with_current_terms(t, made, structure.wanted, span, options, log) for t in structure.by_role["items"]]
    numeric = [column.name for column in ITEMS.canonical if column.kind == "number"]
    given = {
        name: _stock(structure, items, span, options, log)
        if name == "opening_stock"
        else _numbers(tables, name, items, structure.wanted, days, log)
        for name in (*numeric, *_KEPT, "purchase_lead_time", "scrap")
    }
    texts = _texts(tables, structure, items, log)
    _settle_sources(given, texts, structure, items)
    _hold_at_value(given, items, days, options, log)
    for name, scrap in zip(items, given["scrap"], strict=True):
        if scrap > 0 and (recipe := structure.recipes.get(name)):
            recipe.lines = {component: each * (1 + scrap) for component, each in recipe.lines.items()}
    losses = process_losses(structure.by_role["bom"])
    of_boms = np.array(
        [losses.get(bom, losses.get(name)) or np.nan for bom, name in zip(texts["erp_bom"], items, strict=True)]
    )
    given["erp_loss"] = np.where(np.isnan(of_boms), given["erp_loss"], of_boms)
    return {name: given[name] for name in numeric}, texts | {name: given[name] for name in _KEPT}


def _numbers(
    tables: list[Table], name: str, items: list[str], wanted: Collection[str], days: float | None, log: Log
) -> Floats:
    """Several tables may each give some columns, but must not disagree. Of an item's suppliers, the first counts."""
    known = np.full(len(items), np.nan)
    for table in (table for table in tables if name in table.numbers):
        item, given = places(table.text("item"), items), table.numbers[name]
        if ITEMS[name].unit == "periods":
            given = lead_times(table, name, days, log)
        elif name == "holding_cost" and (span := span_of(table.headers[name])):
            given = given * period_days(table, name, days, log) / DAYS[span]
            wording = "the holding cost a {span} was converted to a cost a period."
            log.notice(table.name, "holding_cost_converted", wording, span=span)
        stated = ~np.isnan(given) & (item >= 0) & ((given > 0) | (name != "unit_cost"))
        new = stated & np.isnan(known[item])
        known[item[new][::-1]] = given[new][::-1]
        differs = stated & (given != known[item]) & table.among("item", wanted) & (name != "unit_cost")
        by_supplier = name == "purchase_lead_time" or "supplier" in table.cells or marks("list", table.headers[name])
        if by_supplier and name in TERMS and (further := differs & new).any():
            wording = "the first supplier counts, for {items:some}."
            log.notice(table.name, "first_supplier", wording, items=pd.unique(table.text("item")[further]))
            differs &= ~further
        for place in np.flatnonzero(differs).tolist():
            text = f"{quoted(items[item[place]])} has {{}} here, and {known[item[place]]:g} elsewhere."
            table.fault(log, place, name, text, "Give each item one value.")
    return known


def _stock(structure: Structure, items: list[str], span: Span, options: ReadOptions, log: Log) -> Floats:
    """A kit's stock is its components', counted again. A phantom's is real, and goes to its components."""
    phantoms = [name for name, kit in structure.kits.items() if kit.kind == "phantom"]
    tables = structure.by_role["items"]
    for table in filter(is_stock_list, tables):
        table.leave_out(table.among("item", structure.kits.keys() - phantoms), "a kit's stock is its components'")
    stock = opening_stock(tables, items + phantoms, structure.wanted, span, options, log)
    place = {name: j for j, name in enumerate(items)}
    for name, amount in zip(phantoms, stock[len(items) :], strict=True):
        for component, each in structure.kits[name].lines.items() if amount > 0 else ():
            if component in place:
                stock[place[component]] = np.nan_to_num(stock[place[component]]) + amount * each
    return stock[: len(items)]


def _texts(tables: list[Table], structure: Structure, items: list[str], log: Log) -> dict[str, list[str]]:
    values: dict[str, dict[str, str]] = {c.name: {} for c in ITEMS.canonical[1:] if c.kind == "name"}
    values["unit"] = dict(structure.units)
    values["erp_bom"] = {name: recipe.erp_name for name, recipe in structure.recipes.items() if recipe.erp_name}
    for table in tables:
        for name in values.keys() & table.cells.keys():
            for place, (item, text) in enumerate(zip(table.text("item"), table.text(name), strict=True)):
                choices = ITEMS[name].choices
                if (
                    text
                    and (text in choices or not choices)
                    and values[name].setdefault(item, text) != text
                    and choices
                ):
                    clash = f"{quoted(item)} has {{}} here, and {quoted(values[name][item])} elsewhere."
                    table.fault(log, place, name, clash, "Give each item one value.")
    for table in (table for table in tables if "location" in table.headers):
        where: dict[str, set[str]] = {}
        usable = table.only(~np.isin(table.rows, list(table.left_out)))
        for item, location in zip(usable.text("item"), usable.text("location"), strict=True):
            where.setdefault(item, set()).add(location)
        values["erp_location"] = {k: min(v) for k, v in where.items() if len(v) == 1} | values["erp_location"]
    for table in structure.by_role["receipts"]:  # the last resort: who it was ordered from before
        suppliers = zip(table.text("item"), table.text("supplier"), strict=True) if "supplier" in table.cells else ()
        values["supplier"] = {item: supplier for item, supplier in suppliers if supplier} | values["supplier"]
    return {name: [known.get(item, "") for item in items] for name, known in values.items()}


def _settle_sources(
    given: dict[str, Floats], texts: dict[str, list[str]], structure: Structure, items: list[str]
) -> None:
    """What is made takes its BOM's lead time, and what is bought its supplier's."""
    texts["source"] = [
        "buy" if x in structure.subcontracted else own for x, own in zip(items, texts["source"], strict=True)
    ]
    routed, source = set(mentioned(structure.by_role["routing"])), np.array(texts["source"], dtype=object)
    could_be_made: Bools = np.array([name in structure.recipes or name in routed for name in items], dtype=bool)
    is_bought = np.where(source == "", ~could_be_made, source == "buy")
    of_bom = np.array([structure.recipes[name].lead_time if name in structure.recipes else np.nan for name in items])
    own, general = np.where(is_bought, given["purchase_lead_time"], of_bom), given["lead_time"]
    given["lead_time"] = np.where((own > 0) | np.isnan(general), own, general)
    from_an_erp = [t for t in structure.by_role["items"] if words(t.headers.get("supplier", "supplier")) != "supplier"]
    supplied = {item for table in from_an_erp for item in table.text("item")[table.text("supplier") != ""]}
    components = {name for recipe in structure.recipes.values() for name in recipe.lines}
    for j, name in enumerate(items):
        if is_bought[j] and name not in components and (name in supplied or given["purchase_lead_time"][j] >= 0):
            texts["source"][j] = "buy"  # traded goods, which would otherwise pass for made


def _hold_at_value(
    given: dict[str, Floats], items: list[str], days: float | None, options: ReadOptions, log: Log
) -> None:
    valued = np.isnan(given["holding_cost"]) & (given["unit_cost"] > 0)
    if valued.any() and days is None:
        wording = "The items' costs give no holding cost, as a period's length is not known (see --period-length)."
        log.notice("", "unit_cost_not_used", wording)
    elif valued.any() and days is not None:
        rate = float((options.holding_rate or str(DEFAULT_HOLDING_RATE)).rstrip("% "))
        given["holding_cost"][valued] = given["unit_cost"][valued] * rate / 100 * days / DAYS["year"]
        wording = "Holding an item costs {rate:g}% of its value a year (see --holding-rate), for {items:some}."
        log.notice("", "holding_rate", wording, rate=rate, items=compress(items, valued))
