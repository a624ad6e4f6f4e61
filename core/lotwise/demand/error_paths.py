"""A bootstrap of forecast errors: whole paths of the errors from each past origin, and new demand drawn from them.

An item has too few past origins to show its own rare errors, so it also draws on its donors, the items most like it.
Each error is measured against the size that was expected of it at the time, and is rescaled to today's.

That size grows with the forecast, and a first freak raises it only a little. Each draw is stretched at random, so that
planning, calibration and the final test see different paths.
"""

from collections.abc import Iterator

import numpy as np

from lotwise.demand.counts import Counts, count_model
from lotwise.demand.forecasting.rolling import SCORED_AHEAD
from lotwise.demand.intermittent import relative_spread, sale_errors, sale_model
from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.history import ErrorModel

# These were tuned on backtests of public sales histories (docs/history.md).
LEAST_ERRORS = 4  # before the size of an item's errors counts as known
_LEAST_PATHS = 12  # for an item to draw from, its donors' included; fewer show no tail
_MOST_ORIGINS = 104  # two years of weeks: each season twice
_VARIANCE_POWERS = (1.5, 1.0)  # Taylor's law: variance grows with this power of the mean; 1 is Poisson's, for counts
_INTERMITTENT_SHARE = 0.25  # of periods without a sale, from which the second power applies: Syntetos and Boylan's 1.32
_ERROR_DISCOUNT = 0.96  # a period, on an error's weight in the size that is expected: a memory of 25 periods
_FORECAST_FLOOR = 0.1  # of an item's usual forecast: a lower one is not taken to be any surer
_DONORS = 8  # similar items whose paths an item shares at each origin: enough for a tail, few enough to be alike
_OWN_PATH_WEIGHT = 3  # in donors, so that an item's own errors still lead
_DONOR_TOLERANCE = 1.5  # a donor's relative error was within this factor of the item's today
_LARGEST_SCALED_ERROR = 10.0  # times its expected size: more shows that size to be wrong, not the tail to be long
_WINSOR_LIMIT = 2.5  # times its expected size: an outlier raises that size no more than such an error would
_SALE_CEILING = 2.0  # times its forecast: an intermittent item can always sell that much
_JITTER = 0.2  # the std of a random factor on each path, so that planning and testing never see the same draw
_JITTER_POINTS = np.polynomial.legendre.leggauss(2)[0]  # two equally likely values that stand for it in a mean
_LEAST_MEAN_SHARE = 0.5  # of the forecast: correcting a bias never lowers it further
_LATEST_ERRORS, _LASTING_ODDS = 8, 20  # tell whether a bias has been mended; and the odds against that, before them
_NEWTON_STEPS, _CENTRED = 8, 1e-3  # for the offset, whose function is piecewise linear; and its tolerance, as a share
_ENOUGH_COUNTS, _COUNTED_CELLS = 4096, 6_000_000  # draws to choose a smaller balanced sample from, time allowing
_TINY = 1e-12


def expected_error(forecast: Floats, actual: Floats, today: Floats) -> tuple[Floats, Floats]:
    """The size of error to expect of `forecast[origin, item, ahead]`, from the errors before each origin, and of
    `today[item, period]`. Both are nan while an item has too few errors.
    """
    spans = np.arange(1, SCORED_AHEAD + 1)
    expected, sold = forecast[..., :SCORED_AHEAD].cumsum(-1) / spans, actual[..., :SCORED_AHEAD].cumsum(-1) / spans
    is_known = ~np.isnan(expected + sold)
    power = np.interp(_zero_share(actual), (0, _INTERMITTENT_SHARE), _VARIANCE_POWERS)[:, None]
    # Squares of running totals: errors that persist count for more.
    terms = np.where(is_known, [(sold - expected) ** 2 * spans, expected**power, expected, sold, is_known], 0)
    arriving = np.zeros((len(terms), len(forecast) + SCORED_AHEAD, forecast.shape[1]))
    for ahead in range(SCORED_AHEAD):
        arriving[:, ahead + 1 : ahead + 1 + len(forecast)] += terms[..., ahead]
    squares, powers, level, sales, weight = _discounted_sums(arriving[:, : len(forecast)])[..., None]
    # Where sales far outran the forecasts, the errors belong to the level of the sales.
    powers = np.maximum(powers, weight * (sales / np.maximum(weight, _TINY)) ** power)
    count = is_known[..., :1].cumsum(0) - is_known[..., :1]
    dispersion = np.where((count >= LEAST_ERRORS) & (powers > 0), squares / np.maximum(powers, _TINY), np.nan)
    floor = _FORECAST_FLOOR * level / np.maximum(weight, _TINY)
    past = np.sqrt(dispersion * np.maximum(forecast, floor) ** power)
    return past, np.sqrt(dispersion[-1] * np.maximum(today, floor[-1]) ** power)


def _zero_share(actual: Floats) -> Floats:
    return (actual[..., 0] == 0).sum(0) / np.maximum(np.count_nonzero(actual[..., 0] >= 0, axis=0), 1)


def _largest_sale(actual: Floats, today: Floats) -> Floats:
    """[item, period]: for intermittent items, what one period can sell. Their donors' sales are of other sizes."""
    sales = np.nan_to_num(actual[..., 0])
    largest = sales.max(0) * (1 + 1 / np.maximum(np.count_nonzero(sales, axis=0), 1))  # few sales may miss the largest
    return np.where(
        (_zero_share(actual) >= _INTERMITTENT_SHARE)[:, None],
        np.maximum(largest[:, None], _SALE_CEILING * today),
        np.inf,
    )


def _discounted_sums(arriving: Floats) -> Floats:
    """Discounted sums of `arriving[term, origin, item]`. An outlier is winsorised: the paths will hold the rest."""
    sums = arriving.copy()
    # What has happened before is no outlier. One period's error goes on arriving for SCORED_AHEAD periods.
    seen = np.maximum.accumulate(arriving[0] / np.maximum(arriving[1], _TINY) * (arriving[1] > 0), axis=0)
    seen = np.pad(seen, ((SCORED_AHEAD, 0), (0, 0)))
    for now in range(1, sums.shape[1]):
        before, (_, powers, _, _, _) = sums[:, now - 1], arriving[:, now]
        is_settled = (before[-1] >= LEAST_ERRORS * SCORED_AHEAD) & (before[0] > 0)
        most = np.maximum(_WINSOR_LIMIT**2 * before[0] / np.maximum(before[1], _TINY), seen[now]) * powers
        sums[0, now] = np.minimum(sums[0, now], np.where(is_settled, most, np.inf))
        sums[:, now] += _ERROR_DISCOUNT * before
    return sums


def learn_errors(forecast: Floats, actual: Floats, today: Floats, is_planners: Bools) -> tuple[ErrorModel, Floats]:
    """The model and its std for the forecast `today[item, period]`, from the past ones, which end with today's.

    Demand that is drawn from it averages `today` plus the model's `correction`. Only a planner's past forecasts
    (`is_planners`) give one: ours adapt, so their past bias is that of a step or trend that they have followed since.
    A planner's also say nothing about any other item's, so such an item draws on its own paths alone.
    """
    past_size, size = expected_error(forecast, actual, today)
    with np.errstate(divide="ignore", invalid="ignore"):
        paths = np.where(past_size > _TINY, (actual - forecast) / past_size, np.nan).clip(
            -_LARGEST_SCALED_ERROR, _LARGEST_SCALED_ERROR
        )
        ceiling = np.nan_to_num((_largest_sale(actual, today) - today) / size, nan=np.inf, posinf=np.inf)
        then = np.log(past_size[..., :SCORED_AHEAD].sum(2) / forecast[..., :SCORED_AHEAD].sum(2))
        now = np.log(size[:, :SCORED_AHEAD].sum(1) / today[:, :SCORED_AHEAD].sum(1))
    used = np.flatnonzero(~np.isnan(paths[..., 0]).all(1))[-_MOST_ORIGINS:]
    used = used if len(used) else np.array([-1])
    paths, then = paths[used, :, : today.shape[1]], then[used]
    is_real = ~np.isnan(paths[..., 0])
    donors = np.stack([_donors(relative, now, is_planners) for relative in np.where(is_real, then, np.nan)], axis=1)
    origin, ranked = np.arange(len(used))[:, None], np.sort(donors, axis=2)
    evidence = (is_real[origin, ranked] & (np.diff(ranked, axis=2, prepend=-1) > 0)).sum((1, 2))
    first_errors, paths = paths[..., 0], _with_gaps_filled(paths)

    offset, spread, correction = np.zeros((3, *today.shape))
    for j in np.flatnonzero((evidence >= _LEAST_PATHS) & (size > 0).all(1) & today.any(1)):
        drawn = np.minimum(paths[origin, donors[j]], ceiling[j])
        if is_planners[j]:
            bias = _lasting_bias(first_errors[is_real[:, j], j]) * size[j]
            correction[j] = np.maximum(bias, (_LEAST_MEAN_SHARE - 1) * today[j]) * (today[j] > 0)
        offset[j] = _offset(drawn, -(today[j] + correction[j]) / size[j])
        spread[j] = np.sqrt(drawn.var((0, 1)) + _JITTER**2 * (drawn**2).mean((0, 1)))
    counts, pack = count_model(forecast, np.where(is_planners[:, None], np.nan, actual), today)
    is_count = np.count_nonzero(counts.mean, axis=1) > 0
    chance, sizes = sale_model(np.where(is_planners | is_count, np.nan, actual[..., 0]), today)
    has_paths, is_intermittent = (spread > _TINY).all(1), np.count_nonzero(chance, axis=1) > 0
    spread = np.where(has_paths[:, None], spread, 1.0)
    paths, donors = paths.reshape(-1, today.shape[1]), origin * len(today) + donors
    covers = has_paths | is_intermittent | is_count
    model = ErrorModel(covers, paths, donors, ceiling, offset, spread, chance, sizes, correction, np.stack(counts, 1))
    std = np.where(is_intermittent[:, None], today * relative_spread(chance, sizes), size * spread)
    return model, np.where(is_count[:, None], pack * counts.std, std)


def _donors(then: Floats, now: Floats, is_unpooled: Bools) -> Ints:
    """[item, k] at one origin: the series whose relative error `then` was most like the item's `now`, both as logs."""
    own = np.arange(len(now))[:, None]
    candidates = np.flatnonzero(np.isfinite(then) & ~is_unpooled)
    if not len(candidates):
        return own.repeat(_OWN_PATH_WEIGHT + _DONORS, axis=1)
    candidates, width = candidates[np.argsort(then[candidates], kind="stable")], min(2 * _DONORS, len(candidates))
    wanted = np.nan_to_num(now, posinf=0, neginf=0)[:, None]
    near = candidates[
        np.clip(np.searchsorted(then[candidates], wanted) - _DONORS, 0, len(candidates) - width) + np.arange(width)
    ]
    distance = abs(then[near] - wanted)
    near = np.take_along_axis(near, np.argsort(distance, axis=1, kind="stable"), axis=1)
    alike = np.clip((distance < np.log(_DONOR_TOLERANCE)).sum(1, keepdims=True), 1, _DONORS)
    donors = np.take_along_axis(near, np.arange(_OWN_PATH_WEIGHT + _DONORS) % alike, axis=1)
    takes_own = (abs(then[:, None] - wanted) < np.log(_DONOR_TOLERANCE)) & (np.arange(donors.shape[1]) >= _DONORS)
    return np.where(takes_own | is_unpooled[:, None], own, donors)


def _with_gaps_filled(paths: Floats) -> Floats:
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


def _offset(drawn: Floats, no_demand: Floats) -> Floats:
    """[ahead]: the shift after which the errors average 0, although none can go below `no_demand`."""
    drawn = np.multiply.outer(_stretch(_JITTER_POINTS), drawn).reshape(-1, drawn.shape[-1])
    offset = drawn.mean(0)
    for _ in range(_NEWTON_STEPS):
        excess = np.maximum(drawn - offset, no_demand).mean(0) * (no_demand < 0)
        if (excess <= -_CENTRED * no_demand).all():
            break
        offset += excess / np.maximum((drawn - offset > no_demand).mean(0), 1 / len(drawn))
    return offset


def _stretch(uniform: Floats) -> Floats:
    """The factor on a path, for a number from -1 to 1."""
    return 1 + _JITTER * np.sqrt(3) * uniform


def _lasting_bias(errors: Floats) -> float:
    """The mean of these successive errors, as far as chance does not explain it and the latest still show it."""
    mean, latest = errors.mean(), errors[-_LATEST_ERRORS:]
    runs = np.convolve(errors, np.ones(SCORED_AHEAD) / SCORED_AHEAD, "valid")  # as errors persist
    bias = mean * max(1 - runs.var() * SCORED_AHEAD / len(errors) / max(mean**2, _TINY), 0)
    evidence = (latest**2 - (latest - bias) ** 2).sum() / (2 * errors.var() + _TINY)  # log odds: lasting against mended
    return float(bias * (1 + np.tanh((evidence + np.log(_LASTING_ODDS)) / 2)) / 2)


def error_blocks(
    model: ErrorModel, rows: Ints, rng: np.random.Generator, count: int, size: int, *, balanced: bool, reach: int
) -> Iterator[Floats]:
    """[draw, item of `rows`, period], `size` draws at a time, in units of each item's std.

    All items of a draw take their path from the same origin, so what they shared then they share again. Balanced
    draws go through the origins, and each item's donors, in turn. Only the first `reach` periods are wanted.
    """
    _, origins, turns = model.donors.shape
    if balanced:
        order = rng.permutation(count)
        origin, turn = rng.permutation(origins)[order % origins], order // origins
        first = rng.integers(turns, size=(origins, len(rows)))
        stride = max(turns * origins // count, 1)
    else:
        origin = rng.integers(origins, size=count)
    paths, ceiling = np.ascontiguousarray(model.paths[:, :reach]), model.ceiling[rows, :reach]
    offset, spread = model.offset[rows, :reach], model.spread[rows, :reach]
    intermittent, counted = (np.flatnonzero(each[rows].any(1)) for each in (model.sale_chance, model.counts[:, 0]))
    counts = Counts(*model.counts[rows[counted], :, :reach].swapaxes(0, 1))
    surplus = max(min(_ENOUGH_COUNTS, _COUNTED_CELLS // max(counts.mean.size, 1)) // count, 1) if balanced else 1
    for start in range(0, count, size):
        when = origin[start : start + size]
        if balanced:
            pick = (first[when] + stride * turn[start : start + size, None]) % turns
        else:
            pick = rng.integers(turns, size=(len(when), len(rows)))
        block = np.minimum(paths[model.donors[rows, when[:, None], pick]], ceiling)
        block *= _stretch(rng.uniform(-1, 1, (*pick.shape, 1)))
        block -= offset
        block /= spread
        if len(intermittent):
            block[:, intermittent] = sale_errors(
                model.sale_chance[rows[intermittent], :reach], model.sale_sizes[rows[intermittent]], rng, len(when)
            )
        if len(counted):
            block[:, counted] = counts.errors(rng, len(when), surplus)
        yield block
