"""The records that the compiled search works on. Their types are fixed, so it is compiled once for all cases."""

from typing import Any, NamedTuple

import numpy as np


def _record(floats: str, integers: str = "", flags: str = "") -> np.dtype:
    kinds = (floats, np.float64), (integers, np.int64), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


ITEM = _record(
    "holding_cost draw_cost space draw_space rate step cover highest allowance "
    "short_price short new_short "  # units that come too late for parents or for cover
    "service_price stiffness backlog new_backlog",
    "lead_time depth first_link links first_route routes low high row",  # among the finished items; -1 for a component
    "chooses_stock is_queued",
)
CELL = _record(
    "level old_level "  # mean cumulative production
    "want old_want "  # a finished item's level, or a component's stock to spare, from this setup on
    "min_lot max_lot step setup_price extension "
    "short old_short "  # this cycle's part of the item's
    "margin",  # what a component needs on top of its parents' mean draw
    "setup old_setup last_dip",  # the last earlier column that an open order follows, or 0
    "is_free stays_if_empty",  # free: the setup may be switched
)
SLOT = _record("capacity overtime_cost overtime_limit load shift price stiffness", flags="is_shifted")
LINK = _record("quantity", "item offset")  # to a parent, or with no quantity to a component; offset lines up setups
ROUTE = _record("unit_time setup_time", "machine first_user users")


class Landscape(NamedTuple):
    items: Any  # ITEM [item]
    cells: Any  # CELL [item, column]: column 0 is the opening stock, column t + 1 the release period t
    slots: Any  # SLOT [machine, period], with storage as the last machine
    links: Any  # LINK, by item
    routes: Any  # ROUTE, by item
    users: Any  # items, by machine
    curves: Any  # see `backlog_curves`
    ideal: Any  # [finished item, column, cycle length]: remembered levels, -1 where unknown
    queue: Any  # the items that the current move touches
    shifted: Any  # and its (machine, period) pairs
    counts: Any  # of those two


def records(kind: np.dtype, shape: int | tuple[int, ...], **fields: Any) -> Any:
    table = np.zeros(shape, dtype=kind)
    for name, values in fields.items():
        table[name] = values
    return table
