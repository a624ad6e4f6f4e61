"""Whole paths of the errors that past forecasts made, and new demand paths drawn from them.

An item has too few past origins to show its own rare errors, so it also draws on the items that are most like it.
Each error is measured against the size that was expected of it at the time, and is rescaled to today's.
"""

from collections.abc import Iterator

import numpy as np

from lotwise.demand.forecasting.rolling import NEAR
from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.history import ErrorModel

LEAST_ERRORS = 4  # before the size of an item's errors counts as known
_LEAST_PATHS = 12  # for an item to draw from, its donors' included
_MOST_ORIGINS = 104
_POWER = 1.5  # variance grows with this power of the mean: 1 for single buyers, 2 for errors in proportion
_FADING = 0.96  # of an error's weight in the size that is expected, each period
_FLOOR = 0.1  # of an item's usual forecast: a lower one is not taken to be any surer
_DONORS = 12
_OWN_TURNS = 4  # an item draws its own paths this many times as often as another donor's
_ALIKE = 2.0  # a donor's relative error is within this factor of the item's
_BLUR = 0.2  # of a path's size, so that no two draws are the same
_TINY = 1e-12


def expected_error(forecast: Floats, actual: Floats, today: Floats) -> tuple[Floats, Floats]:
    """The size of error to expect of `forecast[origin, item, ahead]`, from the errors before each origin, and of
    `today[item, period]`. Both are nan while an item has too few errors.
    """
    error = (actual - forecast)[..., :NEAR]
    totals = error.cumsum(-1) ** 2 / np.arange(1, NEAR + 1)  # errors that persist count for more
    base = forecast[..., :NEAR].cumsum(-1) / np.arange(1, NEAR + 1)
    is_known = ~np.isnan(totals)
    terms = np.where(is_known, [totals, base**_POWER, base, is_known], 0)
    arriving = np.zeros((4, len(forecast) + NEAR, forecast.shape[1]))
    for ahead in range(NEAR):
        arriving[:, ahead + 1 : ahead + 1 + len(forecast)] += terms[..., ahead]
    age = np.subtract.outer(*[np.arange(len(forecast))] * 2)
    squares, powers, level, weight = np.tril(_FADING ** abs(age)) @ arriving[:, : len(forecast)]
    count = is_known[..., 0].cumsum(0) - is_known[..., 0]
    dispersion = np.where((count >= LEAST_ERRORS) & (powers > 0), squares / np.maximum(powers, _TINY), np.nan)
    floor = _FLOOR * level / np.maximum(weight, _TINY)
    past = np.sqrt(dispersion[..., None] * np.maximum(forecast, floor[..., None]) ** _POWER)
    return past, np.sqrt(dispersion[-1, :, None] * np.maximum(today, floor[-1, :, None]) ** _POWER)


def learn_errors(
    forecast: Floats, actual: Floats, today: Floats, is_judged: Bools, is_planners: Bools
) -> tuple[ErrorModel, Floats]:
    """The model and its std for the forecast `today[item, period]`, from the past ones, which end with today's.

    Bias counts only where the past forecasts came from the same source as today's (`is_judged`). A planner's past
    forecasts (`is_planners`) say nothing about any other item's, so such an item draws on its own paths alone.
    """
    past_size, size = expected_error(forecast, actual, today)
    with np.errstate(divide="ignore", invalid="ignore"):
        paths = np.where(past_size > _TINY, (actual - forecast) / past_size, np.nan)[-_MOST_ORIGINS - 1 :]
        relative = np.log(size[:, :NEAR].sum(1) / today[:, :NEAR].sum(1))
    paths = paths[..., : today.shape[1]]
    counts = np.count_nonzero(~np.isnan(paths[..., 0]), axis=0)
    donors = _donors(relative, (counts >= LEAST_ERRORS) & today.any(1), is_planners)
    distinct = np.diff(np.sort(donors, axis=1), axis=1, prepend=-1) > 0
    evidence = (counts[np.sort(donors, axis=1)] * distinct).sum(1)
    paths = _completed(paths[~np.isnan(paths[..., 0]).all(1)]) if counts.any() else np.zeros((1, *today.shape))

    bias, square = paths.mean(0)[donors].mean(1), (paths**2).mean(0)[donors].mean(1)
    spread = np.sqrt(np.maximum(square - bias**2, 0) * (1 + _BLUR**2))
    covers = (evidence >= _LEAST_PATHS) & (size > 0).all(1) & (spread > _TINY).all(1) & today.any(1)
    offset = bias * (1 - _real_share(paths, donors) * is_judged)[:, None]
    model = ErrorModel(covers, paths, donors, offset, np.where(covers[:, None], spread, 1.0))
    return model, size * model.spread


def _donors(relative: Floats, can_give: Bools, keeps_apart: Bools) -> Ints:
    """[item, k]: the item itself, and the items whose relative error is nearest to its own."""
    own = np.arange(len(relative))
    givers = np.flatnonzero(can_give & ~keeps_apart & np.isfinite(relative))
    donors = np.repeat(own[:, None], _OWN_TURNS - 1 + _DONORS, axis=1)
    givers = givers[np.argsort(relative[givers], kind="stable")]
    for j in np.flatnonzero(~keeps_apart & np.isfinite(relative)):
        place = int(np.searchsorted(relative[givers], relative[j]))
        near = givers[max(0, place - _DONORS) : place + _DONORS]
        distance = abs(relative[near] - relative[j])
        alike = near[np.argsort(distance, kind="stable")][: min(_DONORS, int((distance < np.log(_ALIKE)).sum()))]
        if len(alike):
            turns = (_OWN_TURNS - 1) * int(can_give[j])
            donors[j, turns:] = np.resize(alike, donors.shape[1] - turns)
    return donors


def _completed(paths: Floats) -> Floats:
    """The latest paths have not run their course, and gaps leave holes: those borrow from the series' other paths."""
    origins, _, periods = paths.shape
    paths = paths.copy()
    for ahead in range(periods):
        step = paths[..., ahead]
        is_known = ~np.isnan(step)
        count = is_known.sum(0)
        # Counting round the known ones by origin keeps successive periods, and items, on the same borrowed path.
        lender = np.argsort(~is_known, axis=0, kind="stable")
        turn = np.arange(origins)[:, None] % np.maximum(np.minimum(count, max(origins - periods, origins // 2)), 1)
        borrowed = np.take_along_axis(step, np.take_along_axis(lender, turn, axis=0), axis=0)
        beyond = np.roll(paths[..., ahead - 1], -1, axis=0) if ahead else 0.0  # further than the history is long
        paths[..., ahead] = np.where(is_known, step, np.where(count > 0, borrowed, beyond))
    return paths


def _real_share(paths: Floats, donors: Ints) -> Floats:
    """[item]: the share of its donors' bias that chance does not explain."""
    near = paths[..., :NEAR].mean(2)[:, donors].mean(2)
    chance = near.var(0) * NEAR / len(near)
    return np.maximum(1 - chance / np.maximum(near.mean(0) ** 2, _TINY), 0)


def error_blocks(
    model: ErrorModel, rows: Ints, rng: np.random.Generator, count: int, size: int, *, balanced: bool
) -> Iterator[Floats]:
    """[draw, item of `rows`, period], `size` draws at a time, in units of each item's std.

    All items of a draw take their path from the same origin, so what they shared then they share again. Balanced
    draws go through the origins, and each item's donors, in turn.
    """
    origins, turns = len(model.paths), model.donors.shape[1]
    if balanced:
        order = rng.permutation(count)
        origin, turn = rng.permutation(origins)[order % origins], order // origins
        first = rng.integers(turns, size=(origins, len(rows)))
        stride = max(turns * origins // count, 1)
    else:
        origin = rng.integers(origins, size=count)
    offset, spread = model.offset[rows], model.spread[rows]
    for start in range(0, count, size):
        when = origin[start : start + size]
        if balanced:
            pick = (first[when] + stride * turn[start : start + size, None]) % turns
        else:
            pick = rng.integers(turns, size=(len(when), len(rows)))
        block = model.paths[when[:, None], model.donors[rows, pick]]
        block *= 1 + _BLUR * np.sqrt(3) * rng.uniform(-1, 1, (*pick.shape, 1))
        block -= offset
        block /= spread
        yield block
