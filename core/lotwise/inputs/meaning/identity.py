"""One item under a code, a name, or both."""

import re

import numpy as np
import pandas as pd

from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.catalogue import DEMAND_ROLES, ITEM_COLUMNS, mentioned
from lotwise.inputs.values.names import key_of

_OTHER_NAMES = {"item_code": "item", "item_name": "item", "erp_name": "item", "parent_name": "parent",
                "component_name": "component"}  # fmt: skip
_CODE_FIRST = re.compile(r"(\S+)(?: - |: ).+")
_PADDED = re.compile(r"0+[1-9]\d*")


def name_every_row(table: Table) -> None:
    """An item with no code goes by its name, and a variant is an item of its own."""
    for column in ("item_code", "item_name"):
        if column in table.cells and "item" in table.cells and (table.role == "items" or column == "item_code"):
            table.cells["item"] = np.where(table.cells["item"] == "", table.cells[column], table.cells["item"])
    if "variant" in table.cells and "item" in table.cells:
        item, variant = table.cells["item"], table.cells["variant"]
        table.cells["item"] = np.where((variant == "") | (item == ""), item, item + " (" + variant + ")")


def join_other_names(by_role: dict[str, list[Table]], options: ReadOptions, log: Log) -> None:
    """Renames in place. The demand's spelling is kept, then the BOM's."""
    tables = [table for role in dict.fromkeys([*DEMAND_ROLES, "bom", *by_role]) for table in by_role[role]]
    _rename(tables, {key_of(name): item for name, item in options.told("same_item").items()})
    for find in (_codes_and_names, _padded_numbers, _codes_with_names):
        spelt: dict[str, str] = {}
        tables_of: dict[str, set[int]] = {}
        for number, table in enumerate(tables):
            for name in mentioned([table]):
                spelt.setdefault(key_of(name), name)
                tables_of.setdefault(key_of(name), set()).add(number)
        rank = {key: place for place, key in enumerate(spelt)}
        pairs = [sorted(pair, key=rank.__getitem__) for pair in find(tables, spelt, tables_of, options, log)]
        _rename(tables, {other: spelt[kept] for kept, other in pairs})
        if pairs:
            listed = [f"{spelt[other]} = {spelt[kept]}" for kept, other in pairs]
            wording = "These stand for one item each, which is planned under the second: {pairs:some}."
            log.notice("", "names_joined", wording, pairs=listed)


def _codes_and_names(
    tables: list[Table], spelt: dict[str, str], tables_of: dict[str, set[int]], options: ReadOptions, log: Log
) -> list[tuple[str, str]]:
    """Two spellings that one table lists as items are two items, whatever another says."""
    codes: dict[str, dict[str, None]] = {}
    for table in tables:
        for column in sorted(table.cells.keys() & _OTHER_NAMES.keys()):
            rows = pd.DataFrame(
                {"item": table.text(_OTHER_NAMES[column]), "other": table.cells[column]}
            ).drop_duplicates()
            for item, other in rows.itertuples(index=False):
                if item and key_of(other) in spelt and key_of(other) != key_of(item):
                    codes.setdefault(key_of(other), {})[key_of(item)] = None
    pairs: list[tuple[str, str]] = []
    for other, items in codes.items():
        if any(tables_of[other] & tables_of[item] for item in items):
            continue
        if len(items) == 1:
            pairs.append((other, next(iter(items))))
        else:
            choices = {f"{spelt[other]}={spelt[item]}": spelt[item] for item in items}
            file = tables[min(tables_of[other])].name
            log.ask("same_item", f"{quoted(spelt[other])} could be {some(choices.values())}. Which one?", choices, file)
    return list({frozenset(pair): pair for pair in pairs}.values())


def _padded_numbers(
    tables: list[Table], spelt: dict[str, str], tables_of: dict[str, set[int]], options: ReadOptions, log: Log
) -> list[tuple[str, str]]:
    """Spreadsheets drop the zeros of 00123, and SAP adds them."""
    pairs = [(key, key.lstrip("0")) for key in spelt if _PADDED.fullmatch(key) and key.lstrip("0") in spelt]
    if pairs and not options.leading_zeros and not any(tables_of[one] & tables_of[other] for one, other in pairs):
        padded, bare = pairs[0]
        files = [tables[min(tables_of[key])].name for key in pairs[0]]
        text = f"Is {quoted(padded)} in {files[0]} the same item as {quoted(bare)} in {files[1]}?"
        log.ask("leading_zeros", text, {"ignore": "The same item", "keep": "Two items"}, files[0])
        return pairs
    return pairs if options.leading_zeros == "ignore" else []


def _codes_with_names(
    tables: list[Table], spelt: dict[str, str], tables_of: dict[str, set[int]], options: ReadOptions, log: Log
) -> list[tuple[str, str]]:
    """'B12 - Bolt' in the stock may be the BOM's 'B12', or another item as 'Chair - Red' is. So it is asked."""
    told = options.told("same_item")
    supply = {n for n, t in enumerate(tables) if t.role == "receipts" or t.number("opening_stock", 0).any()}
    needs = {n for n, table in enumerate(tables) if table.role in ("bom", *DEMAND_ROLES)}
    for key, name in spelt.items():
        code = parts[1] if (parts := _CODE_FIRST.fullmatch(key)) and key not in told else ""
        if (
            code in spelt
            and tables_of[key] <= supply
            and tables_of[code] & needs
            and not tables_of[code] & tables_of[key]
        ):
            choices = {f"{name}={spelt[code]}": "The same item", f"{name}={name}": "Another item"}
            log.ask(
                "same_item",
                f"Is {quoted(name)} the item {quoted(spelt[code])}?",
                choices,
                tables[min(tables_of[key])].name,
            )
    return []


def _rename(tables: list[Table], names: dict[str, str]) -> None:
    for table in tables if names else ():
        for column in table.cells.keys() & set(ITEM_COLUMNS):
            codes, distinct = pd.factorize(table.cells[column])
            renamed = np.array([names.get(key_of(name), name) for name in distinct], dtype=object)[codes]
            if table.role == "items" and "erp_name" not in table.headers:
                table.cells["erp_name"] = np.where(
                    renamed != table.cells[column], table.cells[column], table.text("erp_name")
                )
            table.cells[column] = renamed
