"""For small cases: a local search in which the LPs judge every change of the setups, limits and risk term included."""

import numpy as np

from lotwise.domain import Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups
from lotwise.solvers.lots.sizing import Sized, Sizer, better


def descend(data: LotData, start: Sized, trials: int, steps: int, rng: np.random.Generator, clock: Clock) -> Sized:
    best = current = start
    for _ in range(trials):
        if not clock.left():
            break
        sizer = Sizer(data, _neighbour(data, current.plan, rng), clock)
        found = sizer.size(min(steps, tuning.TRIAL_STEPS), rng.uniform(*tuning.TRIAL_REACHES))
        if found is not None and steps and found.cost < current.cost * (1 + tuning.PROMISING):
            found = better(found, Sizer(data, found.plan, clock).size(steps, rng.uniform(*tuning.SECOND_REACHES)))
        if found is not None and found.cost < current.cost * (1 + tuning.WANDER * rng.exponential()):
            current = found
            best = current if current.beats(best) else best
    return best


def _neighbour(data: LotData, plan: Plan, rng: np.random.Generator) -> Plan:
    """Add, drop or shift setups of one item or two, mostly close in time."""
    setup = plan.setup.copy()
    items, periods = setup.shape
    centre = rng.integers(periods)
    for _ in range(rng.choice(len(tuning.CHANGES), p=tuning.CHANGES)):
        j, t = rng.integers(items), np.clip(centre + rng.integers(-1, 2), 0, periods - 1)
        other = np.clip(t + rng.choice([-1, 1]), 0, periods - 1)
        if setup[j, t] != setup[j, other] and rng.random() < tuning.SHIFT:
            setup[j, other] = setup[j, t]
        setup[j, t] = not setup[j, t]
    return with_setups(plan, data.permitted(setup), plan.lot, plan.opening_stock)
