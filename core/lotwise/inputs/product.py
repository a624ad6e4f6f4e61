"""The product structure that the plan works with, and every quantity in its item's unit."""

from dataclasses import dataclass

import pandas as pd

from lotwise.domain.attributes import TABLES
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning import bom_lines, documents, kits, operations, variants
from lotwise.inputs.meaning.dates import Span
from lotwise.inputs.meaning.measures import Measures, measure_of
from lotwise.inputs.meaning.rows import meanings
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.prepare import CLOSED_ORDERS, DELIVERED, ByRole, filled
from lotwise.inputs.tables import catalogue
from lotwise.inputs.tables.indented import Products
from lotwise.inputs.tables.lead_times import lead_times
from lotwise.inputs.tables.recipes import Recipe
from lotwise.inputs.tables.structure import read_structure
from lotwise.inputs.values.names import Names


@dataclass
class Structure:
    by_role: ByRole  # in the items' own units, with components in the place of kits
    recipes: dict[str, Recipe]
    kits: kits.Kits
    units: dict[str, str]
    wanted: set[str]  # the items that could need a lot; nothing is asked about the others
    subcontracted: set[str]  # bought, from a supplier who is given their components


def settle_structure(
    by_role: ByRole, names: Names, span: Span, days: float | None, options: ReadOptions, log: Log
) -> Structure:
    by_role = _without_services(by_role, log)
    by_role["bom"] = _with_variants(by_role)
    wanted = _wanted(by_role, names)
    for table in by_role["bom"]:
        bom_lines.mark_what_applies(table, wanted, span, options, log)
        variants.choose_variants(table, wanted, options, log)
        if "make_lead_time" in table.numbers:
            table.numbers["make_lead_time"] = lead_times(table, "make_lead_time", days, log)
    measures = Measures(by_role, wanted, options, log)
    for table in (table for role in TABLES for table in by_role[role]):
        measures.convert(table)
    for table in by_role[CLOSED_ORDERS] + by_role[DELIVERED]:
        measures.convert_what_is_known(table)

    sold, in_bom = catalogue.sold_items(by_role), set(catalogue.mentioned(by_role["bom"]))
    work = operations.work_by_version(by_role["routing"]) if by_role["resources"] else {}
    products = Products(names, set(sold), [name for name in sold if name not in in_bom], wanted, work)
    recipes, has_loop = read_structure(by_role["bom"], by_role["items"], products, options, log)
    subcontracted = _subcontracted(recipes, by_role, options, log)
    recipes = _without_bought(recipes, subcontracted, by_role, log)
    recipes, found = (recipes, {}) if has_loop else kits.without_kits(recipes, by_role, log)
    for role in (*catalogue.DEMAND_ROLES, "receipts", CLOSED_ORDERS, DELIVERED):
        by_role[role] = [kits.as_components(table, found) for table in by_role[role]]
    return Structure(filled(by_role), recipes, found, measures.own, wanted, subcontracted)


def _without_services(by_role: ByRole, log: Log) -> ByRole:
    goods = set(catalogue.mentioned(by_role["items"] + by_role["bom"] + by_role["forecast"]))
    changed = {}
    for role in ("customer_orders", "history"):
        units = {unit for table in by_role[role] for unit in pd.unique(table.text("unit"))}
        times = {unit for unit in units if measure_of(unit)[0] == "time"}
        changed[role] = [documents.without_services(table, goods, times, log) for table in by_role[role]]
    return filled(by_role | changed)


def _with_variants(by_role: ByRole) -> list[Table]:
    """Only where variants are known to be in use: elsewhere 'Pump (old)' need not be a 'Pump'."""
    in_use = any("variant" in table.cells for tables in by_role.values() for table in tables)
    needed = catalogue.sold_items(by_role) + catalogue.mentioned(by_role["bom"], ("component",))
    has_bom = set(catalogue.mentioned(by_role["bom"], ("parent",)))
    return [
        variants.with_variant_boms(table, list(dict.fromkeys(needed)), has_bom)
        if "level" not in table.cells and (in_use or table.vocabulary.names_variants)
        else table
        for table in by_role["bom"]
    ]


def _wanted(by_role: ByRole, names: Names) -> set[str]:
    needs: dict[str, list[str]] = {}
    found = [*catalogue.sold_items(by_role), *catalogue.mentioned(by_role["firm"])]
    for table in by_role["receipts"]:
        found += table.text("item")[table.text("start") != ""].tolist()
    for table in by_role["items"]:
        found += table.text("item")[table.number("closing_target") > 0].tolist()
        for item, number in zip(table.text("item"), table.text("bom_number"), strict=True):
            needs.setdefault(item, []).append(names[number])
    for table in by_role["bom"]:
        if "level" in table.cells:
            found += catalogue.mentioned([table])
        for parent, component in zip(table.text("parent"), table.text("component"), strict=True):
            needs.setdefault(parent, []).append(component)
    wanted: set[str] = set()
    while found:
        if (name := found.pop()) and name not in wanted:
            wanted.add(name)
            found += needs.get(name, [])
    return wanted


def _subcontracted(recipes: dict[str, Recipe], by_role: ByRole, options: ReadOptions, log: Log) -> set[str]:
    found = {name for name, recipe in recipes.items() if recipe.kind == "subcontracted"}
    for table in (
        table.only(table.among("item", recipes)) for table in by_role["items"] if "is_phantom" in table.cells
    ):
        kinds = meanings(table, "is_phantom", "flag bom_line item_type", "doubt", options, log)
        found.update(table.text("item")[kinds == "subcontracted"])
    if found:
        wording = "These are bought from a subcontractor, who is given their components: {items:some}."
        log.notice("", "subcontracted", wording, items=sorted(found))
    return found


def _without_bought(
    recipes: dict[str, Recipe], subcontracted: set[str], by_role: ByRole, log: Log
) -> dict[str, Recipe]:
    """An ERP orders no components for what it buys. Lotwise's own `source` only says who gets the order."""
    tables = [table for table in by_role["items"] if words(table.headers.get("source", "source")) != "source"]
    bought = {name for t in tables for name in t.text("item")[t.text("source") == "buy"] if name in recipes}
    bought -= subcontracted
    if bought:
        wording = "These are bought, so their BOMs are not used: {items:some}."
        log.notice("", "bought_with_bom", wording, items=sorted(bought))
    return {name: recipe for name, recipe in recipes.items() if name not in bought}
