"""One model for all items, which corrects each item's own forecast by what like situations have led to.

It is a Poisson regression, joined by gradient boosting where there is enough to learn from. Each past forecast is
corrected by models that have not seen its periods, and those errors decide how far an item follows the correction.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.demand.forecasting.features import features_of
from lotwise.demand.forecasting.rolling import SCORED_AHEAD, Forecasts
from lotwise.domain import Bools, Floats, Ints

_LEAST_ITEMS, _LEAST_ORIGINS = 6, 12  # with fewer, there is little to borrow and less to test it on
_WARM_UP = 3  # periods of an item's record before its errors teach anything
_FOLDS, _LONGEST_BLOCK = 3, 8  # origins go to the folds in blocks, since neighbours share their errors
_MOST_ROWS, _ROWS_FOR_BOOSTING = 60_000, 20_000  # in one fit
_DISCOUNT = 0.99  # a period, on a row's weight
_LEAST_DISPERSION = 0.1  # of the median item's: a few lucky forecasts must not let one item teach all the others
_RIDGE = 300.0  # rows' worth of belief that a feature says nothing
_REACH = 3.0  # of a feature, from its mean: a regression must not follow a freak far out
_TREES = {"max_iter": 50, "learning_rate": 0.12, "min_samples_leaf": 100, "l2_regularization": 50}
_BINS_A_STD, _BINS_A_SIDE = 8, 31
_ROWS_A_LEAF, _MOST_LEAVES = 1500, 31
_LARGEST_FACTOR = 3.0  # by which a forecast is corrected, up or down
_PEER_WEIGHT = 4.0  # in an item's choice between the two, the mean item counts as much as this many of itself
_NOISE = 3e-3  # of the squared error: a gain that chance alone would give counts for nothing
_TINY = 1e-9

Predictor = Callable[[Floats], Floats]


def with_shared_model(own: Forecasts, demand: Floats, season: int, groups: Ints) -> Forecasts:
    """`own` is made from `demand[item, period]`. Items of the same number in `groups` sell alike."""
    near, actual = own.mean[..., :SCORED_AHEAD], own.actual[..., :SCORED_AHEAD]
    age = (~np.isnan(near[..., 0])).cumsum(0)
    teaches = ~np.isnan(near + actual) & (near > 0) & (own.is_like_today & (age > _WARM_UP))[..., None]
    if teaches.any((0, 2)).sum() < _LEAST_ITEMS or teaches.any((1, 2)).sum() < _LEAST_ORIGINS:
        return own
    features, offset = features_of(demand, near, season, groups)
    weight = _weights(np.where(teaches, actual - near, 0), offset * teaches)
    shared = offset * _cross_fitted(features, np.nan_to_num(actual) / offset, offset * weight, teaches)
    share = _shares(np.where(teaches, actual - near, 0), np.nan_to_num(shared - near), weight)
    factor = 1 + share[:, None] * (shared / np.maximum(near, _TINY) - 1) * own.is_like_today[..., None]
    factor = np.nan_to_num(factor, nan=1).clip(1 / _LARGEST_FACTOR, _LARGEST_FACTOR)
    further = np.minimum(np.arange(own.mean.shape[2]), SCORED_AHEAD - 1)
    method = tuple(name + ", with the other items" * bool(x > 0.5) for name, x in zip(own.method, share, strict=True))
    return replace(own, mean=own.mean * factor[..., further], method=method)


def _weights(error: Floats, expected: Floats) -> Floats:
    """Of each row's deviance: less for an item whose sales scatter more than counts do, and less for older rows."""
    total = expected.sum((0, 2))
    dispersion = (error**2).sum((0, 2)) / np.maximum(total, _TINY)
    size = total / np.maximum(np.count_nonzero(expected, axis=(0, 2)), 1) + _TINY
    dispersion = np.maximum(dispersion, _LEAST_DISPERSION * np.median((dispersion / size)[total > 0]) * size) + _TINY
    return (expected > 0) * _DISCOUNT ** np.arange(len(error))[::-1, None, None] / dispersion[:, None]


def _cross_fitted(features: Floats, ratio: Floats, weight: Floats, teaches: Bools) -> Floats:
    """[origin, item, ahead]: the predicted `ratio`, by the models that have not seen that origin; today's by all."""
    from threadpoolctl import threadpool_limits

    taught = teaches.any((1, 2))
    block = min(_LONGEST_BLOCK, taught.sum() // _FOLDS)
    fold = (taught.cumsum() - 1).clip(min=0) // block % _FOLDS
    fold[-1], predicted = -1, np.zeros(ratio.shape)
    rows, rng = features.reshape(-1, features.shape[-1]), np.random.default_rng(0)
    for k in range(_FOLDS):
        chosen = rng.permutation(np.flatnonzero(teaches & (fold != k)[:, None, None]))[:_MOST_ROWS]
        fits = [_regression, *[_boosting] * int(teaches.sum() >= _ROWS_FOR_BOOSTING)] * bool(ratio.flat[chosen].any())
        asked = features[(fold == k) | (fold < 0)]
        taken = rows[chosen], ratio.flat[chosen], weight.flat[chosen] / weight.flat[chosen].mean()
        answers = [np.ones(asked.size // rows.shape[1])]
        if fits:
            _import_learners()
            with threadpool_limits(1):  # so that neither the cores nor a busy machine change a forecast
                answers = [fit(*taken)(asked.reshape(-1, rows.shape[1])) for fit in fits]
        answer = np.mean(answers, axis=0).reshape(asked.shape[:-1])
        predicted[fold == k] = answer[:-1]
        predicted[-1] += answer[-1] / _FOLDS
    return predicted


def _import_learners() -> None:
    """Only now, as it takes a second. Their threads can be limited only once they are loaded."""
    import sklearn.ensemble
    import sklearn.linear_model  # noqa: F401


def _regression(features: Floats, ratio: Floats, weight: Floats) -> Predictor:
    from sklearn.linear_model import PoissonRegressor

    centre = features.mean(0, dtype=float)
    model = PoissonRegressor(alpha=_RIDGE / len(ratio), solver="newton-cholesky")
    model.fit((features - centre).clip(-_REACH, _REACH), ratio, weight)
    return lambda asked: model.predict((asked - centre).clip(-_REACH, _REACH))


def _boosting(features: Floats, ratio: Floats, weight: Floats) -> Predictor:
    from sklearn.ensemble import HistGradientBoostingRegressor

    leaves = int(np.clip(len(ratio) // _ROWS_A_LEAF, 2, _MOST_LEAVES))
    model = HistGradientBoostingRegressor(
        "poisson", max_leaf_nodes=leaves, max_features=0.5, early_stopping=False, random_state=0, **_TREES
    )
    centre, width = features.mean(0), features.std(0) / _BINS_A_STD + _TINY

    def binned(values: Floats) -> Floats:
        """The library would find weighted quantiles, which takes longer than all its trees."""
        return ((values - centre) / width).round().clip(-_BINS_A_SIDE, _BINS_A_SIDE)

    model.fit(binned(features), ratio, weight)
    return lambda asked: model.predict(binned(asked))


def _shares(error: Floats, change: Floats, weight: Floats) -> Floats:
    """[item]: the share of the shared model's `change` that would have left the least of the own forecast's `error`."""
    explained, moved, before = ((weight * x * y).sum((0, 2)) for x, y in ((error, change), (change,) * 2, (error,) * 2))
    explained, moved, before = (x + _PEER_WEIGHT * x.mean() for x in (explained, moved, before))
    return (explained / (moved + _NOISE * before + _TINY)).clip(0, 1)
