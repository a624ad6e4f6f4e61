"""Kits and phantom assemblies are never made or stocked as such: their components stand in for them."""

from collections import Counter
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from lotwise.domain.attributes import TABLES
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log
from lotwise.inputs.tables.recipes import Recipe

Kits = dict[str, Recipe]  # each down to components that are not kits


def without_kits(
    recipes: dict[str, Recipe], by_role: dict[str, list[Table]], log: Log
) -> tuple[dict[str, Recipe], Kits]:
    """`recipes` have no loop."""
    kinds = {name: recipe.kind for name, recipe in recipes.items() if recipe.kind in ("kit", "phantom")}
    for table in by_role["items"]:
        known, flags = table.vocabulary, set(table.text("is_phantom"))
        words_for_it = {
            f
            for f in flags
            if known.meaning("flag", words(f)) == "yes" or known.meaning("bom_line", words(f)) == "phantom"
        }
        is_phantom = (table.text("source") == "phantom") | table.among("is_phantom", words_for_it)
        kinds |= {name: "phantom" for name in table.text("item")[is_phantom] if name in recipes}
    for table in by_role["bom"]:
        kinds |= _marked_on_lines(table, recipes)
    if not kinds:
        return recipes, {}
    flat: dict[str, Recipe] = {}
    for name in TopologicalSorter({parent: recipe.lines for parent, recipe in recipes.items()}).static_order():
        if name in recipes:
            flat[name] = replace(recipes[name], lines={}, kind=kinds.get(name, ""))
            for component, quantity in recipes[name].lines.items():
                for part, each in (flat[component].lines if component in kinds else {component: 1.0}).items():
                    flat[name].add(part, quantity * each)
    wording = "Kits and phantom assemblies get no orders, as their components are planned instead: {items:some}."
    log.notice("", "kits", wording, items=kinds)
    return {name: flat[name] for name in recipes if name not in kinds}, {name: flat[name] for name in kinds}


def _marked_on_lines(table: Table, recipes: dict[str, Recipe]) -> dict[str, str]:
    """A type that all of a parent's lines share is the parent's, unless each of their components has a BOM."""
    found: dict[str, str] = {}
    lines = table.only(table.number("applies") > 0)
    is_marked = lines.among("kind", ("kit", "phantom"))
    plain_parents = set(lines.text("parent")[~is_marked])
    marked = list(zip(*(lines.text(name)[is_marked] for name in ("parent", "component", "kind")), strict=True))
    of_the_parent = {parent for parent, component, _ in marked if component not in recipes} - plain_parents
    counts, components = Counter(lines.text("parent")), set(lines.text("component"))
    of_the_parent = {name for name in of_the_parent if counts[name] > 1 or name in components}  # or it is a bought kit
    for parent, component, kind in marked:
        name = parent if parent in of_the_parent and "level" not in table.cells else component
        if name in recipes:
            found[name] = kind
    return found


def as_components(table: Table, kits: Kits) -> Table:
    """Each row of a kit becomes a row for each of its components."""
    is_kit = table.among("item", kits)
    if not is_kit.any():
        return table
    names = table.text("item")
    parts = [(row, *line) for row in np.flatnonzero(is_kit).tolist() for line in kits[names[row]].lines.items()]
    kept = np.flatnonzero(~is_kit)
    grown = table.only(np.array([*kept, *(row for row, _, _ in parts)], dtype=int))
    grown.cells["item"][len(kept) :] = [component for _, component, _ in parts]
    counted = [column.name for column in TABLES[table.role].columns if column.unit == "units"]
    grown.scale(counted, np.array([1.0] * len(kept) + [each for _, _, each in parts]))
    return grown
