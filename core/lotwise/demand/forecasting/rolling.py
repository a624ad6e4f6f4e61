"""A forecast at each past origin and today: a blend of the methods, weighted by how they had done until then."""

from dataclasses import dataclass

import numpy as np

from lotwise.demand.forecasting import methods
from lotwise.demand.forecasting.season import OWN_SHARES, seasonal_factors
from lotwise.domain import Bools, Floats

# These were tuned on backtests of public sales histories (docs/history.md).
SCORED_AHEAD = 4  # forecasts are scored up to this many periods ahead, since a lot has to last about as long
_MOST_ORIGINS = 156  # three years of weeks. The discount leaves older scores under 5% of their weight
_MOST_PERIODS = 260  # that one forecast looks back: five years of weeks, which bounds the time
_SCORE_DISCOUNT = 0.98  # a period, on a method's score: a memory of 50 periods, so that another can take the lead
_SCALE_DISCOUNT = 0.85  # a period, on the usual error that scales the scores, which one peak must not set for long
_LIKELIHOOD_WEIGHT = 0.5  # successive errors are not independent, so each counts as this much of an observation
_DEGREES_OF_FREEDOM = 4  # of the t distribution that scores an error, so that one outlier decides nothing
_POOLING_WEIGHT = 4  # the mean score over all items counts as much as this many items' own, which steadies short ones
_LARGEST_POOLED_PENALTY = 4.0  # log odds: the most that one unusual item holds against a method for the others
_COMPLEXITY_PENALTY = 1.0  # log odds, as in Akaike's criterion, against a trend, a season, and a season of its own
_MAJORITY = 0.5  # of the weight, for a trend or a season to be named in an item's method
_VISIBLE_SEASON = 0.02  # the spread of the blended factors from which a season is worth naming
_SEASONAL_WEIGHT = 0.25  # the weight on seasons from which the errors made without one may be passed over,
_ENOUGH_ERRORS, _MOST_POOLED_ITEMS = 32, 8  # if this many errors are left, counting those of this many items at most
_TINY = 1e-12


@dataclass(frozen=True)
class Forecasts:
    """The last origin is today, and each one before it is a period earlier."""

    mean: Floats  # [origin, item, period ahead], nan before an item's first record
    actual: Floats  # the same shape, nan where it is not known
    method: tuple[str, ...]  # [item]: what carries most of today's weight, in words
    is_comparable: Bools  # [origin, item]: not made before the season that today's forecast follows could be known
    is_like_today: Bools  # [origin, item]: likewise, however few errors that leaves

    @property
    def comparable(self) -> Floats:
        """`mean` where its errors say something about today's, and nan elsewhere."""
        return np.where(self.is_comparable[..., None], self.mean, np.nan)


def rolling_forecasts(demand: Floats, season: int, horizon: int) -> Forecasts:
    """`demand` is [item, period], with nan where it is not known."""
    items, count = demand.shape
    known, sold = ~np.isnan(demand), np.nan_to_num(demand)
    ahead = max(horizon, SCORED_AHEAD)
    steps, origins = methods.trend_steps(ahead), range(max(1, count - _MOST_ORIGINS), count + 1)
    scores, mean = _MethodScores(items), np.empty((len(origins), items, ahead))
    waiting: list[Floats] = []  # what is left of the last few origins' forecasts, [pattern, item, method, ahead]
    for k, now in enumerate(origins):
        if known[:, now - 1].any() and waiting:
            scores.add(waiting, sold[:, now - 1], known[:, now - 1])
        past = np.s_[:, max(0, now - _MOST_PERIODS) : now]
        factors = seasonal_factors(sold[past], known[past], season, ahead)
        level, slope = methods.fit(sold[past], known[past], factors)
        coming, has_record = factors[..., -ahead:], known[past].sum(1) > 0
        near = (
            np.maximum(level[..., None] + slope[..., None] * steps[:SCORED_AHEAD], 0)
            * coming[:, :, None, :SCORED_AHEAD]
        )
        waiting = [near, *(earlier[..., 1:] for earlier in waiting[: SCORED_AHEAD - 1])]
        weight = scores.weights(methods.suitable(sold[past], known[past]))
        blend = (weight * level).sum(2)[..., None] + (weight * slope).sum(2)[..., None] * steps
        mean[k] = np.where(has_record[:, None], (np.maximum(blend, 0) * coming).sum(0), np.nan)
    padded = np.pad(demand, ((0, 0), (0, ahead)), constant_values=np.nan)
    actual = np.stack([padded[:, now : now + ahead] for now in origins])
    knows_season, is_seasonal = np.array(origins) >= season, weight[1:].sum((0, 2)) > _SEASONAL_WEIGHT
    is_comparable = _comparable(mean, actual, knows_season, is_seasonal)
    is_like_today = knows_season[:, None] | ~(is_seasonal & knows_season[-1])
    return Forecasts(mean, actual, _in_words(weight, coming), is_comparable, is_like_today)


def _comparable(mean: Floats, actual: Floats, knows_season: Bools, is_seasonal: Bools) -> Bools:
    """The first season's peaks took the forecast by surprise, and will not again."""
    square = (actual - mean)[..., 0] ** 2
    before, after = (
        np.nansum(part, 0) / np.maximum(np.count_nonzero(part >= 0, axis=0), 1)
        for part in (square[~knows_season], square[knows_season])
    )
    has_learnt = is_seasonal & (before > after)
    if (knows_season.sum() - SCORED_AHEAD) * min(has_learnt.sum(), _MOST_POOLED_ITEMS) < _ENOUGH_ERRORS:
        has_learnt[:] = False
    return knows_season[:, None] | ~has_learnt


class _MethodScores:
    """The log likelihood of each method's past errors, [pattern, item, method]."""

    def __init__(self, items: int) -> None:
        self._score = np.zeros((1 + len(OWN_SHARES), items, len(methods.KINDS)))
        self._squares, self._count = np.zeros((2, items))
        seasons = np.array([0, *(1 + (share > 0) for share in OWN_SHARES)])
        assumptions = seasons[:, None, None] + (np.array(methods.KINDS) == "trend")
        self._prior = -_COMPLEXITY_PENALTY * assumptions

    def add(self, forecasts: list[Floats], sold: Floats, known: Bools) -> None:
        """Scores what each of the last few origins had forecast for the period that has just ended."""
        square = np.mean([(forecast[..., 0] - sold[:, None]) ** 2 for forecast in forecasts], axis=0) * known[:, None]
        self._squares = _SCALE_DISCOUNT * self._squares + square.mean((0, 2))
        self._count = _SCALE_DISCOUNT * self._count + known
        usual = (self._squares / np.maximum(self._count, 1) + _TINY)[:, None]
        self._score = _SCORE_DISCOUNT * self._score - _LIKELIHOOD_WEIGHT * (_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(
            square / (_DEGREES_OF_FREEDOM * usual)
        )

    def weights(self, suitable: Bools) -> Floats:
        peers = min(_POOLING_WEIGHT, len(suitable) - 1)
        behind = np.maximum(self._score - self._score.max((0, 2), keepdims=True), -_LARGEST_POOLED_PENALTY)
        score = np.where(suitable, self._prior + self._score + peers * behind.mean(1, keepdims=True), -np.inf)
        weight = np.exp(score - score.max((0, 2), keepdims=True))
        return weight / weight.sum((0, 2), keepdims=True)


def _in_words(weight: Floats, factors: Floats) -> tuple[str, ...]:
    kinds = np.array(methods.KINDS)
    by_method = weight.sum(0)
    has_trend = by_method[:, kinds == "trend"].sum(1) > _MAJORITY
    is_intermittent = by_method[:, kinds == "intermittent"].any(1)
    has_season = (weight[1:].sum((0, 2)) > _MAJORITY) & (
        (weight.sum(2)[..., None] * factors).sum(0).std(1) > _VISIBLE_SEASON
    )
    base = np.where(is_intermittent, "intermittent", np.where(has_trend, "level, trend", "level"))
    return tuple(str(name) + ", season" * bool(seasonal) for name, seasonal in zip(base, has_season, strict=True))
