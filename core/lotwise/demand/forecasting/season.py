"""The length of the season, and each item's seasonal factors."""

import numpy as np

from lotwise.domain import Bools, Floats

OWN_SHARES = (0.0, 0.3, 0.65, 1.0)  # shrinkage: of an item's own pattern, beside the one that all items share
_YEAR = 365.25
_WEEK_OF = {1.0: 7, 1.4: 5}  # days and working days repeat by the week
_USUAL_LENGTHS = (4, 7, 12, 52)  # quarters, days, months and weeks
_LEAST_OVERLAP, _OVERLAP_PART = 4, 6  # periods, and a sixth of the season, that must repeat for a length to be tried
_LEAST_CORRELATION = (
    0.2  # the correlation of changes from one season to the next that tells a length; noise gives about 0
)
_LEAST_FACTOR = 0.02  # a factor of zero would say nothing about the level
_TINY = 1e-12


def season_length(demand: Floats, period_days: float | None) -> int:
    """Periods in a season, 0 for none. Where the labels do not tell, the usual length that repeats best."""
    if period_days:
        length = _WEEK_OF.get(period_days, round(_YEAR / period_days))
        return length if length > 1 else 0
    change = np.nan_to_num(np.diff(demand, axis=1))
    change = change[change.any(1)]
    lengths = [
        length for length in _USUAL_LENGTHS if change.shape[1] >= length + max(length // _OVERLAP_PART, _LEAST_OVERLAP)
    ]
    if not len(change) or not lengths:
        return 0
    repeats = [_correlation(change[:, length:], change[:, :-length]) for length in lengths]
    return lengths[int(np.argmax(repeats))] if max(repeats) > _LEAST_CORRELATION else 0


def _correlation(left: Floats, right: Floats) -> float:
    return float(np.mean((left * right).sum(1) / np.sqrt((left**2).sum(1) * (right**2).sum(1) + _TINY)))


def seasonal_factors(sold: Floats, known: Bools, length: int, ahead: int) -> Floats:
    """[pattern, item, past period and period ahead]: no season, and then one pattern for each of OWN_SHARES.

    A past period's factor comes from the other seasons where there are any, so that it does not explain itself away.
    """
    items, past = sold.shape
    factors = np.ones((1 + len(OWN_SHARES), items, past + ahead))
    if not length or past < length:
        return factors
    usual = _season_average(sold, known, length) * known
    counts = usual > 0
    ratio = np.where(counts, sold / np.maximum(usual, _TINY), 1)
    shared = _shared_pattern(ratio, counts, length, ahead)
    own = _in_other_seasons(ratio * counts, counts, length, ahead, shared)
    for pattern, share in zip(factors[1:], OWN_SHARES, strict=True):
        np.maximum(shared + share * (own - shared), _LEAST_FACTOR, out=pattern)
    return factors


def _season_average(sold: Floats, known: Bools, length: int) -> Floats:
    """The mean over the whole season around each period; 0 where less than half of it is known."""
    start = np.clip(np.arange(sold.shape[1]) - length // 2, 0, sold.shape[1] - length)
    totals = np.zeros((2, len(sold), sold.shape[1] + 1))
    np.cumsum([sold, known], axis=2, out=totals[:, :, 1:])
    total, count = totals[:, :, start + length] - totals[:, :, start]
    return np.where(2 * count >= length, total / np.maximum(count, 1), 0)


def _shared_pattern(ratio: Floats, counts: Bools, length: int, ahead: int) -> Floats:
    """[1, period]: what the items have in common, as far as it stands out from their noise."""
    variance = ((ratio - 1) ** 2).sum(1) / np.maximum(counts.sum(1), 1)
    varies = variance > _TINY
    if varies.sum() < 2:
        return np.ones((1, ratio.shape[1] + ahead))
    weight = counts * (varies / (variance + np.median(variance[varies])))[:, None]  # erratic items say less
    total = weight.sum(0, keepdims=True)
    weighted = weight * (ratio - 1)
    all_pairs, with_itself = (weighted.sum(0) ** 2).sum(), (weighted**2).sum()
    pairs = (total**2).sum()
    common = max(all_pairs - with_itself, 0) / max(pairs - (weight**2).sum(), _TINY)
    reliability = min(common * pairs / max(all_pairs, _TINY), 1)
    return 1 + reliability * _in_other_seasons(weighted.sum(0, keepdims=True), total, length, ahead, 0.0)


def _in_other_seasons(
    weighted: Floats, weight: Floats | Bools, length: int, ahead: int, otherwise: Floats | float
) -> Floats:
    """The weighted mean of the periods a whole number of seasons away, or else the period's own value."""
    rows, past = weighted.shape
    seasons = -(-(past + ahead) // length)
    own = np.zeros((2, rows, seasons, length))
    own.reshape(2, rows, -1)[:, :, :past] = weighted, weight
    others = own.sum(2, keepdims=True) - own
    total, count = np.where(others[1] > _TINY, others, own).reshape(2, rows, -1)[:, :, : past + ahead]
    return np.where(count > _TINY, total / np.maximum(count, _TINY), otherwise)
