"""Small whole numbers of units: negative binomial counts around a level that is itself in doubt, and drifts.

Resampled sales would keep an item's old sizes as it fades, and rescaled errors are no whole numbers.
"""

from typing import NamedTuple

import numpy as np

from lotwise.demand.forecasting.rolling import SCORED_AHEAD
from lotwise.domain import Floats, Ints

# These were tuned on backtests of public sales histories (docs/history.md).
_MOST_SOLD = 8.0  # packs a period, in the mean; above, an item's own errors show their shape
_LEAST_PERIODS, _LEAST_SALES, _WARM_UP = 6, 2, 3  # with errors; and the first forecasts, whose errors do not count
_LEAST_DISPERSION = 0.75  # variance over mean. A steadier item that sells in every period is no count of chance sales
_GAPS = 0.25  # of its periods without a sale: then it is one, however steady
_DISCOUNT = 0.94  # a period, on an error's weight
_PEER_SALES = 25.0  # the median item's dispersion counts as much as this many of an item's own sales
_SIZE_POWER = 0.75  # dispersion beyond Poisson's falls with this power of the level: fewer orders share a period
_USUAL_DOUBT, _DOUBT_WEIGHT = 0.06, 300.0  # the level's log variance, and the units sold that this guess counts as
_DOUBTS = (0.01, 0.25)
_DRIFT, _MOST_DRIFT = 0.1, 4.0  # of that variance: added in each period, and the most that it comes to
_TINY = 1e-9


class Counts(NamedTuple):
    """[item, period]. The mean is 0 for an item that is not drawn in this way."""

    mean: Floats
    dispersion: Floats  # variance over mean at a known level, above 1
    doubt: Floats  # the log variance of the level, rising

    @property
    def std(self) -> Floats:
        return np.sqrt(self.dispersion * self.mean + self.mean**2 * np.expm1(self.doubt))

    def errors(self, rng: np.random.Generator, count: int, surplus: int = 1) -> Floats:
        """[draw, item, period], in units of the std.

        With a `surplus`, so many times more are drawn and an even choice of them is kept, which has a truer tail.
        """
        sold = self._drawn(rng, count * surplus)
        if surplus > 1:
            ranked = np.argsort(sold.sum(2), axis=0, kind="stable")
            places = surplus * np.arange(count)[:, None] + rng.integers(surplus, size=(count, len(self.mean)))
            kept = rng.permuted(np.take_along_axis(ranked, places, 0), axis=0)
            sold = np.take_along_axis(sold, kept[..., None], 0)
        return (sold - self.mean) / np.where(self.mean > 0, self.std, 1)

    def _drawn(self, rng: np.random.Generator, count: int) -> Ints:
        steps = rng.standard_normal((count, *self.mean.shape)) * np.sqrt(np.diff(self.doubt, prepend=0))
        level, beyond = self.mean * np.exp(steps.cumsum(2) - self.doubt / 2), self.dispersion - 1
        return rng.poisson(rng.gamma(level / beyond, beyond))


def count_model(forecast: Floats, actual: Floats, today: Floats) -> tuple[Counts, Floats]:
    """For the forecast `today[item, period]`, from the past `forecast[origin, item, ahead]` and its `actual` sales.

    An item that sells only in multiples is counted in those packs, whose size `[item, 1]` is returned too.
    """
    sales = np.nan_to_num(actual[..., 0])
    pack = np.maximum(np.gcd.reduce(sales.astype(int)), 1)[:, None]
    # Sales that have always been alike are best drawn as they were.
    is_count = (sales % 1 == 0).all(0) & ((sales > pack.T).any(0) | (pack[:, 0] == 1))
    is_known = ~np.isnan(forecast + actual)[..., :SCORED_AHEAD]
    is_known &= is_known[..., :1].cumsum(0) > _WARM_UP
    is_count &= (is_known[..., 0].sum(0) >= _LEAST_PERIODS) & ((sales > 0).sum(0) >= _LEAST_SALES)

    expected, sold = (np.where(is_known, values[..., :SCORED_AHEAD], 0) / pack for values in (forecast, actual))
    weight = is_known[..., 0] * _DISCOUNT ** np.arange(len(sales))[::-1, None]
    size = (weight * (expected + sold)[..., 0] / 2).sum(0) + _TINY
    level, error, today = size / (weight.sum(0) + _TINY), sold - expected, today / pack
    has_gaps = (weight * (sales == 0)).sum(0) > _GAPS * weight.sum(0)
    is_count &= has_gaps | ((weight * error[..., 0] ** 2).sum(0) >= _LEAST_DISPERSION * size)
    is_count &= np.maximum(level, today.mean(1)) <= _MOST_SOLD
    if not is_count.any():
        return Counts(np.zeros(today.shape), np.full(today.shape, 2.0), np.zeros(today.shape)), pack

    scale = np.sqrt(level[is_count, None])
    doubt = _doubt(error[:, is_count] / scale, expected[:, is_count] / scale)
    squares = (error[..., 0] ** 2 - doubt * expected[..., 0] ** 2).clip(min=0)
    own, evidence = np.log(((weight * squares).sum(0) / size).clip(min=0.5)), (weight * (sales > 0)).sum(0)
    dispersion = np.exp((evidence * own + _PEER_SALES * np.median(own[is_count])) / (evidence + _PEER_SALES))
    beyond = (dispersion - 1).clip(min=0)[:, None] * (today / level[:, None]) ** _SIZE_POWER * is_count[:, None]
    doubts = doubt * np.minimum(1 + _DRIFT * np.arange(today.shape[1]), _MOST_DRIFT)
    return Counts(today * is_count[:, None], 1 + beyond.clip(min=0.01), doubts + np.zeros(today.shape)), pack


def _doubt(error: Floats, expected: Floats) -> float:
    """What one origin's errors for different periods have in common, over all these items."""
    shared, scale = ((values[..., :1] * values[..., 1:]).mean(2).sum() for values in (error, expected))
    return float(np.clip((shared + _DOUBT_WEIGHT * _USUAL_DOUBT) / (scale + _DOUBT_WEIGHT), *_DOUBTS))
