"""frePPLe's model, where it differs from a BOM and an item master: groups, operations in trees, and priorities."""

import numpy as np
import pandas as pd

from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted

_NAME = "frePPLe"
_DAYS = {"w": 7, "m": 30}  # by a unit's first letter; it writes days and parts of them


def as_bom_and_items(by_role: dict[str, list[Table]], log: Log) -> None:
    """Changes `by_role` in place. A priority of 0 means never, and of the others the lowest comes first."""
    own = [table for table in by_role["bom"] if table.vocabulary.system == _NAME]
    priorities: dict[str, float] = {}
    for heads in (table for table in own if table.is_heads and "parent" in table.cells):
        _fold_steps(heads, [table for table in own if not table.is_heads])
        priorities |= _mark_preferred(heads)
    by_role["items"] = [
        _item_rows(table, priorities, log) if table.vocabulary.system == _NAME else table for table in by_role["items"]
    ]


def _fold_steps(heads: Table, lines: list[Table]) -> None:
    """A routing's steps are one operation, which takes all their materials and time. Alternates stay apart."""
    names, items = heads.text("bom_id"), heads.text("parent").copy()
    place = {name: k for k, name in enumerate(names)}
    owner = [place.get(name, -1) for name in heads.text("owner")]
    is_routing = [words(kind) == "routing" for kind in heads.text("bom_type")]
    units = heads.text("make_lead_time_unit")
    days = heads.number("make_lead_time") * np.array([_DAYS.get(unit[:1], 1) for unit in units])
    total, part_of = days.copy(), {}
    for k in range(len(heads)):
        whole, above, seen = k, k, {k}
        while owner[above] >= 0 and owner[above] not in seen:
            whole = owner[above] if is_routing[owner[above]] and whole == above else whole
            seen.add(above := owner[above])
            items[k] = items[k] or heads.text("parent")[above]
        if whole != k:
            part_of[names[k]] = names[whole]
            total[whole] = np.nansum([total[whole], days[k]])
    heads.cells["parent"] = items
    if part_of and "make_lead_time" in heads.numbers:
        heads.numbers["make_lead_time"], heads.cells["make_lead_time_unit"] = total, np.full(len(heads), "days", object)
    for table in lines:
        for column in table.cells.keys() & {"parent", "bom_id"}:
            table.cells[column] = np.array([part_of.get(name, name) for name in table.cells[column]], dtype=object)
    heads.cells["is_step"] = np.array([name in part_of for name in names], dtype=object)


def _mark_preferred(heads: Table) -> dict[str, float]:
    """Marks each item's first operation as its default, and returns that one's priority by item."""
    is_group = np.isin(heads.text("bom_id"), heads.text("owner")) & ~heads.among("bom_type", {"routing"})
    priority = heads.number("priority", 1)
    rank = pd.Series(np.where((priority == 0) | heads.cells.pop("is_step").astype(bool) | is_group, np.inf, priority))
    best = rank.groupby(heads.text("parent")).transform("min").to_numpy()
    if "priority" in heads.numbers:
        heads.cells["is_default"] = np.where(rank == best, "yes", "").astype(object)
        heads.cells["status"] = np.where(priority == 0, "inactive", "").astype(object)
        heads.headers["status"] = heads.headers["priority"]
    return dict(zip(heads.text("parent"), best.tolist(), strict=True))


def _item_rows(table: Table, operations: dict[str, float], log: Log) -> Table:
    table = table.without(table.among("item", set(table.text("owner")) - {""}), "a group of items")
    if "supplier" not in table.cells:
        return table
    table = table.without(table.number("priority", 1) == 0, "its priority is 0")
    made_at = np.array([operations.get(item, np.nan) for item in table.text("item")])
    if (tied := made_at == table.number("priority", 1)).any():
        text = f"{quoted(table.text('item')[tied][0])} has a supplier and an operation of one priority. It is made."
        table.doubt(log, "made or bought", text, weight=table.share_of(tied))
    if (bought := made_at > table.number("priority", 1)).any():
        table.cells["source"], table.headers["source"] = np.where(bought, "buy", "").astype(object), "Priority"
    return table.without(made_at <= table.number("priority", 1), "the item is made")
