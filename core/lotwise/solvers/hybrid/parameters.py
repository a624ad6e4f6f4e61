"""How hard one search tries."""

import math
from dataclasses import dataclass

from lotwise.domain import Floats


@dataclass(frozen=True)
class Multipliers:
    """Where an annealing ended, for the next one to begin at."""

    service: Floats  # [item]
    buckets: Floats  # [machine, period], with storage last


@dataclass(frozen=True)
class SearchParameters:
    moves: int = 0  # of annealing; one that reaches several items counts once for each
    temperature: float = 0.1  # at the start, as a share of a typical setup cost
    penalty_factor: float = 1.0  # of the penalties
    annealing_seconds: float = math.inf
    window: int = 0  # periods that the annealing may change; 0 for all
    repeats: int = 1  # each from the best plan so far, in a window of its own
    proposal_count: int = 1  # proposals that the LPs size
    steps: int = 0  # of tuning the limits
    trust_radius: float = 0.3  # of the first such step
    trials: int = 0  # of descent
    multipliers: Multipliers | None = None
