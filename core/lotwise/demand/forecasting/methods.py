"""The methods that compete for each item: a level, a damped trend, or TSB for intermittent demand."""

import numpy as np

from lotwise.domain import Bools, Floats

_LEVEL = (0.0, 0.04, 0.1, 0.2, 0.35, 0.6)  # smoothing constants, each near twice the last; 0 is the plain mean
_TREND = (0.03, 0.1)  # small, since a slope needs more periods than a level to stand out from noise
_INTERMITTENT = (0.05, 0.15)  # of the chance of a sale; its size changes at the first of these
KINDS = ("level",) * len(_LEVEL) + ("trend",) * len(_TREND) + ("intermittent",) * len(_INTERMITTENT)
_MOST_IF_INTERMITTENT = 0.2  # a larger constant would chase the last sale
_DAMPING = 0.95  # of the trend, each period: within the usual 0.8 to 0.98, so that no trend lasts for ever
_INTERMITTENT_INTERVAL = (
    1.32  # periods between sales from which demand counts as intermittent (Syntetos and Boylan's cut-off)
)
_TINY = 1e-12


def fit(sold: Floats, known: Bools, factors: Floats) -> tuple[Floats, Floats]:
    """Today's level and slope without the season, both [pattern, item, method]."""
    age = np.arange(sold.shape[1])[::-1, None]
    exposure = factors[..., : len(age)] * known
    memory = (1 - np.array(_LEVEL)) ** age
    level = _ratio(sold @ memory, exposure @ memory)

    memory = (1 - np.array(_TREND)) ** age
    weight, by_age, by_square = (exposure @ (memory * age**power) for power in range(3))
    mean, mean_age = _ratio(sold @ memory, weight), _ratio(by_age, weight)
    # The weight in the denominator keeps a slope through two or three points from running wild.
    slope = _ratio(mean * by_age - sold @ (memory * age), by_square - mean_age * by_age + weight)

    memory, has_sale = (1 - np.array(_INTERMITTENT)) ** age, sold > 0
    size = _ratio(sold @ memory[:, :1], has_sale @ memory[:, :1])
    intermittent = size * _ratio(has_sale @ memory, exposure @ memory)
    levels = np.concatenate([level, mean + slope * mean_age, intermittent], axis=-1)
    return levels, np.concatenate([np.zeros_like(level), slope, np.zeros_like(intermittent)], axis=-1)


def trend_steps(ahead: int) -> Floats:
    """[period ahead]: how many times the slope is added to the level."""
    return np.cumsum(_DAMPING ** np.arange(1, ahead + 1))


def suitable(sold: Floats, known: Bools) -> Bools:
    """[item, method]: only intermittent items get TSB, and they get nothing that would chase their last sale."""
    is_intermittent = known.sum(1) >= _INTERMITTENT_INTERVAL * np.count_nonzero(sold, axis=1)
    kinds, constants = np.array(KINDS), np.array(_LEVEL + _TREND + _INTERMITTENT)
    return np.where(
        is_intermittent[:, None], (kinds != "trend") & (constants <= _MOST_IF_INTERMITTENT), kinds != "intermittent"
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.maximum(bottom, _TINY) * (bottom > _TINY)
