"""The hybrid's tuned constants, outside the compiled kernel. They were set by trials on generated and public cases.

A pair in brackets is a range, from which each search draws log-uniformly. A length is a number of moves for each item
and period. A temperature is a share of a typical setup cost. The period cost is `LotData.period_cost`.
"""

from typing import NamedTuple

# The search state
SHORTAGE_PENALTY = 10  # period costs, for a period's need that comes too late: more than any saving
LEAST_HOLDING = 1e-9  # period costs, for holding a period's need; keeps stock that is free to hold from drifting up
CURVE_NODES = 40  # of a backlog curve; the LPs correct the interpolation's error
OLDEST_CURVE = 10  # periods after a setup that get backlog curves of their own; older lots share the last

# Scales
NEGLIGIBLE = 0.02  # share of the usual below which a cost or an allowance is too small to scale by
USUAL_STOCK = 0.25  # of a period's need; gives items without setup costs a temperature too
LONGEST_USUAL_CYCLE = 8  # periods; caps the economic lot of an item that is nearly free to hold
LOTS_A_MACHINE = 3  # where fewer fit, other lots cannot give way, so an overload is penalised sooner
PICKS_AN_ITEM, LIGHTEST_ITEM = 10, 1e-3  # the resolution and the floor of an item's weight, its relative setup cost


class MoveMix(NamedTuple):
    temperature_power: float  # of an item's weight; at 0, cheap items never settle and dear ones never move
    pick_power: float  # likewise: dear items get more moves
    dp_share: float  # of the moves, which use the dynamic programme for the item
    cascade_share: float  # and for its components


DEEP = MoveMix(0.4, 0.2, 0.2, 0.5)
SHALLOW = MoveMix(0.4, 0.2, 0.05, 0.1)  # up to two BOM levels, plain moves find most gains sooner
LARGE_AND_DEEP = MoveMix(0.7, 0.55, 0.4, 0.25)  # few moves a cell, so they go where the money is
CASCADE_LENGTH = 1000  # there a cascade reaches dozens of items, so a shorter search than this has fewer in proportion
LARGE_PENALTY = 0.4  # on the penalty weights: among so many lots, the LPs find room for a small overload

# Routes and families
ROUTE_SHARE, FAMILY_SHARE = 0.15, 0.1  # of the moves, where an item has several routes, or shares a setup
SPLIT_BELOW = 4  # periods' need: if no route can make so much in a period, moves may split the item's lots
MOST_PAIRED = 4  # routes

# The annealing
FINAL_TEMPERATURE = 0.008  # below this nothing moves that the LPs would not move better
WORK_A_STAGE = 8  # the length between two updates of the multipliers; much less, and they chase noise
FEWEST_STAGES, MOST_STAGES = 20, 1500  # multipliers need some updates to settle, and each costs a call from Python
FIRST_PROPOSAL = 0.45  # share of the cooling from which solutions are worth an LP
MOST_ANNEALING = 0.97  # of a search's time, if the caller has kept none for the LPs
OVERHANG = 1 / 3  # of a window, so that the first and last periods are searched about as often as the others
LOAD_PENALTY = 1.0  # at first, an overload of one lot costs half this many setups
LOAD_STEP = 0.25  # multipliers must drive lots off a full resource before the setups freeze; near 1 they oscillate
SERVICE_STEP = 0.2  # likewise; it is also the largest relative change of a service multiplier in one stage
LOAD_PENALTY_GROWTH, SERVICE_PENALTY_GROWTH = 10, 4  # over a run: low at first, so that lots can pass each other
BOOST, MOST_BOOST = 1.05, 1e4  # the penalty weight of a period that stays overloaded grows by this in each stage
SLIGHT_EXCESS = 0.01  # of a lot: an overload that the LPs take away, and that gets no boost
FIRST_SERVICE_MULTIPLIER = 5  # holding costs; about right for a service level of 95%
NO_BACKLOG_MULTIPLIER = 1000  # holding costs for each scenario, so that even one late scenario does not pay
HIGHEST_SERVICE_MULTIPLIER = 1e6  # holding costs; prevents overflow where a service level is out of reach
STALE_MULTIPLIER = 0.03  # relative change of a service multiplier at which the cached cycles are computed again
QUENCH_STAGES, QUENCH_GROWTH, QUENCH_WORK = 8, 3, 30  # a short run whose penalties soon forbid any violation
LARGE_QUENCH = 0.05  # of the moves so far, where the search has left little time

# Sizes, in items × periods
SMALL = 110  # up to here the LPs are quick enough to evaluate single changes
PLAIN_FROM = 1500  # from here, items whose setups need no search get no annealing
LARGE = 5000  # from here optimising the limits takes seconds

# Searches of the whole horizon
POLISH_TEMPERATURE = 0.05  # low enough to keep the shape of a good start
FIRST_LENGTH = 150  # of the first search, which should give a better plan at once
FIRST_MOVES, LEAST_LENGTH = 300_000, 15  # so it is cut to about a third of a second, but not below this length
GROWTH = 4  # of each search on the last, so that all the shorter ones together cost only a third as much
SMALL_LENGTH, FLEXING_LENGTH, STATIC_LENGTH = 3000, 25_000, 75_000  # beyond these, two searches beat a longer one
RESTART_LENGTH = 100  # a shorter search cannot rebuild what a high temperature destroys
RESTART_TEMPERATURES, REHEAT_TEMPERATURES = (0.25, 0.6), (0.05, 0.12)  # to forget the best plan, and to keep its shape
LARGE_TEMPERATURES = (0.17, 0.25)  # between the two: there is time for one long search only
SMALL_TEMPERATURES = (0.08, 1.25)  # wide: searches are many and short, and lots block each other more
OVERBOOKING = 1.5  # times the moves that fit into the time left, so that the clock sets the cooling and none is wasted
QUICK_PROPOSAL_GAP, SLOW_PROPOSAL_GAP = 750, 7500  # the length between proposals: for one LP, and for limits or packs
MOST_PROPOSALS, PROPOSAL_SHARE = 24, 0.25  # in number, and as a share of the time, which the annealing needs more

# The factor on the penalty weights, which adapts to how the searches end
PENALTY_SPREAD, SMALL_PENALTY_SPREAD = (0.5, 2), (0.5, 8)  # varies it, since no one weight suits every start
PENALTY_IF_FEASIBLE, PENALTY_IF_REPAIRED, PENALTY_IF_INFEASIBLE = 0.75, 1.4, 2.5  # its change, by the last proposal
PENALTY_RANGE = (0.8, 1000)  # it is clipped to this
SHORT_MOVES = 2_500_000  # in a shorter search the multipliers may not settle, so infeasibility says little

# Searches of a window of periods
WINDOW_SHARE = 0.45  # of the time, at its end, when there is a good plan to refine
WINDOW_LENGTH = 500  # they begin once a search of the whole horizon has been this long
QUICK_SIZING = 0.6  # seconds; above, the LPs would take most of their time
SHORTEST_WHOLE = 0.5  # seconds; with less before the windows' share begins, they begin at once
WINDOWS, WINDOW_LENGTHS, WINDOW_TEMPERATURES = (4, 10), (500, 2000), (0.04, 0.25)  # the first is in periods
WINDOW_MOVES, SMALL_WINDOW_MOVES = 750_000, 150_000  # in one task, so that workers soon hear of each other's gains

# Optimising the limits E and R
STATIC_SHARE, BEFORE_FLEXING = 0.2, 600  # searches are static for this share of the time, or up to this length
STEPS, FEWEST_STEPS = 12, 4  # successive LPs; more gain under 0.1%
OPEN_STEPS = 3  # from limits that are wide open already
PLAIN_GAIN = 0.003  # where setups need no search, the limits are tuned again as long as that gains this share
LIMITS_SHARE = 0.35  # the most of the time left that they may take
BEFORE_LIMITS = 0.2  # of the time left, for the setups of a large plan that has no limits yet
WORTHWHILE_LIMITS = 0.01  # of the cost; a smaller gain is less than what their LPs and their calibration take away
TRIAL_SHARE, LAST_LIMITS_SHARE = 0.04, 0.04  # of the time: to find that out, and then for the safe limits at the end
FEW_LIMITS = 0.25  # of the lots that may flex; the safe limits that come last reach under a tenth
SAFE_STEPS = 2  # they find most of the little that there is, and leave time for more blocks
SHORTEST_TUNING = 1.5  # seconds for either
FIRST_RADIUS, RADII = 0.3, (0.1, 0.3)  # trust radii: wide when starting from no limits, less so from earlier ones

# The local search of small cases
LOCAL_SEARCH_LENGTH = 2000  # it begins once a search has been this long, since the annealing gains faster until then
STATIC_TRIALS, FLEXING_TRIALS = 40, 12  # in one task; a trial with limits takes several LPs
TRIAL_STEPS, TRIAL_RADII, SECOND_RADII = 4, (0.2, 1), (0.05, 0.4)  # a rough sizing, then a finer one; drawn uniformly
PROMISING = 0.02  # a neighbour that costs less than this share more gets the finer sizing
TRIAL_TEMPERATURE = 0.004  # a neighbour that costs this share more is accepted one time in e
CHANGES = (0.1, 0.45, 0.3, 0.15)  # chances of changing no setup (only the limits), one, two or three
SHIFT = 0.7  # chance that a change moves a setup, where it can; that keeps their number

# Time
SLOWEST_MOVES, QUICKEST_LP = 5e5, 1e-3  # moves a second, and seconds: guesses until they have been measured
OTHER_LPS, SIZING_RESERVE = 2, 1.2  # LPs besides the steps for the limits; and the margin on their time
IN_TIME = 0.9  # a search that took less of its time was not hurried, so it shows the true speed
SHORTEST_SEARCH = 0.1  # seconds; a shorter one would gain nothing
TURNS = 3  # at full length, one search in this many goes to windows, and one to the local search
GAIN, PATIENCE = 1e-4, 30  # the search has stalled after this many full-length ones that gain less than this share

# The coordinator
SPLIT_FROM = 200  # items × periods from which independent parts get searches of their own
BOUND_SHARE = 0.25  # of all the workers' time, until the search has stalled; the plan matters more
BOUND_TURN, SHORTEST_BOUND_TURN = 0.1, 2.0  # a share of the time limit, and seconds; each turn has a start-up cost
LARGE_BOUND_TURN = 0.3  # likewise, where a turn sends hundreds of megabytes to and fro
SEARCHES_BEFORE_MIP, SEARCHES_BEFORE_BENDERS = 4, 4  # both gain from a good plan
MIP_SHARE, LONE_MIP_SHARE = 0.9, 0.6  # of the time left: beside another worker, and alone
BENDERS_SHARE = 0.05  # of the time limit; it only refines lots that are close already
LP_GRACE, GRACE_SHARE = 6, 0.1  # LPs for which a large search may overrun, within this share of the time
POLL, GRACE = 0.05, 0.3  # seconds between looks at the clock, and for the last answers to arrive
# A search checks its plan after its deadline. On a large case that takes seconds, and losing it would cost a minute.
GRACE_A_CELL, MOST_GRACE = 4e-7, 6.0  # seconds for each item, period and scenario, and in all

# The search over family setups alone.
MOST_NODE_PERIODS = 8_000  # beyond this a move takes too long
PATHS = 10  # among which one period's demand may be shared
COVERED_SHARE = 0.8  # of the scenarios, by the demand that it plans for an item with a service level
LATE_PRICE = 20.0  # for such an item: a period's delay of all demand, in periods' running costs
OVERLOAD_WEIGHTS = (4.0, 10.0)  # first and last: on the square of an overload of a whole period, in periods' costs
FOUNDER_LENGTH, FOUNDER_TEMPERATURES = 40, (0.025, 0.003)  # moves a setup and period; shares of the cost
SEAM_LENGTH, SEAM_TEMPERATURES, SEAM_WIDTHS = 15, (0.028, 0.002), (3, 8)
CHILDREN, CROSSING_SHARE, CROSSES = 12, 0.6, 12  # in a turn; those with two parents; cuts that are tried for each
POOL, LIKE, NEW_FROM = 8, (0.14, 0.02), 4  # patterns; first and last share of setups in which like ones differ; setups
BREEDING_SHARE, ROUGH_BREEDING_SHARE = 0.98, 0.35  # of the time limit, where its model is exact and where it is not
BREEDING_TURN, FOUNDING_SHARE = 0.06, 0.2  # of that
BREEDING_PATIENCE, SEARCHES_BEFORE_BREEDING = 40, 2
WORTH_SIZING = 1.01  # times the cost of the pool's best: the simpler model may be out by that much
BOUND_SHARE_IF_BRED = 0.03  # where setups cost only time, the bound gains little after its first turn
