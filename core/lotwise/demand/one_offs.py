"""Suggests the sales that may be one-offs. Only the planner can tell, so none is left out until it is marked."""

from typing import NamedTuple

import numpy as np

from lotwise.domain import Floats

_LEAST_SALES = 8  # of an item, before any of them can be called unusual
_TIMES = 2.5  # what nine in ten of its sales stay under
_DEVIATIONS = 8.0  # robust standard deviations above the median
_LEAST_DEVIATION = 1.0  # times the root of the median, as for counts
_ALIKE = 0.5  # of the sale: one as large as this, about a season away, makes it a peak that returns
_NEAR = 2  # periods either side of that
_SHARED, _LEAST_OTHERS = 1.5, 3  # times their usual: if most other items sold as much then, it was no one customer


class OneOff(NamedTuple):
    item: int
    period: int
    sold: float
    usual: float  # the median of the item's sales


def likely_one_offs(demand: Floats, season: int) -> list[OneOff]:
    """For `demand[item, period]`, nan where it is not known. The furthest from the usual comes first."""
    rows = np.flatnonzero((demand > 0).sum(1) > _LEAST_SALES)
    if not len(rows):
        return []
    sales = np.where(demand[rows] > 0, demand[rows], np.nan)
    usual = np.nanmedian(sales, axis=1, keepdims=True)
    deviation = 1.48 * np.nanmedian(abs(sales - usual), axis=1, keepdims=True)
    deviation = np.maximum(
        deviation, _LEAST_DEVIATION * np.sqrt(usual) * (np.nan_to_num(sales) % 1 == 0).all(1)[:, None]
    )
    high = np.nanquantile(sales, 0.9, axis=1, keepdims=True, method="lower")
    found = []
    for k, t in np.argwhere(sales > np.maximum(_TIMES * high, usual + _DEVIATIONS * deviation)).tolist():
        others = np.delete(demand[rows, t] / usual[:, 0], k)
        others = others[~np.isnan(others)]
        is_shared = len(others) >= _LEAST_OTHERS and np.median(others) > _SHARED
        near = min(_NEAR, season // 12)
        seasons = [sales[k, max(at - near, 0) : max(at + near + 1, 0)] for at in (t - season, t + season) if season]
        if not is_shared and not any((each >= _ALIKE * sales[k, t]).any() for each in seasons):
            found.append(OneOff(int(rows[k]), t, float(sales[k, t]), float(usual[k, 0])))
    return sorted(found, key=lambda each: each.usual / each.sold)
