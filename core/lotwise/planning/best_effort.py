"""Where no plan keeps every level: first settle what must give, so that the search for a cheap plan is as ever."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.planning.methods import exact_best_effort
from lotwise.solvers.clock import Clock
from lotwise.solvers.concessions.search import least_concessions
from lotwise.solvers.concessions.standing import Standing, standing_of

_HEADROOM = 0.04  # of a kept item's allowance, set aside for its calibration before the short items take the rest
_FOR_QUICK = 0.25  # of the time, for a plan to fall back on if the exact model finds none in the rest


def concede(instance: Instance, method: str, clock: Clock, *, calibrates: bool) -> Standing | None:
    """None if no plan within the physical limits was found."""
    if method != "exact":
        return least_concessions(instance, clock, _HEADROOM * calibrates)
    quick = least_concessions(instance, clock.part(_FOR_QUICK * clock.left()), _HEADROOM * calibrates)
    exact = exact_best_effort(instance, clock)
    found = None if exact is None else standing_of(instance, exact)
    return found if found is not None and found.beats(quick) else quick


def conceded_instance(instance: Instance, standing: Standing, *, calibrates: bool) -> Instance:
    """A kept item's shortfall is below zero by the headroom that its start has."""
    given, asked = standing.concessions, instance.problem.mean.sum(1)
    spare = instance.backlog_allowance - evaluate(instance, standing.plan).backlog
    headroom = np.clip(spare, 0, _HEADROOM * calibrates * instance.backlog_allowance) / np.where(asked > 0, asked, 1)
    return replace(instance, concessions=replace(given, shortfall=given.shortfall - headroom))


def final_standing(instance: Instance, plan: Plan) -> Standing:
    """What the finished plan really gives up, which may be less than it was allowed to."""
    standing = standing_of(instance, plan)
    assert standing is not None, "the plan has passed the check"
    return standing
