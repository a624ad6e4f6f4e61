"""The numbers of the start and of the lot LPs. They were set by trials on generated and public cases."""

import numpy as np

# The start
SETUP_COST_FACTORS = (1.0, 0.25)  # on the setup costs: smaller lots fit machines and stores more easily
PASSES = 6  # down the BOM, each with less made ahead where a component ran short
OVERASKING = 2  # in each pass a component asks this many times more of its parents' parents, as not all can give
STAGGER_ROUNDS, STAGGERED_SHARE = 24, 1 / 12  # of a machine's items in each; more would all move to the same gap
EXCESS_PRICES = (0.3, 6)  # of an overload as large as a period's need, in setups: in the first round and the last
EXTRA_SETUP_PENALTY = 100  # the price of a setup between kept ones, in periods of the whole plant's cost
LATE_PENALTY = 1e4  # likewise, of a period's need that no lot makes in time
QUANTILE_STEPS = 24  # of bisection, for the demand quantile that keeps a service level
REFITTING_STEPS = 6  # of tuning an earlier plan's limits that no longer fit the machines

# Prices of the elastic rows. Each is above any saving, and physical limits give way last.
SERVICE_PENALTY = 300  # periods of the whole plant's cost, for missing a period's worth of service
OVERTIME_PENALTY = 3  # and of making everything in overtime, which is dear enough as it is
PRICE_PENALTY = 10  # and of being short of everything throughout, at the shortage costs
STOCK_PENALTY, CAPACITY_PENALTY = 10, 30  # times that, for cover and components, and for capacity and storage
PIN_PENALTY = 0.01  # times that, for a period's worth off a pinned lot: far above any saving, and far below any limit
RESERVE_PENALTY = 1e-3  # times a row's own, for room to round lots up
SLACK_TOLERANCE = 1e-6  # the most slack of a row that holds

# Backlog and components
FEW_SCENARIOS = 8  # up to this many have rows of their own; more are pooled, so no LP grows past it
KNOTS = np.array([np.inf, 20, 8, 3, 1, 0, -1, -3, -8, -20, -np.inf])  # of the chords: close near today's level
COARSE, FINE = 0.01, 0.002  # their spacing there, as a share of the demand's range
TIGHTEST = 5  # scenarios that get a row for each component

# Lost sales
LOSS_ROUNDS = 8  # LPs, each with the losses as the last one left them
LOSSES_SETTLED = 2e-4  # of the cost: a smaller gain ends them

# Tuning the limits
SHRINK, HOLD, GROW = 0.5, 0.9, 1.3  # a trust region whose limit turned back, stayed inside, or pushed on at its edge
OPEN_EXTENSION = 1.5  # times the largest rise of demand in the sample, as unseen demand has larger ones
AT_EDGE = 0.99
CLOSING_STEPS, CLOSING_SHRINK = 4, 0.4  # the last steps are ever smaller, so that the slopes' error dies out
NARROWINGS = (1, 0.99, 0.93, 0.7)  # of limits that leave no feasible lots, one after the other
STEPS_FOR_BEST_LOTS = 12  # more gain under 0.1%
FINAL_LPS = 2  # time that is kept back for the exact lots

# Whole packs
FEW_PACKED_LOTS = 12  # up to this many, a MIP rounds them
PACKING_GAP, PACKING_NODES = 1e-3, 50
ANY_PACKING_GAP = 0.5  # for more lots, any rounding that fits will do; one that does not fit costs far more

# HiGHS
INTERIOR_FROM = 15_000  # rows; above, the interior point method beats all but a very warm simplex
PIVOTS_A_ROW = 20  # more means that the simplex has stalled, as it can between such unlike prices

# Mending
REPAIR_ROUNDS = 3  # a new setup takes all its time, not the LP's share of it, and so may call for another
REPAIR_LOT = 0.3  # of a period's need: what a setup that only relieves a machine makes

# Blocks
BLOCK_CELLS = 2000  # items × periods; an LP's time grows about with the square of its size
BLOCKS_FROM = 2.5  # blocks' worth of items; below, one LP is as quick, and shares the machines better
MOST_OVERLAP = 2.5  # blocks that an item is in, on average; where all share their components, blocks save nothing
OVERLAP_A_BLOCK = 0.25  # more is allowed in a plant of many blocks' worth, whose one LP would be far slower
LEAST_SHARE = 0.3  # of a machine's slack or overload that a static block gets; most blocks use none of it
FEWEST_BLOCK_STEPS = 6  # of tuning limits; with less time, the blocks that have least to gain stay as they are

# Benders
MOST_BENDERS_ROUNDS = 25
FIRST_CUTS = 0.2  # of a period's need, on either side of the plan's levels
FEW_CUTS = 0.1  # share of cycles with a new cut below which the master's plan is worth checking
