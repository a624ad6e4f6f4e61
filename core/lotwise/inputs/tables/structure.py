"""One recipe for each parent, with no loops."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lotwise.domain.attributes import LARGEST_NUMBER
from lotwise.inputs import limits
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.indented import Products, indented_recipes
from lotwise.inputs.tables.recipes import Recipe, listed_recipes

_MOST_LOOPS = 10  # reported at once


def read_structure(
    tables: list[Table], item_tables: list[Table], products: Products, options: ReadOptions, log: Log
) -> tuple[dict[str, Recipe], bool]:
    """And whether they have a loop, which is a fault."""
    by_parent: dict[str, list[Recipe]] = {}
    for table in tables:
        found = (
            indented_recipes(table, products, options, log) if "level" in table.cells else listed_recipes(table, log)
        )
        for recipe in found:
            recipe.work = products.work.get((recipe.parent, recipe.version), frozenset())
            by_parent.setdefault(recipe.parent, []).append(recipe)
    chosen = {name: _choose_version(own, name in products.wanted, options, log) for name, own in by_parent.items()}
    for table in (table for table in tables if "version" in table.cells and "level" not in table.cells):
        lines = zip(table.text("parent"), table.text("version"), strict=True)
        other = [
            parent in chosen and chosen[parent].version.casefold() != version.casefold() for parent, version in lines
        ]
        table.leave_out(np.array(other, dtype=bool), "of another version")
    chosen = _by_item(chosen, item_tables, products)
    for recipe in chosen.values():
        if unused := [name for name, quantity in recipe.lines.items() if quantity == 0]:
            wording = "{parent:quoted} takes 0 of {components:some}, so the line was left out."
            log.notice(recipe.file, "zero_bom_quantity", wording, parent=recipe.parent, components=unused)
            recipe.lines = {name: quantity for name, quantity in recipe.lines.items() if quantity}
        if any(quantity > LARGEST_NUMBER for quantity in recipe.lines.values()):
            log.fault(
                recipe.file, f"A quantity in {quoted(recipe.parent)} is too large.", "Check its batch size.", recipe.row
            )
    return chosen, _has_loop(chosen, log)


def _choose_version(recipes: list[Recipe], is_wanted: bool, options: ReadOptions, log: Log) -> Recipe:
    if len(recipes) == 1:
        return recipes[0]
    parent, one_file = recipes[0].parent, len({recipe.file for recipe in recipes}) == 1
    labels = [recipe.version or "base" for recipe in recipes]
    if len(set(labels)) < len(labels):
        labels = [f"row {recipe.row}" if one_file else f"{recipe.file} row {recipe.row}" for recipe in recipes]
    answers = [answer.casefold() for answer in reversed(options.bom_version)]
    for prefix in (f"{parent}=", ""):
        by_answer = {f"{prefix}{label}".casefold(): recipe for label, recipe in zip(labels, recipes, strict=True)}
        if answer := next((answer for answer in answers if answer in by_answer), None):
            return by_answer[answer]
    highest = max(recipe.standing for recipe in recipes)
    best = [place for place, recipe in enumerate(recipes) if recipe.standing == highest]
    if all(recipe.agrees_with(recipes[0]) for recipe in recipes[1:]):
        return recipes[best[0]]
    if not is_wanted:
        wording = "an item with several BOMs and no demand is given its default, or its first."
        log.notice(recipes[0].file, "bom_of_unneeded_item", wording)
    elif len(best) == 1:
        wording = "{item:quoted} is planned with its default or released BOM, {version:quoted}."
        log.notice(recipes[0].file, "default_bom", wording, item=parent, version=labels[best[0]])
    else:
        text = f"{quoted(parent)} has different BOM versions ({some(labels)}), which never add up. Which one?"
        log.ask("bom_version", text, [f"{parent}={label}" for label in labels], recipes[0].file)
    return recipes[best[0]]


def _by_item(recipes: dict[str, Recipe], item_tables: list[Table], products: Products) -> dict[str, Recipe]:
    """Business Central numbers its BOMs on their own, and each item names the one that it uses."""
    uses = {
        item: products.names[number]
        for table in item_tables
        for item, number in zip(table.text("item"), table.text("bom_number"), strict=True)
        if products.names[number] in recipes
    }
    components = {name for recipe in recipes.values() for name in recipe.lines}
    only_numbers = set(uses.values()) - components - set(products.sold)
    kept = {parent: recipe for parent, recipe in recipes.items() if parent not in only_numbers}
    return kept | {item: replace(recipes[number], parent=item) for item, number in uses.items()}


def _has_loop(recipes: dict[str, Recipe], log: Log) -> bool:
    """Also checks the depth."""
    graph = {parent: list(recipe.lines) for parent, recipe in recipes.items()}
    for loops in range(_MOST_LOOPS):  # noqa: B007
        try:
            order = list(TopologicalSorter(graph).static_order())
            break
        except CycleError as error:
            loop = error.args[1][::-1]
            text = f"The BOM has a loop: {' needs '.join(map(quoted, loop[:30]))}."
            log.fault(recipes[loop[0]].file, text, "Remove one of these lines.", recipes[loop[0]].row, value=loop[0])
            graph[loop[0]].remove(loop[1])
    else:
        return True
    height: dict[str, int] = {}
    for item in order:
        height[item] = 1 + max((height[name] for name in graph.get(item, ())), default=0)
    if height:
        top = max(height, key=height.__getitem__)
        file = recipes[top].file if top in recipes else ""
        limits.require(height[top], limits.BOM_DEPTH, f"BOM levels under {quoted(top)}", "Merge some stages.", file)
    return loops > 0
