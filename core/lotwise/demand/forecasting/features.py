"""What the shared model knows of an item at each origin. All of it is relative, so that unlike items can be pooled."""

import numpy as np

from lotwise.domain import Floats, Ints

_SPEEDS = (0.6, 0.3, 0.14, 0.06, 0.02)  # smoothing constants of the levels
_RECENT, _USUAL = 1, 3  # of those, the ones for what has happened lately and for what is usual
_FLOOR = 0.05  # of an item's mean: added to both sides of a ratio, so that no sale at all is a finite one
_PEERS = 3.0  # a group's figure counts as much as all items' does once it rests on this many
_TINY = 1e-9


def features_of(demand: Floats, own: Floats, season: int, groups: Ints) -> tuple[Floats, Floats]:
    """The features `[origin, item, ahead, feature]`, and the positive offset that they are relative to.

    `own[origin, item, ahead]` are the items' own forecasts, the last of them made after all of `demand[item, period]`.
    """
    origins, _, ahead = own.shape
    known, sold = ~np.isnan(demand.T), np.nan_to_num(demand.T)
    now = np.arange(len(sold) + 1)[-origins:]
    count = _so_far(1.0 * known)
    mean = _so_far(sold) / np.maximum(count, 1)
    floor = _FLOOR * mean + _TINY
    offset = np.nan_to_num(own) + floor[now, :, None]
    levels = [_smoothed(sold, known, speed) for speed in _SPEEDS]
    pool = _Pool(groups, (mean[now] > 0) / np.maximum(mean[now], _TINY))

    def relative(values: Floats) -> Floats:
        return np.log((values + floor)[now, :, None] / offset)

    place = np.arange(len(sold))[:, None]
    last_sale = np.maximum.accumulate(np.where(sold > 0, place, 0), axis=0)
    quiet = (count[1:] - np.take_along_axis(count[1:], last_sale, 0))[now - 1]
    selling = [_smoothed(1.0 * (sold > 0), known, _SPEEDS[k])[now] for k in (_RECENT, _USUAL)]
    unknown = _smoothed(1.0 * ~known, np.ones_like(known), _SPEEDS[_RECENT])[now]
    columns = [*map(relative, (*levels, mean)), np.log(offset), np.zeros(own.shape) + np.arange(ahead)]
    columns += [values[..., None] for values in (*selling, np.log1p(quiet * selling[1]), unknown)]

    past = np.full(sold.shape, np.nan)
    past[now[:-1]] = own[:-1, :, 0]
    is_scored = known & ~np.isnan(past)
    for speed in (_SPEEDS[_RECENT], _SPEEDS[_USUAL]):
        sales, expected = (_smoothed(values, is_scored, speed)[now, :, None] for values in (sold, np.nan_to_num(past)))
        columns += pool.log_ratios(sales, expected)
    if season:
        columns += _last_season(sold, known, levels[_RECENT], floor, now, season, offset, pool)
    return np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.float32), offset


def _so_far(values: Floats) -> Floats:
    """[periods known, item]."""
    return np.pad(values.cumsum(0), ((1, 0), (0, 0)))


def _smoothed(values: Floats, known: np.ndarray, speed: float) -> Floats:
    """[periods known, item]: a discounted mean, for which time stands still where nothing is known."""
    total, weight = np.zeros((2, len(values) + 1, values.shape[1]))
    for t, is_known in enumerate(known):
        kept = 1 - speed * is_known
        total[t + 1], weight[t + 1] = kept * total[t] + values[t] * is_known, kept * weight[t] + is_known
    return total / np.maximum(weight, 1)


class _Pool:
    """Ratios of sums over all items and over an item's group, in which each item counts about the same."""

    def __init__(self, groups: Ints, weight: Floats) -> None:
        self._groups, self._weight = groups, weight[..., None]

    def log_ratios(self, top: Floats, bottom: Floats) -> list[Floats]:
        top, bottom = np.broadcast_arrays(top * self._weight, bottom * self._weight)
        of_all = (top.sum(1, keepdims=True) + 1) / (bottom.sum(1, keepdims=True) + 1)
        if not np.ptp(self._groups):
            return [np.log(of_all)]
        sums = np.zeros((2, self._groups.max() + 1, len(top), top.shape[2]))
        for total, values in zip(sums, (top, bottom), strict=True):
            np.add.at(total, self._groups, values.swapaxes(0, 1))
        top, bottom = sums[:, self._groups].swapaxes(1, 2)
        return [np.log(of_all), np.log((top + _PEERS * of_all) / (bottom + _PEERS))]


def _last_season(
    sold: Floats, known: np.ndarray, level: Floats, floor: Floats, now: Ints, season: int, offset: Floats, pool: _Pool
) -> list[Floats]:
    """What the period sold a season ago, and how far that was from the level then. 0 where that is not known."""
    then, columns = now - season, []
    target = then[:, None] + np.arange(offset.shape[2])
    totals, counts = _so_far(sold), _so_far(1.0 * known)
    for reach in (0, season // 24 + 1):
        first, last = ((target + step).clip(0, now[:, None]) for step in (-reach, reach + 1))
        count = (counts[last] - counts[first]).swapaxes(1, 2)
        before = (totals[last] - totals[first]).swapaxes(1, 2) / np.maximum(count, 1)
        is_known = (count > 0) & (target >= 0)[:, None]
        columns.append(np.log((before + floor[now, :, None]) / offset) * is_known)
        is_known &= (then > 0)[:, None, None]
        rises = pool.log_ratios(before * is_known, level[then.clip(min=0), :, None] * is_known)
        unseasoned = np.log((level + floor)[now, :, None] / offset)
        columns += [(rise + unseasoned) * is_known.any(1, keepdims=True) for rise in rises]
    return columns
