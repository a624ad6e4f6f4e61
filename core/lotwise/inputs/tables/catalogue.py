"""Which items there are, across all the tables."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from lotwise.inputs import limits
from lotwise.inputs.layouts.headers import named_roles, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.recipes import Recipe
from lotwise.inputs.values.names import Names, nearest_names
from lotwise.wording.sentences import as_option

DEMAND_ROLES = ("forecast", "scenarios", "customer_orders", "history")
ITEM_COLUMNS = ("parent", "component", "item")
_MISMATCHES = {  # the notices about items that one table has and another lacks, by kind
    "sold_without_bom": "In the demand but not in the BOM, so planned without components",
    "bom_without_demand": "In the BOM but with no demand",
    "listed_but_not_needed": "In the items table but in neither the demand nor the BOM",
    "not_in_items_table": "Not in the items table, so with default values",
    "routing_of_unknown_item": "Routings of unknown items were left out",
    "order_for_unknown_item": "Open orders for unknown items were left out",
    "forecast_without_scenarios": "In the forecast but in no scenario, so with no demand in any",
    "scenarios_without_forecast": "In the scenarios but not in the forecast, so their mean is the forecast",
}


def mentioned(tables: list[Table], columns: tuple[str, ...] = ITEM_COLUMNS) -> list[str]:
    def each() -> Iterator[str]:
        for table in tables:
            if present := [table.cells[column] for column in columns if column in table.cells]:
                yield from pd.unique(np.column_stack(present).ravel())

    return [name for name in dict.fromkeys(each()) if name]


def sold_items(by_role: dict[str, list[Table]]) -> list[str]:
    return mentioned([table for role in DEMAND_ROLES for table in by_role[role]])


def name_the_item(table: Table, by_role: dict[str, list[Table]], options: ReadOptions, log: Log) -> None:
    """Where a table has no item column: the planner's answer, the file's name, or the only finished item."""
    if pd.DataFrame({column: table.text(column) for column in ("period", "model", "year")}).duplicated().any():
        remedy = f"Add an item column, or say which it is with {as_option('column', f'{table.name}:HEADER=item')}."
        log.fault(table.name, "Periods repeat, as if for several items, but there is no item column.", remedy)
    entries = (entry.partition("=") for entry in reversed(options.forecast_item))
    item = next((name or file for file, _, name in entries if not name or table.sheet.is_called(file)), "").strip()
    if not item:
        known = mentioned(by_role["bom"] + by_role["items"] + by_role["forecast"] * (table.role == "history"))
        lines = [t.only(t.text("level") != "0") for t in by_role["bom"]]
        components = set(mentioned(lines, ("component",)))
        finished = [name for name in known if name not in components]
        in_title = [name for name in known if f" {words(name)} " in f" {words(table.sheet.title)} "]
        rest = [word for word in table.sheet.title.replace("_", " ").split() if table.role not in named_roles(word)]
        if in_title:
            item = max(in_title, key=len)
        elif len(finished) == 1 and len(by_role[table.role]) == 1:
            item = finished[0]
        elif not known:
            item = " ".join(rest).strip("- ") or table.sheet.title or "item"
        else:
            choices = [f"{table.name}={name}" for name in finished]
            log.ask("forecast_item", "It has no item column. Which item is it for?", choices, table.name)
        if item:
            wording = "it has no item column, and was taken to be for {item:quoted} (see --forecast-item)."
            log.notice(table.name, "forecast_item_assumed", wording, item=item)
    table.cells["item"] = np.full(len(table), item or table.name, dtype=object)


def unify_names(by_role: dict[str, list[Table]], log: Log) -> Names:
    first = ("bom", "items", "forecast", "scenarios")  # whose spelling counts
    tables = [table for role in dict.fromkeys([*first, *by_role]) for table in by_role[role]]
    spellings = mentioned(tables)
    limits.require(
        len({name.casefold() for name in spellings}), limits.ITEMS, "items", "Plan product families separately."
    )
    listed = [set(mentioned([table])) for table in by_role["items"]]
    names = Names(spellings, log, listed, distinct={table.sheet.known_items for table in tables})
    for table in tables:
        for column in table.cells.keys() & set(ITEM_COLUMNS):
            table.cells[column] = names.unify(table.cells[column])
    return names


def list_items(
    by_role: dict[str, list[Table]], recipes: dict[str, Recipe], kits: Collection[str], log: Log
) -> list[str]:
    """In the order of the items table, then of the demand, then of the BOM; with a notice for each loose end."""
    listed, sold = [name for name in mentioned(by_role["items"]) if name not in kits], sold_items(by_role)
    in_bom = list(dict.fromkeys(name for parent, recipe in recipes.items() for name in (parent, *recipe.lines)))
    items = list(dict.fromkeys([*listed, *sold, *in_bom]))
    components = {name for recipe in recipes.values() for name in recipe.lines}
    needed = list(dict.fromkeys([*sold, *in_bom]))

    def report(kind: str, names: list[str], others: list[str]) -> None:
        if lacking := _without(names, others):
            log.notice(
                "",
                kind,
                _MISMATCHES[kind] + ": {items:nearest}.",
                items=lacking,
                nearest=nearest_names(lacking, others),
            )

    if in_bom:
        report("sold_without_bom", sold, in_bom)
        report("bom_without_demand", [name for name in recipes if name not in components], sold)
    if listed:
        report("listed_but_not_needed", listed, needed)
        report("not_in_items_table", needed, listed)
    report("routing_of_unknown_item", mentioned(by_role["routing"]), items)
    report("order_for_unknown_item", mentioned(by_role["receipts"]), items)
    for table in by_role["routing"] + by_role["receipts"]:
        table.leave_out(~table.among("item", set(items)), "its item is not in the plan")
    if by_role["forecast"] and by_role["scenarios"]:
        forecast, scenarios = mentioned(by_role["forecast"]), mentioned(by_role["scenarios"])
        report("forecast_without_scenarios", forecast, scenarios)
        report("scenarios_without_forecast", scenarios, forecast)
    if spares := [name for name in sold if name in components]:
        wording = "Components with demand of their own, planned as 'NAME (own demand)': {items:some}."
        log.notice("", "own_demand", wording, items=spares)
        if taken := {f"{name} (own demand)" for name in spares} & set(items):
            log.fault("", f"The name {some(sorted(taken))} is needed for a component's own demand.", "Rename the item.")
    return items


def _without(names: list[str], others: list[str]) -> list[str]:
    known = set(others)
    return [name for name in names if name not in known]
