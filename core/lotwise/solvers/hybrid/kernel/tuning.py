"""The tuned constants of the compiled search. Use them as `tuning.NAME`, so that Numba's cache notices a change."""

# What a move does. Quantities need fewer moves than setups, since a changed cycle takes its best target at once.
QUANTITY_SHARE = 0.35
SAME_ITEM = 0.75  # chance that the next move stays with the item, whose cells are then in the processor's cache

# Moves of quantity. The rest add or take a random amount.
RESET_SHARE = 0.2  # back to the cycle's best target
FILL_SHARE = 0.25  # fill or relieve a resource exactly
PASS_OVER = 0.35  # chance that the quantity passes over the next lots, to reach a period with spare capacity
PASS_TO_END = 0.3  # and then over all of them
MOST_PASSED = 4  # or else over up to this many
AMOUNT_RANGE = 4.5  # random amounts run from a period's need down to 1% of it, evenly in the logarithm

# Moves of setups. The rest copy a parent's or a component's.
SWITCH_SHARE = 0.15  # add or drop one setup
SHIFT_SHARE = 0.45  # the most useful: it keeps the number of setups, which is soon about right
RESPACE_SHARE = 0.28  # the way to one setup more or fewer, since a lone switch leaves uneven cycles
LONG_SHIFT = 0.15  # chance of two periods in place of one
SHIFT_RUN = 0.27  # chance that the next setups shift along
LONGEST_RUN = 6  # setups; a longer shift is seldom accepted
MOST_RESPACED = 4  # setups, likewise
RESPACE_JITTER = 1.4  # periods; even spacing is rarely the best where demand varies
LONGEST_COPY = 10  # periods

# Who joins a move of setups. An item whose setups line up with its BOM neighbours' can seldom gain by moving alone.
SWAP_SHARE = 0.2  # another item on the resource makes the opposite change, which keeps the load
SWAP_TRIES = 12  # to find one whose setups allow it
FOLLOW_SHARE = 0.4  # parents copy the changed stretch, and components follow
NUDGE_SHARE = 0.2  # for a component: parents take over only its changes
PARENT_FOLLOWS = 0.75  # each by chance, since the best group is rarely all of them
COMPONENT_FOLLOWS = 0.7  # likewise
MOST_FOLLOWING = 12  # parents; a move of more is slow to cost and is never accepted

# Moves of routes and families.
DISPLACES = 0.6  # chance that a lot on the new machine chooses again, which makes room
FAMILY_SIZE = 4  # members; a larger family's moves take longer, and are rarer in proportion
CLOSE_SHARE, MOVE_SHARE = 0.2, 0.6  # of a family's moves; the rest only take a new setup
OTHER_ROUTE, SAME_PERIOD = 0.5, 0.5  # chances that the new setup is on any of the item's routes, and then at that time
FORBIDDEN = 10  # times the penalty for being a period late: the price of the setup that a family gives up

# The single-item dynamic programme.
LONGEST_CYCLE = 23  # periods that it tries, and whose best targets are cached; longer ones come from other moves
DP_WIDTH = 16  # periods, at most, of a move that begins with it
COST_NOISE = 0.7  # setup costs vary by up to this in the logarithm, or it would always propose the same
PERIOD_NOISE = 0.3  # and from period to period
FULL_WEIGHT_SHARE = 0.5  # chance that it takes components' setups as fixed; else it expects them to follow, in part
LEAST_WEIGHT = 0.1  # of their marginal cost, in that case
UPDATE_EVERY = 8  # units of work for each item; updating the marginal costs then takes a few percent of the time
ARCS_A_UNIT = 40  # cycles that it costs in the time that one item takes to cost

# Tolerances, as shares of an item's need in a period.
TARGET_TOLERANCE = 2e-3  # of a cycle's best target; the LPs do the rest
EMPTY_LOT = 1e-7  # a smaller lot loses its setup
SAME_QUANTITY = 1e-9  # a smaller change is rounding, and must not spread to later cycles
PACK_ROUNDING = 1e-5  # of a pack
