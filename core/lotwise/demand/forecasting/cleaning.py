"""From what was recorded to the demand that a forecast should learn from."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Bools, Floats

_SIGNIFICANCE = 1e-3  # a rarer run of periods without a sale is no chance; strict, since many items are tested
_LEAST_WITHOUT_SALES = 4  # periods without a sale before an item can count as discontinued
_MANY_BLANKS = 0.2  # above this share, the blanks of an item that never shows a 0 are periods without a sale
_REGULAR = 0.9  # share of periods in which a regular item sells
_LEAST_REGULAR_ITEMS = 3  # regular items that must agree before a whole period is doubted
_INCOMPLETE_BELOW = 0.5  # a last period below this share of the weakest before it is not complete
_ENOUGH_PERIODS = 8  # to know how weak a period can be


@dataclass(frozen=True)
class Cleaned:
    demand: Floats  # [item, period], never below zero; nan where there is nothing to learn
    is_new: Bools  # [item]: it began to sell after the history did
    is_discontinued: Bools  # [item]
    has_gaps: Bools  # [item]
    has_returns: Bools  # [item]
    blanks_are_zero: Bools  # [item]
    incomplete_period: int | None  # the last period, where it was left out as not complete


def clean(recorded: Floats, season: int, stock_out: Bools | bool = False) -> Cleaned:
    """In a period with a `stock_out` the demand is not known."""
    demand = np.array(recorded, dtype=float)
    in_table = ~np.isnan(demand).all(0)
    has_sold = np.maximum.accumulate(demand > 0, axis=1)
    blank = np.isnan(demand) & has_sold & in_table
    blanks_are_zero = ~(demand == 0).any(1) & (blank.sum(1) > _MANY_BLANKS * has_sold.sum(1))
    demand[blank & blanks_are_zero[:, None]] = 0
    # An item whose rows end while the others' go on has not sold since.
    has_ended = ~np.maximum.accumulate(~np.isnan(demand[:, ::-1]), axis=1)[:, ::-1] & blank
    demand[has_ended & (has_ended.sum(1) >= _LEAST_WITHOUT_SALES)[:, None]] = 0
    has_returns = np.count_nonzero(demand < 0, axis=1) > 0
    _net_returns(demand)
    demand[np.broadcast_to(stock_out, demand.shape)] = np.nan

    incomplete_period = _drop_doubtful_periods(demand, season)
    sales, known = demand > 0, ~np.isnan(demand)
    has_sold, will_sell = np.maximum.accumulate(sales, axis=1), np.maximum.accumulate(sales[:, ::-1], axis=1)[:, ::-1]
    life = has_sold & will_sell & known
    quiet = 1 - sales.sum(1) / (life.sum(1) + 1)  # the chance of a period without a sale
    before, since = ~has_sold & known, ~will_sell & known
    is_new = (quiet ** before.sum(1) < _SIGNIFICANCE) & ~_is_off_season(before, life, sales, season)
    demand[~has_sold & is_new[:, None]] = np.nan
    is_silent = (since.sum(1) >= _LEAST_WITHOUT_SALES) & (quiet ** since.sum(1) < _SIGNIFICANCE)
    is_discontinued = is_silent & ~_is_off_season(since, known, sales, season)
    # Sales lines cannot show a 0 before an item's first sale. Where it often goes without one, that is no launch.
    unlisted = ~has_sold & np.isnan(demand) & in_table & has_sold[:, -1:]
    was_there = (life & ~sales).any(1) & (quiet ** unlisted.sum(1) >= _SIGNIFICANCE) & ~is_new
    demand[unlisted & was_there[:, None]] = 0
    is_new |= unlisted.any(1) & ~was_there
    has_gaps = np.count_nonzero(has_sold & will_sell & ~known & ~np.asarray(stock_out), axis=1) > 0
    return Cleaned(demand, is_new, is_discontinued, has_gaps, has_returns, blanks_are_zero, incomplete_period)


def _net_returns(demand: Floats) -> None:
    """A return undoes the latest sales before it."""
    rows = np.flatnonzero((demand < 0).any(1))
    owed = np.zeros(len(rows))
    for t in reversed(range(demand.shape[1] if len(rows) else 0)):
        net = demand[rows, t] - owed
        demand[rows, t], owed = np.maximum(net, 0), np.where(np.isnan(net), owed, np.maximum(-net, 0))


def _drop_doubtful_periods(demand: Floats, season: int) -> int | None:
    """Periods in which none of the regular items sold are gaps, unless that recurs with the season."""
    counted = ~np.isnan(demand) & (demand > 0).any(0)
    regular = demand[(demand > 0).sum(1) > _REGULAR * np.maximum(counted.sum(1), _ENOUGH_PERIODS)]
    if len(regular) < _LEAST_REGULAR_ITEMS:
        return None
    periods = np.flatnonzero(~np.isnan(regular).all(0))
    strength = np.nanmedian(regular[:, periods] / np.nanmean(regular, axis=1, keepdims=True), axis=0)
    empty, last = periods[~(demand[:, periods] > 0).any(0)], int(periods[-1])
    recurs = np.isin(empty - season, empty) | np.isin(empty + season, empty) if season else np.zeros(len(empty), bool)
    demand[:, empty[~recurs]] = np.nan
    earlier = strength[:-1][strength[:-1] > 0]
    if not len(earlier) or last in empty[recurs] or strength[-1] >= _INCOMPLETE_BELOW * earlier.min():
        return None
    demand[:, last] = np.nan
    return last


def _is_off_season(silence: Bools, elsewhere: Bools, sales: Bools, season: int) -> Bools:
    """[item]: the silence is shorter than a season, and the same periods of other seasons were mostly silent too."""
    if not season:
        return np.zeros(len(sales), dtype=bool)
    same = np.zeros_like(silence)
    same[:, season:] |= silence[:, :-season]
    same[:, :-season] |= silence[:, season:]
    same &= elsewhere
    return (silence.sum(1) < season) & (2 * (same & ~sales).sum(1) > same.sum(1))
