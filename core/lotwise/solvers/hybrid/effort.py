"""How hard one search tries."""

import math
from dataclasses import dataclass

from lotwise.domain import Floats


@dataclass(frozen=True)
class Prices:
    """Where an annealing ended, for the next one to begin at."""

    service: Floats  # [item]
    slots: Floats  # [machine, period], with storage last


@dataclass(frozen=True)
class Effort:
    moves: int = 0  # of annealing; one that reaches several items counts once for each
    heat: float = 0.1  # at the start, as a share of a typical setup cost
    firmness: float = 1.0  # of the penalties
    annealing_seconds: float = math.inf
    window: int = 0  # periods that the annealing may change; 0 for all
    repeats: int = 1  # each from the best plan so far, in a window of its own
    looks: int = 1  # proposals that the LPs size
    steps: int = 0  # of tuning the limits
    reach: float = 0.3  # of the first such step
    trials: int = 0  # of descent
    prices: Prices | None = None
