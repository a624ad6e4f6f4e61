"""Indented BOMs: a row's parent is the nearest row above it that is one level up."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.measures import measure_of
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.recipes import Recipe, listed_recipes, waste_factor
from lotwise.inputs.values.cells import require
from lotwise.inputs.values.names import Names

_DEPTH = re.compile(
    r"(?:0[.,](?=[1-9])|[.*_+> …-]*|l(?:evel)? ?)(\d{1,4})(?:\.0)?", re.IGNORECASE
)  # Excel makes .1 0.1
_OUTLINE = re.compile(r"[1-9]\d*(\.[1-9]\d*)+\.?")
NO_PARENT = -1


@dataclass
class Products:
    """What the other tables say about which item an indented BOM may be for."""

    names: Names
    sold: Collection[str]
    without_bom: list[str]  # sold, and named in no BOM
    wanted: Collection[str]  # could need a lot
    work: dict[tuple[str, str], frozenset[tuple[str, float]]]  # the operations, by item and BOM version


def indented_recipes(table: Table, products: Products, options: ReadOptions, log: Log) -> list[Recipe]:
    whole = table
    table = table.only(
        (table.text("component") != "") | (table.text("level") != "") | (table.number("quantity", 0) > 0)
    )
    table = require(table, ("component", "level"), log)
    depths = _depths(table, log)
    if not depths:
        return []
    parents, jump = _parents(depths)
    names, stated = table.text("component"), table.text("parent")
    fits = all(above == NO_PARENT or stated[row] in ("", names[above]) for row, above in enumerate(parents))
    if "parent" in table.cells and (jump is not None or not fits):  # a plain list, with the level as a remark
        return listed_recipes(whole.only(whole.text("parent") != ""), log)
    if jump is not None:
        table.fault(
            log, jump, "level", "Level {} has no row one level up above it.", "Keep the rows in their exported order."
        )
        return []
    tops = [row for row, above in enumerate(parents) if above == NO_PARENT]
    roots = _roots(table, tops, parents, min(depths), products, options, log)
    if roots is None:
        return []
    column = "quantity" if "quantity" in table.cells else "total_quantity"
    is_line = np.array([above != NO_PARENT or row in roots for row, above in enumerate(parents)])
    table.fault(log, is_line & (table.text(column) == ""), column, "The quantity is missing.", "Fill it in.")
    readings = {
        reading: _recipes(table, column, parents, roots, reading == "cumulative")
        for reading in ("per-parent", "cumulative")
    }
    return readings[options.bom_quantities or _decide(table, readings, log)]


def _depths(table: Table, log: Log) -> list[int]:
    levels = table.text("level")
    if any(_OUTLINE.fullmatch(level) for level in levels):
        found = [
            level.rstrip(".").count(".") + (level != "0") if re.fullmatch(r"[\d.]+", level) else -1 for level in levels
        ]
    else:
        found = [int(match[1]) if (match := _DEPTH.fullmatch(level)) else -1 for level in levels]
    table.fault(
        log, np.array(found) < 0, "level", "{} is not a level.", "Write 0 for the top item, then 1, 2 and so on."
    )
    return found if min(found, default=0) >= 0 else []


def _parents(depths: list[int]) -> tuple[list[int], int | None]:
    """Each row's parent row, and the first row that skips a level."""
    top, parents = min(depths), []
    path: list[int] = []
    for row, depth in enumerate(depths):
        if depth - top > len(path):
            return [], row
        del path[depth - top :]
        parents.append(path[-1] if path else NO_PARENT)
        path.append(row)
    return parents, None


def _roots(
    table: Table, tops: list[int], parents: list[int], depth: int, products: Products, options: ReadOptions, log: Log
) -> dict[int, str] | None:
    """The parent of each top row that is not itself a product. None if the planner has to say."""
    names, stated = table.text("component"), table.text("parent")
    if depth == 0:
        return {}
    if any(stated[row] for row in tops):
        return {row: stated[row] for row in tops if stated[row]}
    for entry in reversed(options.bom_root):
        file, _, item = entry.partition("=")
        if table.sheet.is_called(file) or not item:
            root = products.names[(item or file).strip()]
            return {row: root for row in tops if names[row] != root}
    assemblies = set(parents)
    could_be_products = all(row in assemblies for row in tops)
    heading = f" {' '.join(map(words, (*table.preamble, table.sheet.title)))} "
    mentioned = [item for item in products.without_bom if f" {words(item)} " in heading]
    marked = table.text("level")[tops[0]].startswith((".", "0."))  # SAP's .1 is always below the product
    are_sold = not marked and not mentioned and any(names[row] in products.sold for row in tops)
    if could_be_products and (are_sold or not products.without_bom):
        return {}
    candidates = mentioned or products.without_bom
    if len(candidates) == 1:
        wording = "it has no row for its top item, which was taken to be {item:quoted} (see --bom-root)."
        log.notice(table.name, "bom_root_assumed", wording, item=candidates[0])
        return dict.fromkeys(tops, candidates[0])
    choices = [f"{table.name}={item}" for item in candidates]
    log.ask("bom_root", "This indented BOM has no row for its top item. Which item is it for?", choices, table.name)
    return None


def _recipes(table: Table, column: str, parents: list[int], roots: dict[int, str], cumulative: bool) -> list[Recipe]:
    """One for each time that an assembly is exploded, so that a repeated subtree never adds up."""
    names, versions, given = table.text("component"), table.text("version"), table.number(column, 1)
    factor = waste_factor(table) / table.number("per", 1)
    applies = table.number("applies") > 0
    for row, above in enumerate(parents):
        applies[row] &= above == NO_PARENT or applies[above]
    recipes: dict[int | str, Recipe] = {}
    for row, above in enumerate(parents):
        if (above == NO_PARENT and row not in roots) or not applies[row]:
            continue
        key, parent = (roots[row], roots[row]) if above == NO_PARENT else (above, names[above])
        is_batch = above != NO_PARENT and parents[above] == NO_PARENT and above not in roots
        base = given[above] if above != NO_PARENT and (cumulative or is_batch) else 1.0
        if key not in recipes:
            first = row if above == NO_PARENT else above
            recipes[key] = Recipe(parent, table.name, int(table.rows[first]), versions[above] if is_batch else "")
        recipes[key].add(names[row], float(given[row] / (base or 1.0) * factor[row]))
    return list(recipes.values())


def _is_consistent(recipes: list[Recipe]) -> bool:
    first: dict[str, Recipe] = {}
    return all(first.setdefault(recipe.parent, recipe).agrees_with(recipe) for recipe in recipes)


def _decide(table: Table, readings: dict[str, list[Recipe]], log: Log) -> str:
    differing = [(a, b) for a, b in zip(*readings.values(), strict=True) if a.lines != b.lines]
    if "quantity" not in table.cells:
        return "cumulative"
    says_so = (
        "total_quantity" in table.cells or "parent" in table.cells or "per" in words(table.headers["quantity"]).split()
    )
    if not differing or says_so:
        return "per-parent"
    consistent = [reading for reading, recipes in readings.items() if _is_consistent(recipes)]
    reason = "an assembly that appears twice has the same parts only that way"
    if len(consistent) == 2:
        pieces = {
            name
            for name, unit in zip(table.text("component"), table.text("unit"), strict=True)
            if measure_of(unit) == ("pieces", 1)
        }
        split = any(
            name in pieces and a.lines[name].is_integer() and not round(b.lines[name], 6).is_integer()
            for a, b in differing
            for name in a.lines
        )
        consistent, reason = ["per-parent"] * split, "pieces would otherwise come in fractions"
    if len(consistent) == 1:
        wording = "quantities were read as {reading}, since {reason} (see --bom-quantities)."
        log.notice(table.name, "bom_quantities_assumed", wording, reading=consistent[0], reason=reason)
        return consistent[0]
    one, other = differing[0]
    name = next(name for name in one.lines if one.lines[name] != other.lines[name])
    text = (
        f"Does one {quoted(one.parent)} (row {one.row}) take {one.lines[name]:g} of {quoted(name)} (per-parent), "
        f"or {other.lines[name]:g}, because the quantities are for the whole top item (cumulative)?"
    )
    log.ask("bom_quantities", text, readings, table.name)
    return "per-parent"
