"""Intermittent demand as a compound Bernoulli process: a sale comes with some chance, and its size is resampled.

Rescaled error paths smear such demand, and replays on them cost more at the same service.
"""

import numpy as np

from lotwise.domain import Floats

_SIZES = 32  # equally likely quantiles that stand for the sizes of an item's sales
_SIZE_DISCOUNT = 0.9  # a period, on a past sale's weight: sizes drift
_LEAST_WEIGHT = 0.05  # that even the oldest sale keeps, against the newest, so that a rare large one stays possible
_MOST_CHANCE = 0.75  # of a sale in a period. Above it demand is not intermittent, by Syntetos and Boylan's cut-off
_LEAST_SALES = 2  # one sale shows no spread
_SIZE_UNCERTAINTY = 0.3  # log variance of a size, over the number of sales behind it: the next may be unlike any so far


def sale_model(sales: Floats, today: Floats) -> tuple[Floats, Floats]:
    """For `sales[past period, item]` and the forecast `today[item, period]`: the chance of a sale in each period, 0
    for an item that is not drawn in this way, and its sizes `[item, k]`, which average 1.
    """
    from scipy.special import ndtri

    chance, sizes = np.zeros(today.shape), np.ones((len(today), _SIZES))
    middles = (np.arange(_SIZES) + 0.5) / _SIZES
    scores = ndtri(middles)
    is_intermittent = (sales > 0).sum(0) <= _MOST_CHANCE * (sales >= 0).sum(0)
    for j in np.flatnonzero(is_intermittent & ((sales > 0).sum(0) >= _LEAST_SALES)):
        when = np.flatnonzero(sales[:, j] > 0)
        weight = _LEAST_WEIGHT + _SIZE_DISCOUNT ** (when[-1] - when)
        weight, order = weight / weight.sum(), np.argsort(sales[when, j], kind="stable")
        own = sales[when[order], j][np.searchsorted(weight[order].cumsum(), middles)]
        if today[j].max() <= _MOST_CHANCE * own.mean():
            logs = np.log(own)
            widening = np.sqrt(logs.var() + _SIZE_UNCERTAINTY * (weight @ weight)) - logs.std()
            wider = own * np.exp(widening * scores)
            chance[j], sizes[j] = today[j] / own.mean(), wider / wider.mean()
    return chance, sizes


def relative_spread(chance: Floats, sizes: Floats) -> Floats:
    """[item, period]: the std of demand over its mean; 1 where there is no chance of any."""
    square = (sizes**2).mean(1, keepdims=True)
    return np.sqrt(np.divide(square - chance, chance, out=np.ones(chance.shape), where=chance > 0))


def sale_errors(chance: Floats, sizes: Floats, rng: np.random.Generator, count: int) -> Floats:
    """[draw, item, period], in units of the std."""
    uniform = rng.random((count, *chance.shape)) / np.where(chance > 0, chance, 1)  # below 1 for a sale, and even there
    items, choices = sizes.shape
    size = sizes[np.arange(items)[:, None], np.minimum(uniform * choices, choices - 1).astype(int)]
    share_of_mean = np.where(uniform < 1, size / np.where(chance > 0, chance, 1), 0)
    return (share_of_mean - 1) / relative_spread(chance, sizes)
