"""The hybrid's numbers, outside the compiled kernel. They were set by trials on generated and public cases.

A pair is a range, from which each search draws evenly in the logarithm. Lengths are moves for each item and period.
Heats are shares of a typical setup cost.
"""

# The landscape
SHORTAGE_PENALTY = 10  # periods of the whole plant's cost for a period's need that comes too late: more than any saving
LEAST_HOLDING = 1e-9  # of that cost, for a period's need; keeps stock that is free to hold from drifting up
CURVE_NODES = 40  # of a backlog curve
OLDEST_CURVE = 10  # periods after a setup for which its adjustments get curves of their own

# Scales
NEGLIGIBLE = 0.02  # share of the usual below which a cost or an allowance gives no scale
LONGEST_USUAL_CYCLE = 8  # periods, in judging what one lot adds to a machine
LOTS_A_MACHINE = 3  # where fewer fit, others cannot give way to a lot, so an excess must hurt sooner
TEMPERATURE_POWER = (
    0.4  # of an item's share of the typical setup cost; else cheap items stay molten while dear ones never move
)
PICK_POWER = 0.2  # likewise: dear items get somewhat more moves
PICKS_AN_ITEM, LIGHTEST_ITEM = 10, 1e-3  # the grain and the floor of those weights
DP_SHARE, CASCADE_SHARE = 0.2, 0.5  # moves that begin with the dynamic programme, and whose components use it
SHALLOW_DP_SHARE, SHALLOW_CASCADE_SHARE = 0.05, 0.1  # up to two levels, plain moves find most of that sooner

# The annealing
FINAL_TEMPERATURE = 0.008  # below this nothing moves that the LPs would not move better
WORK_A_STAGE = 8  # the length between two updates of the prices; much less, and they chase noise
FEWEST_STAGES, MOST_STAGES = 20, 1500  # prices need some updates to settle, and each costs a call from Python
FIRST_PROPOSAL = 0.45  # share of the cooling from which proposals are worth an LP
MOST_ANNEALING = 0.97  # of a search's time, if the caller has kept none for the LPs
OVERHANG = 1 / 3  # of a window
LOAD_PENALTY = 1.0  # at first, an excess of one lot costs half this many setups
LOAD_STEP = 0.25  # quick prices drive lots off a full machine before the pattern freezes; near 1 they oscillate
SERVICE_STEP = 0.2  # and the most by which a service price changes in a stage, as a share of itself
LOAD_PENALTY_GROWTH, SERVICE_PENALTY_GROWTH = (
    10,
    4,
)  # growth of the penalties over a run: soft at first, so that lots can pass
BOOST, MOST_BOOST = 1.05, 1e4  # a period that stays overloaded gets stiffer by this, stage by stage
SLIGHT_EXCESS = 0.01  # of a lot; the LPs take that away
FIRST_SERVICE_MULTIPLIER = 5  # holding costs; about right for a level of 95%
NO_BACKLOG_MULTIPLIER = 1000  # holding costs a scenario, where no backlog is allowed
HIGHEST_SERVICE_MULTIPLIER = 1e6  # holding costs; keeps a level that is out of reach from overflowing
STALE_MULTIPLIER = 0.03  # change of a service price at which the remembered levels are worked out again
QUENCH_STAGES, QUENCH_GROWTH, QUENCH_WORK = 8, 3, 30  # a short run whose penalties soon forbid any excess

# Sizes, in items × periods
SMALL = 110  # up to here the LPs are quick enough to judge single changes
LARGE = 5000  # from here tuning the limits takes seconds
SCENARIOS_TO_LOOK_AT = 64  # to see whether any demand departs from its forecast

# Searches of the whole horizon
POLISH_TEMPERATURE = 0.05
FIRST_LENGTH, FIRST_MOVES, LEAST_LENGTH = (
    150,
    300_000,
    15,
)  # the first takes a third of a second, unless that is too few
GROWTH = 4  # of each on the last, so that the short ones before it cost only a third as much
SMALL_LENGTH, FLEXING_LENGTH, STATIC_LENGTH = 3000, 25_000, 75_000  # beyond these, two searches beat a longer one
RESTART_LENGTH = 100  # a shorter search cannot rebuild what heat destroys
RESTART_TEMPERATURES, REHEAT_TEMPERATURES = (0.25, 0.6), (0.05, 0.12)
SMALL_TEMPERATURES = (0.08, 1.25)  # searches are many and short, and lots block each other more
OVERBOOKING = 1.5  # moves for the time that is left; the clock then cools it
QUICK_PROPOSAL_GAP, SLOW_PROPOSAL_GAP = (
    750,
    7500,
)  # the length between two proposals: for one LP, and for limits or packs
MOST_PROPOSALS, PROPOSAL_SHARE = 24, 0.25  # in number, and in time

# Firmness, which follows how the searches end
PENALTY_SPREAD, SMALL_PENALTY_SPREAD = (0.5, 2), (0.5, 8)
PENALTY_IF_FEASIBLE, PENALTY_IF_REPAIRED, PENALTY_IF_INFEASIBLE = (
    0.75,
    1.4,
    2.5,
)  # after a proposal that fitted, was mended, or could not be
PENALTY_RANGE = (0.8, 1000)
SHORT_MOVES = 2_500_000

# Windows
WINDOW_SHARE = 0.45  # of the time, at its end
WINDOW_LENGTH = 500  # they begin once a search of the whole has been this long
QUICK_SIZING = 0.6  # seconds; above, the LPs would take most of their time
SHORTEST_WHOLE = 0.5  # seconds
WINDOWS, WINDOW_LENGTHS, WINDOW_TEMPERATURES = (4, 10), (500, 2000), (0.04, 0.25)
WINDOW_MOVES, SMALL_WINDOW_MOVES = 750_000, 150_000  # a task, so that workers soon hear of each other's gains

# Limits
STATIC_SHARE, BEFORE_FLEXING = 0.2, 600  # searches are static for this share of the time, or up to this length
STEPS, FEWEST_STEPS = 12, 4  # of tuning
LIMITS_SHARE = 0.35  # of the time left, at most
BEFORE_LIMITS = 0.2  # of the time left, for the setups of a large plan that has no limits yet
FIRST_RADIUS, RADII = 0.3, (0.1, 0.3)  # of a cycle's typical surprise: from no limits, and from earlier ones

# Descent
LOCAL_SEARCH_LENGTH = 2000  # it begins once a search has been this long
STATIC_TRIALS, FLEXING_TRIALS = 40, 12
TRIAL_STEPS, TRIAL_RADII, SECOND_RADII = 4, (0.2, 1), (0.05, 0.4)  # a quick look, and a closer one
PROMISING = 0.02  # a change that costs less than this share more gets the closer look
TRIAL_TEMPERATURE = 0.004  # a change that costs this share more is kept one time in e
CHANGES = (0.1, 0.45, 0.3, 0.15)  # chances of changing no setup (only the limits), one, two or three
SHIFT = 0.7  # chance that a change moves a setup, where it can

# Time
SLOWEST_MOVES, QUICKEST_LP = 5e5, 1e-3  # a second, and seconds: guesses until they have been measured
OTHER_LPS, SIZING_RESERVE = 2, 1.2  # besides the steps of tuning; and the margin on their time
IN_TIME = 0.9  # a search that took less of its time was not hurried, so it shows the speed
SHORTEST_SEARCH = 0.1  # seconds
TURNS = 3  # at full length, one search in this many goes to windows, and one to descent
GAIN, PATIENCE = 1e-4, 30  # the search has settled after this many full-length ones that gain less

# The coordinator
SPLIT_FROM = 200  # items × periods from which independent parts get searches of their own
BOUND_SHARE = 0.25  # of all the workers' time, until the search has settled
BOUND_TURN, SHORTEST_BOUND_TURN = 0.1, 2.0  # of the time limit, and seconds
SEARCHES_BEFORE_MIP, SEARCHES_BEFORE_BENDERS = 4, 4  # both gain from a fair plan
MIP_SHARE, LONE_MIP_SHARE = 0.9, 0.6  # of the time left: beside another worker, and alone
BENDERS_SHARE = 0.05  # of the time limit
POLL, GRACE = 0.05, 0.3  # seconds between looks at the clock, and for the last answers to arrive
# A search checks its plan after its deadline. On a large case that takes seconds, and losing it would cost a minute.
GRACE_A_CELL, MOST_GRACE = 4e-7, 6.0  # seconds for each item, period and scenario, and in all
FALLING, LATELY = 0.01, 1 / 3  # the cost is still falling if it fell by this share in that last part of the search
