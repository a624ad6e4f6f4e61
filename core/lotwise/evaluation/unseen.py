"""A plan's figures on independent draws that played no part in choosing it."""

import numpy as np

from lotwise.demand import Seed, demand_blocks
from lotwise.domain import Delivered, Plan, Problem, Settings
from lotwise.evaluation.tally import Tally

_STREAM = 0x57E55  # keeps these draws apart from any that a plan was fitted to
_CELLS = 20_000_000


def default_draws(problem: Problem) -> int:
    """As many as take a second or two."""
    return int(np.clip(_CELLS // problem.mean.size // 1000 * 1000, 2000, 20_000))


def fresh_seed(seed: int) -> Seed:
    return (_STREAM, seed)


def measure(problem: Problem, settings: Settings, plan: Plan, *, draws: int, seed: Seed) -> Delivered:
    """The plan on independent draws from the forecast. A missing std is estimated from the planner's scenarios."""
    return tally_of(problem, settings, plan, draws=draws, seed=seed).delivered()


def tally_of(
    problem: Problem, settings: Settings, plan: Plan, *, draws: int, seed: Seed, actual: Problem | None = None
) -> Tally:
    """Demand is drawn from `actual`, where it differs from the forecast that the plan and its rule go on using."""
    if draws < 2:
        raise ValueError(f"The number of draws is {draws}: give 2 or more.")
    tally = Tally(problem, settings, plan)
    for block in demand_blocks(actual or problem, settings, draws, seed, balanced=False):
        tally.add(block)
    return tally
