"""The arrays of records that the compiled search works on. Their types are fixed, so it compiles once for all cases.

A cycle is the run of columns from one setup of an item to its next. A field `old_x` holds `x` as it was before the
current move, so that the move can be costed as a difference, and undone.
"""

from typing import Any, NamedTuple

import numpy as np


def _record(floats: str, integers: str = "", flags: str = "") -> np.dtype:
    kinds = (floats, np.float64), (integers, np.int64), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


ITEM = _record(
    floats="holding_cost draw_cost space draw_space rate "  # as in `LotData`
    "step "  # the lot multiple, or 0
    "cover "  # the least production over the horizon, on top of what its parents draw
    "shortage_price "  # π: of a unit of backlog, in a period
    "allowance "  # the most expected backlog that its service level permits
    "temperature_factor "  # its moves' temperature, as a multiple of the common one
    "shortage_penalty "  # of a unit that comes too late for its parents or for cover
    "service_multiplier penalty_weight "  # the augmented Lagrangian terms of its service row
    "backlog new_backlog",  # expected, over the horizon: before and after the current move
    integers="lead_time depth "  # depth: its low-level code
    "first_link links first_choice choices "  # where its links and its choice of options start, and how many there are
    "parents "  # so many of its links come first, and the rest lead to its components
    "low high "  # the first and last column that the current move changes
    "curve",  # its index in `SearchState.curves`; -1 for an item that may have no backlog
    flags="chooses_stock "  # its opening stock is a decision
    "is_queued is_moved "  # the current move affects it; the move itself has changed its setups or targets
    "is_replanned",  # its family moves, so its setups and options are to be chosen afresh
)
CELL = _record(
    floats="cumulative old_cumulative "  # mean cumulative production, chosen opening stock included
    "target old_target "  # of a cycle: cumulative production if the item has a curve, else the stock made ahead
    "shortage old_shortage "  # units that the cycle lacks, for parents or for cover
    "drawn old_drawn "  # what its parents' lots have used up to this column
    "min_lot max_lot step setup_price "
    "extension "  # how far a lot here may exceed its mean; capacity is reserved for that
    "margin "  # the cumulative requirement on top of its parents' mean draw: safety stock, less open orders
    "marginal_cost",  # of a unit that a parent draws now, with all setups as they are
    integers="setup old_setup option old_option "
    "last_receipt",  # the last earlier column that an open order follows, or 0
    flags="is_free stays_if_empty "  # the setup may be switched; it is kept even if it makes nothing
    "may_reroute",
)
# One resource in one period. `shift` is the current move's change of its load.
BUCKET = _record("capacity overtime_cost overtime_limit load shift multiplier penalty_weight", flags="is_shifted")
# A BOM line, seen from one end. `item` is the other end, and `offset` lines up the columns of their setups.
LINK = _record("quantity", "item offset")
# One way to make a lot: a route, or several in fixed shares. Its setup price is that of the further routes.
OPTION = _record("setup_price run_cost", "first_operation operations")
# An option's use of one resource, with its shared setup or -1; one that takes no resource counts as the storage's.
# The last four fields locate that resource's items and that setup's members in `SearchState.users`.
OPERATION = _record("per_unit per_setup", "resource shared first_user users first_member members")
# A shared setup in one column, and how many lots call for it.
SHARED = _record("time price", "lots")
# A node of the single-item shortest path, which `source` precedes.
NODE = _record("need unit_cost setup_price cost cumulative", "source")
# A cycle's cheapest cumulative production, and its expected backlog there.
CYCLE = _record("cumulative backlog")
COUNTERS = _record(
    floats="dp_share cascade_share route_share family_share",  # the chances of these moves; see `loop._propose`
    integers="queued shifted work "  # the lengths of `queue` and `shifted`, and the work done
    "closed closed_column opened opened_column",  # shared setups that the move gives up and takes; column 0 for none
)


class SearchState(NamedTuple):
    """The instance, the current solution and the scratch space of one annealing run."""

    items: Any  # ITEM [item]
    cells: Any  # CELL [item, column]: column 0 is the opening stock, column t + 1 the release period t
    buckets: Any  # BUCKET [resource, period], with storage as the last resource
    links: Any  # LINK, sorted by item
    options: Any  # OPTION
    choices: Any  # option indices, sorted by item
    operations: Any  # OPERATION, sorted by option
    shared: Any  # SHARED [shared setup, column]
    users: Any  # item indices, sorted by the resource that they use, and then by the setup that they share
    deepest_first: Any  # item indices, components before their parents
    picks: Any  # item indices, each repeated in proportion to how often it should be moved
    curves: Any  # expected backlog against cumulative production; see `state._backlog_curves`
    best_cycles: Any  # CYCLE [curve, column, cycle length]: a cache, with `cumulative` -1 where unknown
    nodes: Any  # NODE [column]
    queue: Any  # the items that the current move affects, parents first
    shifted: Any  # the (resource, period) pairs whose load it changes
    counters: Any  # COUNTERS [1]


def records(kind: np.dtype, shape: int | tuple[int, ...], **fields: Any) -> Any:
    """An array of `kind` with the given fields filled in, and zeros elsewhere."""
    table = np.zeros(shape, dtype=kind)
    for name, values in fields.items():
        table[name] = values
    return table
