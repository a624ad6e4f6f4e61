"""What each parent is made of, from lists of parents and components. One recipe is one version of one parent."""

import math
from dataclasses import dataclass, field

import numpy as np

from lotwise.domain import Floats
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log
from lotwise.inputs.values.cells import require

_YES = {"1", "yes", "true", "x", "y"}


@dataclass
class Recipe:
    parent: str
    file: str
    row: int
    version: str = ""
    standing: int = 0  # among a parent's versions, only those that stand highest are candidates
    lines: dict[str, float] = field(default_factory=dict)  # component -> units in one parent
    kind: str = ""  # "kit" or "phantom", where the parent is never made as such; "subcontracted", where it is bought
    lead_time: float = math.nan  # in periods, where the BOM has its own
    erp_name: str = ""
    work: frozenset[tuple[str, float]] = frozenset()  # its operations: resource and time

    def add(self, component: str, quantity: float) -> None:
        self.lines[component] = self.lines.get(component, 0.0) + quantity

    def agrees_with(self, other: "Recipe") -> bool:
        own, others = ((r.lines.keys(), r.kind, r.work, np.nan_to_num(r.lead_time)) for r in (self, other))
        return own == others and all(
            math.isclose(quantity, other.lines[name], rel_tol=2e-3) for name, quantity in self.lines.items()
        )


def waste_factor(table: Table) -> Floats:
    """What a line takes, for each unit of its quantity."""
    added = (1 + table.number("scrap", 0)) * (1 + table.number("overage", 0))
    return added * table.number("share", 1) / (1 - table.number("loss", 0)) / table.number("yield", 1)


def listed_recipes(table: Table, log: Log) -> list[Recipe]:
    is_comment = (table.text("component") == "") & (table.number("quantity", 0) == 0)
    table.leave_out(is_comment & (table.text("resource") == ""), "no component")
    table = require(table.only(~is_comment & (table.number("applies") > 0)), ("parent", "component", "quantity"), log)
    quantity = table.number("quantity", 1) / table.number("per", 1) * waste_factor(table)
    recipes: dict[tuple[str, ...], Recipe] = {}
    validity: dict[tuple[str, ...], tuple[str, str]] = {}
    columns = ("parent", "version", "block", "level", "component", "valid_from", "valid_to")
    head = {name: table.text(name) for name in ("is_default", "standing", "bom_kind", "bom_id")}
    is_export, lead_time = bool(table.of_lines), table.number("make_lead_time")
    repeated = []
    for place, cells in enumerate(zip(*(table.text(column) for column in columns), strict=True)):
        parent, version, block, level, component, valid_from, valid_to = cells
        key = (parent, version.casefold(), block, level)
        if key not in recipes:
            standing = (head["is_default"][place].casefold() in _YES) - (head["standing"][place] == "unreleased")
            number = head["bom_id"][place] if version else ""
            recipes[key] = Recipe(
                parent, table.name, int(table.rows[place]), version, standing, kind=head["bom_kind"][place],
                lead_time=lead_time[place], erp_name=number or version * is_export,
            )  # fmt: skip
        if validity.setdefault((*key, component), (valid_from, valid_to)) != (valid_from, valid_to):
            text = "{} is listed again for other dates, as another version of the same line."
            table.fault(log, place, "component", text, "Keep the line that applies to the plan.")
        elif component in recipes[key].lines:
            repeated.append(f"{component} in {parent}")
        recipes[key].add(component, float(quantity[place]))
    if repeated:
        wording = "repeated lines were added up: {lines:some}."
        log.notice(table.name, "bom_lines_added_up", wording, lines=dict.fromkeys(repeated))
    return list(recipes.values())
