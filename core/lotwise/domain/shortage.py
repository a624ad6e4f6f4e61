"""What a shortage means: how service is measured, whether customers wait, and what it costs."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from lotwise.domain.arrays import Floats, Ints

Measure = Literal["gamma", "fill-rate", "in-stock"]
Shortage = Literal["wait", "lost"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
_ROUNDING = 5e-4  # units


@dataclass(frozen=True)
class ShortageDefaults:
    """The settings of these names, for the items that have none of their own."""

    service_measure: Measure = "gamma"
    shortage: Shortage = "wait"
    shortage_cost: float | None = None


def missed_in(measure: Ints, short: Floats, demand: Floats, usual: Floats) -> Floats:
    """[..., item, period]: what counts against each item's `measure`; for in-stock, a `usual` period's demand."""
    return np.choose(measure[:, None], (short, np.minimum(short, demand), (short > _ROUNDING) * usual[:, None]))


def lost_before(lacking: Floats, losable: Floats) -> Floats:
    """[..., period]: all that has been lost before each period.

    `lacking` is cumulative demand less cumulative supply. Of a period's demand only `losable` can be lost: customer
    orders wait, and are served first. Less this, what is lacking is what is lost or waits in that very period.
    """
    lacking, losable = (np.moveaxis(values, -1, 0) for values in np.broadcast_arrays(lacking, losable))
    lost = np.zeros(lacking.shape)
    for t in range(1, len(lost)):
        lost[t] = np.minimum(np.maximum(lacking[t - 1], lost[t - 1]), lost[t - 1] + losable[t - 1])
    return np.moveaxis(lost, 0, -1)
