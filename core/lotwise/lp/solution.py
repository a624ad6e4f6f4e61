"""What a solve found."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lotwise.domain import Floats

Basis = Any  # opaque: pass it to a later solver of the same shape

# "feasible": a MIP stopped with a solution that is not proved optimal. "unknown": a solve stopped with nothing.
Outcome = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


@dataclass(frozen=True)
class Solution:
    """True if it has `values`. Only "infeasible" proves that there are none."""

    outcome: Outcome
    objective: float = math.inf
    bound: float = -math.inf  # on the optimum
    values: Floats = field(default_factory=lambda: np.zeros(0))
    basis: Basis = None  # of an LP

    def __bool__(self) -> bool:
        return self.outcome in ("optimal", "feasible")
