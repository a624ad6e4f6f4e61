"""What each parent is made of, from lists of parents and components. One recipe is one version of one parent."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from lotwise.domain import Floats
from lotwise.inputs.layouts.headers import is_child_header, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.values.cells import fill_down, require

_YES = {"1", "yes", "true", "x", "y"}
_RETIRED = {"0", "no", "false", "closed", "inactive", "obsolete", "archived", "cancelled"}
_UNRELEASED = {"new", "draft", "under development"}


@dataclass
class Recipe:
    parent: str
    file: str
    row: int
    version: str = ""
    standing: int = 0  # among a parent's versions, only those that stand highest are candidates
    lines: dict[str, float] = field(default_factory=dict)  # component -> units in one parent

    def add(self, component: str, quantity: float) -> None:
        self.lines[component] = self.lines.get(component, 0.0) + quantity

    def agrees_with(self, other: "Recipe") -> bool:
        return self.lines.keys() == other.lines.keys() and all(
            math.isclose(quantity, other.lines[name], rel_tol=2e-3) for name, quantity in self.lines.items()
        )


def waste_factor(table: Table) -> Floats:
    return (1 + table.number("scrap", 0)) * (1 + table.number("overage", 0))


def listed_recipes(table: Table, log: Log) -> list[Recipe]:
    table = _continue_rows(table)
    is_comment = (table.text("component") == "") & (table.number("quantity", 0) == 0)
    table = require(table.only(~is_comment), ("parent", "component", "quantity"), log)
    quantity = table.number("quantity", 1) / table.number("per", 1) * waste_factor(table)
    recipes: dict[tuple[str, ...], Recipe] = {}
    validity: dict[tuple[str, ...], tuple[str, str]] = {}
    columns = ("parent", "version", "block", "level", "component", "status", "is_default", "valid_from", "valid_to")
    repeated, retired = [], []
    for place, cells in enumerate(zip(*(table.text(column) for column in columns), strict=True)):
        parent, version, block, level, component, status, is_default, valid_from, valid_to = cells
        if status.casefold() in _RETIRED:
            retired.append(parent)
            continue
        key = (parent, version.casefold(), block, level)
        if key not in recipes:
            standing = (is_default.casefold() in _YES) - (status.casefold() in _UNRELEASED)
            recipes[key] = Recipe(parent, table.name, int(table.rows[place]), version, standing)
        if validity.setdefault((*key, component), (valid_from, valid_to)) != (valid_from, valid_to):
            text = "{} is listed again for other dates, as another version of the same line."
            table.fault(log, place, "component", text, "Keep the line that applies to the plan.")
        elif component in recipes[key].lines:
            repeated.append(f"{component} in {parent}")
        recipes[key].add(component, float(quantity[place]))
    if repeated:
        log.notice(table.name, f"repeated lines were added up: {some(dict.fromkeys(repeated))}.")
    if retired:
        log.notice(table.name, f"closed or inactive lines were left out, for {some(dict.fromkeys(retired))}.")
    if (table.text("valid_to") != "").any():
        log.notice(table.name, f"the dates in {quoted(table.headers['valid_to'])} are not applied: every line counts.")
    if any(re.search("phantom|kit|production bom", words(kind)) for kind in set(table.text("line_type"))):
        log.notice(table.name, "phantom assemblies and kits are planned as items; give them a setup cost of 0.")
    return list(recipes.values())


def _continue_rows(table: Table) -> Table:
    """A row with no parent continues the BOM above it, and shares its batch size, version and status."""
    starts = table.text("parent") != ""
    exported = is_child_header(table.headers["component"])
    head = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    table.cells["parent"] = fill_down(table.text("parent"))
    for column in table.cells.keys() & {"version", "status", "is_default"}:
        table.cells[column] = np.where(table.cells[column] == "", table.cells[column][head], table.cells[column])
    if "per" in table.numbers:
        table.numbers["per"] = np.where(
            np.isnan(table.numbers["per"]), table.numbers["per"][head], table.numbers["per"]
        )
    lines = set(zip(table.text("parent"), table.text("component"), strict=True))
    if exported and (not starts.all() or len(lines) < len(table)):  # there, naming a parent again starts another BOM
        table.cells["block"] = head.astype(str).astype(object)
    return table
