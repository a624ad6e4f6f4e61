"""The records that the compiled search works on. Their types are fixed, so it is compiled once for all cases."""

from typing import Any, NamedTuple

import numpy as np


def _record(floats: str, integers: str = "", flags: str = "") -> np.dtype:
    kinds = (floats, np.float64), (integers, np.int64), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


ITEM = _record(
    "holding_cost draw_cost space draw_space rate step cover allowance "
    "heat "  # its moves' temperature, as a share of the common one
    "short_price "  # of a unit that comes too late for parents or for cover
    "service_price stiffness backlog new_backlog",
    "lead_time depth first_link links first_route routes low high "
    "row",  # among the backlog curves; -1 for an item that may never be late
    "chooses_stock is_queued is_moved",  # moved: the move itself has set its setups or wishes
)
CELL = _record(
    "level old_level "  # mean cumulative production
    "want old_want "  # from this setup on: the level of an item with a backlog curve, or else the stock to spare
    "short old_short "  # units that this setup's cycle lacks
    "min_lot max_lot step setup_price extension "
    "margin "  # what it needs on top of its parents' mean draw
    "draw_price",  # what a unit drawn now would add to the cost, with all setups as they are
    "setup old_setup last_dip",  # the last earlier column that an open order follows, or 0
    "is_free stays_if_empty",  # free: the setup may be switched
)
SLOT = _record("capacity overtime_cost overtime_limit load shift price stiffness", flags="is_shifted")
LINK = _record("quantity", "item offset", "is_parent")  # the offset lines up the two items' setups
ROUTE = _record("unit_time setup_time", "machine first_user users")
NODE = _record("need unit_price setup_price cost level", "source")
IDEAL = _record("level backlog")
TALLY = _record("replan_share cascade_share", "queued shifted work")


class Landscape(NamedTuple):
    items: Any  # ITEM [item]
    cells: Any  # CELL [item, column]: column 0 is the opening stock, column t + 1 the release period t
    slots: Any  # SLOT [machine, period], with storage as the last machine
    links: Any  # LINK, by item
    routes: Any  # ROUTE, by item
    users: Any  # items, by machine
    deepest_first: Any  # the items
    picks: Any  # the items, each as often as it should be moved
    curves: Any  # see `backlog_curves`
    ideal: Any  # IDEAL [row of the curves, column, cycle length]: remembered, with a level of -1 where unknown
    nodes: Any  # NODE [column]: the dynamic programme's scratch space
    queue: Any  # the items that the current move touches
    shifted: Any  # and its (machine, period) pairs
    tally: Any  # TALLY [1]


def records(kind: np.dtype, shape: int | tuple[int, ...], **fields: Any) -> Any:
    table = np.zeros(shape, dtype=kind)
    for name, values in fields.items():
        table[name] = values
    return table
