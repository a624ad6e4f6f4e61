"""Turns standard normal scores into demand that keeps its mean and std and is never negative.

The coefficient of variation (cv) of each item and period picks the distribution:

- up to NORMAL_UP_TO: normal, cut off at zero, which moves the mean by under 0.02%;
- up to 1: the cube of a normal, which is Wilson and Hilferty's form of the gamma distribution;
- above 1: intermittent, an exponential quantity in some periods and nothing in the others.
"""

import math
from functools import cache

import numpy as np

from lotwise.domain import Floats

NORMAL_UP_TO = 0.34  # a third, with room for a std that was rounded


class Distributions:
    """One distribution for each cell of `mean` and `std`. A mean of zero gives no demand, whatever its std."""

    def __init__(self, mean: Floats, std: Floats) -> None:
        self._mean, self._std = mean, np.where(mean > 0, std, 0)
        cv = self._std / np.where(mean > 0, mean, 1)
        self._skewed, self._intermittent = (cv > NORMAL_UP_TO) & (cv <= 1), cv > 1

        inverse_cv, centre, unit_mean = _cube_table()
        self._centre = np.interp(1 / cv[self._skewed], inverse_cv, centre)
        self._scale = mean[self._skewed] / np.interp(self._centre, centre, unit_mean)
        self._chance = 2 / (1 + cv[self._intermittent] ** 2)
        self._size = mean[self._intermittent] / self._chance

    def demand(self, scores: Floats) -> Floats:
        """Demand rises with the score, so that balance and correlation carry over. `scores` is [draw, *cells]."""
        out = scores * self._std
        out += self._mean
        if self._skewed.any():
            root = scores[:, self._skewed] + self._centre
            out[:, self._skewed] = root * root * root * self._scale
        if self._intermittent.any():
            from scipy.special import ndtr

            out[:, self._intermittent] = self._size * np.log(self._chance / ndtr(-scores[:, self._intermittent]))
        return np.maximum(out, 0, out=out)


@cache
def _cube_table() -> tuple[Floats, Floats, Floats]:
    """For max(0, z + centre)³ with z standard normal: 1 / cv, the centre and the mean, all rising."""
    centre = np.linspace(2, 10, 2001)
    below = np.array([math.erfc(-c / math.sqrt(2)) / 2 for c in centre])
    moments = [below, centre * below + np.exp(-(centre**2) / 2) / math.sqrt(2 * math.pi)]
    for power in range(2, 7):
        moments.append(centre * moments[-1] + (power - 1) * moments[-2])
    return moments[3] / np.sqrt(moments[6] - moments[3] ** 2), centre, moments[3]
