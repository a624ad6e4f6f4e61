"""The decisions, fixed before demand is seen."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats


@dataclass(frozen=True, eq=False)
class Plan(ArrayRecord):
    """Arrays are [item, period of release]."""

    setup: Bools
    lot: Floats
    max_extension: Floats
    max_reduction: Floats
    opening_stock: Floats | None = None  # [item], where the plan chooses it in place of the problem's

    @classmethod
    def static(cls, lot: Floats, opening_stock: Floats | None = None) -> "Plan":
        return cls(lot > 0, lot, np.zeros_like(lot), np.zeros_like(lot), opening_stock)
