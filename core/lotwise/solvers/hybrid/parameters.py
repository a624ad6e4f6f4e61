"""The parameters of one search. `schedule` chooses them for the hybrid; calibration and best effort set their own."""

import math
from dataclasses import dataclass

from lotwise.domain import Floats


@dataclass(frozen=True)
class Multipliers:
    """The Lagrange multipliers with which one annealing run ended, as a warm start for the next."""

    service: Floats  # [item]: of the service rows
    buckets: Floats  # [resource, period]: of the capacity rows, with storage as the last resource


@dataclass(frozen=True)
class SearchParameters:
    """With the defaults, a search only sizes the lots of the plan that it starts from."""

    moves: int = 0  # of the annealing; one that affects several items counts once for each
    temperature: float = 0.1  # at the start, as a share of a typical setup cost
    penalty_factor: float = 1.0  # scales the penalty weights on capacity, storage and service
    annealing_seconds: float = math.inf  # the annealing cools faster if it would need longer
    window: int = 0  # how many consecutive periods the annealing may change; 0 for all
    repeats: int = 1  # annealing runs, each from the best plan so far and in a random window
    proposal_count: int = 1  # solutions of each run that the LPs size
    steps: int = 0  # successive LPs that optimise the limits E and R; 0 keeps them as they are
    trust_radius: float = 0.3  # of the first such LP, in standard deviations of a cycle's forecast error
    trials: int = 0  # neighbours that the local search tries afterwards
    multipliers: Multipliers | None = None
    only_safe_limits: bool = False  # in place of all else: tune those limits that cannot make a component run short
