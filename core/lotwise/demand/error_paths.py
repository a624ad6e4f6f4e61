"""Whole paths of the errors that past forecasts made, and new demand paths drawn from them.

An item has too few past origins to show its own rare errors, so it also draws on the items that are most like it.
Each error is measured against the size that was expected of it at the time, and is rescaled to today's.
"""

from collections.abc import Iterator

import numpy as np

from lotwise.demand.forecasting.rolling import NEAR
from lotwise.demand.intermittent import lump_errors, lumps_of, relative_spread
from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.history import ErrorModel

LEAST_ERRORS = 4  # before the size of an item's errors counts as known
_LEAST_PATHS = 12  # for an item to draw from, its donors' included
_MOST_ORIGINS = 104
_POWERS = (1.5, 1.0)  # variance grows with these powers of the mean, for regular and for intermittent demand
_LUMPY = 0.25  # share of periods without a sale from which the second of them applies
_FADING = 0.96  # of an error's weight in the size that is expected, each period
_FLOOR = 0.1  # of an item's usual forecast: a lower one is not taken to be any surer
_DONORS = 8
_OWN_TURNS = 3  # more for an item's own path
_ALIKE = 1.5  # a donor's relative error was within this factor of the item's today
_FREAK = 10.0  # an error beyond this many times its expected size shows that size to be wrong, not the tail to be long
_STARTLING = 2.5  # times its expected size: no error raises that size by more than one of these would
_ROOM = 2.0  # times its forecast: an intermittent item can always sell that much
_BLUR = 0.2  # of a path's size, so that no two draws are the same
_NEWTON_STEPS = 3
_TINY = 1e-12


def expected_error(forecast: Floats, actual: Floats, today: Floats) -> tuple[Floats, Floats]:
    """The size of error to expect of `forecast[origin, item, ahead]`, from the errors before each origin, and of
    `today[item, period]`. Both are nan while an item has too few errors.
    """
    spans = np.arange(1, NEAR + 1)
    expected, sold = forecast[..., :NEAR].cumsum(-1) / spans, actual[..., :NEAR].cumsum(-1) / spans
    is_known = ~np.isnan(expected + sold)
    power = np.interp(_idle_share(actual), (0, _LUMPY), _POWERS)[:, None]
    # Squares of running totals: errors that persist count for more.
    terms = np.where(is_known, [(sold - expected) ** 2 * spans, expected**power, expected, sold, is_known], 0)
    arriving = np.zeros((len(terms), len(forecast) + NEAR, forecast.shape[1]))
    for ahead in range(NEAR):
        arriving[:, ahead + 1 : ahead + 1 + len(forecast)] += terms[..., ahead]
    squares, powers, level, sales, weight = _remembered(arriving[:, : len(forecast)])[..., None]
    # Where sales far outran the forecasts, the errors belong to the level of the sales.
    powers = np.maximum(powers, weight * (sales / np.maximum(weight, _TINY)) ** power)
    count = is_known[..., :1].cumsum(0) - is_known[..., :1]
    dispersion = np.where((count >= LEAST_ERRORS) & (powers > 0), squares / np.maximum(powers, _TINY), np.nan)
    floor = _FLOOR * level / np.maximum(weight, _TINY)
    past = np.sqrt(dispersion * np.maximum(forecast, floor) ** power)
    return past, np.sqrt(dispersion[-1] * np.maximum(today, floor[-1]) ** power)


def _idle_share(actual: Floats) -> Floats:
    return (actual[..., 0] == 0).sum(0) / np.maximum(np.count_nonzero(actual[..., 0] >= 0, axis=0), 1)


def _largest_sale(actual: Floats, today: Floats) -> Floats:
    """[item, period]: for intermittent items, what one period can sell. Their donors' sales are of other sizes."""
    sales = np.nan_to_num(actual[..., 0])
    largest = sales.max(0) * (1 + 1 / np.maximum(np.count_nonzero(sales, axis=0), 1))  # few sales may miss the largest
    return np.where((_idle_share(actual) >= _LUMPY)[:, None], np.maximum(largest[:, None], _ROOM * today), np.inf)


def _remembered(arriving: Floats) -> Floats:
    """Fading sums of `arriving[term, origin, item]`. A freak counts only in part: the paths will hold the rest."""
    sums = arriving.copy()
    # What has happened before is no freak. One period's error goes on arriving for NEAR periods.
    seen = np.maximum.accumulate(arriving[0] / np.maximum(arriving[1], _TINY) * (arriving[1] > 0), axis=0)
    seen = np.pad(seen, ((NEAR, 0), (0, 0)))
    for now in range(1, sums.shape[1]):
        before, (_, powers, _, _, _) = sums[:, now - 1], arriving[:, now]
        is_settled = (before[-1] >= LEAST_ERRORS * NEAR) & (before[0] > 0)
        most = np.maximum(_STARTLING**2 * before[0] / np.maximum(before[1], _TINY), seen[now]) * powers
        sums[0, now] = np.minimum(sums[0, now], np.where(is_settled, most, np.inf))
        sums[:, now] += _FADING * before
    return sums


def learn_errors(
    forecast: Floats, actual: Floats, today: Floats, is_judged: Bools, is_planners: Bools
) -> tuple[ErrorModel, Floats]:
    """The model and its std for the forecast `today[item, period]`, from the past ones, which end with today's.

    Bias counts only where the past forecasts came from the same source as today's (`is_judged`). A planner's past
    forecasts (`is_planners`) say nothing about any other item's, so such an item draws on its own paths alone.
    """
    past_size, size = expected_error(forecast, actual, today)
    with np.errstate(divide="ignore", invalid="ignore"):
        paths = np.where(past_size > _TINY, (actual - forecast) / past_size, np.nan).clip(-_FREAK, _FREAK)
        ceiling = np.nan_to_num((_largest_sale(actual, today) - today) / size, nan=np.inf, posinf=np.inf)
        then = np.log(past_size[..., :NEAR].sum(2) / forecast[..., :NEAR].sum(2))
        now = np.log(size[:, :NEAR].sum(1) / today[:, :NEAR].sum(1))
    used = np.flatnonzero(~np.isnan(paths[..., 0]).all(1))[-_MOST_ORIGINS:]
    used = used if len(used) else np.array([-1])
    paths, then = paths[used, :, : today.shape[1]], then[used]
    is_real = ~np.isnan(paths[..., 0])
    donors = np.stack([_donors(relative, now, is_planners) for relative in np.where(is_real, then, np.nan)], axis=1)
    origin, ranked = np.arange(len(used))[:, None], np.sort(donors, axis=2)
    evidence = (is_real[origin, ranked] & (np.diff(ranked, axis=2, prepend=-1) > 0)).sum((1, 2))
    paths = _completed(paths)

    offset, spread = np.zeros((2, *today.shape))
    for j in np.flatnonzero((evidence >= _LEAST_PATHS) & (size > 0).all(1) & today.any(1)):
        drawn = np.minimum(paths[origin, donors[j]], ceiling[j])
        offset[j] = _offset(drawn, -today[j] / size[j], _real_share(drawn) * is_judged[j])
        spread[j] = np.sqrt(drawn.var((0, 1)) + _BLUR**2 * (drawn**2).mean((0, 1)))
    chance, sizes = lumps_of(np.where(is_planners, np.nan, actual[..., 0]), today)
    has_paths, is_lumpy = (spread > _TINY).all(1), np.count_nonzero(chance, axis=1) > 0
    spread = np.where(has_paths[:, None], spread, 1.0)
    paths, donors = paths.reshape(-1, today.shape[1]), origin * len(today) + donors
    model = ErrorModel(has_paths | is_lumpy, paths, donors, ceiling, offset, spread, chance, sizes)
    return model, np.where(is_lumpy[:, None], today * relative_spread(chance, sizes), size * spread)


def _donors(then: Floats, now: Floats, keeps_apart: Bools) -> Ints:
    """[item, k] at one origin: the series whose relative error `then` was most like the item's `now`, both as logs."""
    own = np.arange(len(now))[:, None]
    givers = np.flatnonzero(np.isfinite(then) & ~keeps_apart)
    if not len(givers):
        return own.repeat(_OWN_TURNS + _DONORS, axis=1)
    givers, width = givers[np.argsort(then[givers], kind="stable")], min(2 * _DONORS, len(givers))
    wanted = np.nan_to_num(now, posinf=0, neginf=0)[:, None]
    near = givers[np.clip(np.searchsorted(then[givers], wanted) - _DONORS, 0, len(givers) - width) + np.arange(width)]
    distance = abs(then[near] - wanted)
    near = np.take_along_axis(near, np.argsort(distance, axis=1, kind="stable"), axis=1)
    alike = np.clip((distance < np.log(_ALIKE)).sum(1, keepdims=True), 1, _DONORS)
    donors = np.take_along_axis(near, np.arange(_OWN_TURNS + _DONORS) % alike, axis=1)
    takes_own = (abs(then[:, None] - wanted) < np.log(_ALIKE)) & (np.arange(donors.shape[1]) >= _DONORS)
    return np.where(takes_own | keeps_apart[:, None], own, donors)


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


def _offset(drawn: Floats, no_demand: Floats, real_share: float) -> Floats:
    """[ahead]: the shift that leaves the real share of the bias, although no error can go below `no_demand`."""
    drawn = drawn.reshape(-1, drawn.shape[-1])
    wanted = np.maximum(drawn.mean(0) * real_share, no_demand / 2)
    offset = drawn.mean(0) - wanted
    for _ in range(_NEWTON_STEPS):
        counts = drawn - offset > no_demand
        if counts.all():
            break
        offset += (np.maximum(drawn - offset, no_demand).mean(0) - wanted) / np.maximum(counts.mean(0), 1 / len(drawn))
    return offset


def _real_share(drawn: Floats) -> float:
    """The share of the bias in `drawn[origin, donor, ahead]` that chance does not explain."""
    near = drawn[..., :NEAR].mean((1, 2))
    return float(max(1 - near.var() * NEAR / len(near) / max(near.mean() ** 2, _TINY), 0))


def error_blocks(
    model: ErrorModel, rows: Ints, rng: np.random.Generator, count: int, size: int, *, balanced: bool
) -> Iterator[Floats]:
    """[draw, item of `rows`, period], `size` draws at a time, in units of each item's std.

    All items of a draw take their path from the same origin, so what they shared then they share again. Balanced
    draws go through the origins, and each item's donors, in turn.
    """
    _, origins, turns = model.donors.shape
    if balanced:
        order = rng.permutation(count)
        origin, turn = rng.permutation(origins)[order % origins], order // origins
        first = rng.integers(turns, size=(origins, len(rows)))
        stride = max(turns * origins // count, 1)
    else:
        origin = rng.integers(origins, size=count)
    offset, spread = model.offset[rows], model.spread[rows]
    lumpy = np.flatnonzero(model.sale_chance[rows].any(1))
    for start in range(0, count, size):
        when = origin[start : start + size]
        if balanced:
            pick = (first[when] + stride * turn[start : start + size, None]) % turns
        else:
            pick = rng.integers(turns, size=(len(when), len(rows)))
        block = np.minimum(model.paths[model.donors[rows, when[:, None], pick]], model.ceiling[rows])
        block *= 1 + _BLUR * np.sqrt(3) * rng.uniform(-1, 1, (*pick.shape, 1))
        block -= offset
        block /= spread
        if len(lumpy):
            block[:, lumpy] = lump_errors(model.sale_chance[rows[lumpy]], model.sale_sizes[rows[lumpy]], rng, len(when))
        yield block
