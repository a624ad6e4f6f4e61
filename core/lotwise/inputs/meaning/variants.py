"""A product's variants share its BOM, but for the lines that name some of them."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.names import key_of

_CODE = re.compile(r"^\[[^\]]+\] ?")
_VARIANT = re.compile(r"(.+) \(([^()]+)\)")  # Chair (Oak, Red)


def _values(cell: str) -> dict[str, list[str]]:
    """'Wood: Oak, Wood: Ash' is Oak or Ash under Wood."""
    found: dict[str, list[str]] = {}
    for part in filter(None, map(str.strip, cell.split(","))):
        found.setdefault(part.rpartition(":")[0].strip(), []).append(part)
    return found


def _fits(cell: str, chosen: Collection[str]) -> bool:
    own = {key_of(value.strip()) for value in chosen}
    return all(
        any(own & {key_of(part), key_of(part.rpartition(":")[2].strip())} for part in parts)
        for parts in _values(cell).values()
    )


def with_variant_boms(table: Table, needed: list[str], has_bom: Collection[str]) -> Table:
    """With a copy of a product's lines for each of its variants that is `needed` and has no BOM of its own."""
    rows_of: dict[str, list[int]] = {}
    for place, parent in enumerate(table.text("parent")):
        rows_of.setdefault(key_of(_CODE.sub("", parent)), []).append(place)
    copies: list[tuple[int, str]] = []
    products: set[str] = set()
    for name in needed:
        parts = _VARIANT.fullmatch(_CODE.sub("", name))
        rows = rows_of.get(key_of(parts[1]), []) if parts and name not in has_bom else []
        if parts and len(set(table.text("parent")[rows])) == 1 and name not in table.text("component")[rows]:
            copies += [(row, name) for row in rows if _fits(table.text("variant")[row], parts[2].split(","))]
            products.add(table.text("parent")[rows[0]])
    if not copies:
        return table
    kept = np.flatnonzero(~table.among("parent", products - set(needed)))
    grown = table.only(np.concatenate([kept, [row for row, _ in copies]]))
    grown.cells["parent"][len(kept) :] = [name for _, name in copies]
    if "variant" in grown.cells:
        grown.cells["variant"][len(kept) :] = ""
    return grown


def choose_variants(table: Table, wanted: Collection[str], options: ReadOptions, log: Log) -> None:
    """Where the demand is for the product as a whole, the planner has to say which variant it is."""
    limited = np.flatnonzero((table.text("variant") != "") & (table.number("applies") > 0))
    answers = [entry.rpartition("=") for entry in options.variant]
    for parent, group in pd.Series(limited).groupby(table.text("parent")[limited], sort=False):
        rows, chosen = group.to_numpy(), []
        offered: dict[str, dict[str, None]] = {}
        for cell in table.text("variant")[rows]:
            for attribute, parts in _values(cell).items():
                offered.setdefault(attribute, {}).update(dict.fromkeys(parts))
        told = [value for item, _, value in answers if key_of(item.strip()) == key_of(str(parent))]
        for attribute, values in offered.items():
            none = f"{attribute}: other" if attribute else "other"
            chosen += (found := [value for value in told if any(_fits(part, [value]) for part in (*values, none))][-1:])
            if not found and parent in wanted:
                text = (
                    f"{quoted(parent)} has lines for some variants only ({some(values)}), and the demand does not say"
                )
                example = next(iter(values)).rpartition(":")[2].strip()
                remedy = f"which. Forecast each, as '{parent} ({example})', or choose one."
                choices = {f"{parent}={value}": value for value in values} | {f"{parent}={none}": "None of these"}
                log.ask("variant", f"{text} {remedy}", choices, table.name)
        other = np.zeros(len(table), dtype=bool)
        other[rows] = [not _fits(cell, chosen) for cell in table.text("variant")[rows]]
        table.numbers["applies"][other] = 0
        table.leave_out(other, "for another variant")
