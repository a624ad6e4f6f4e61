"""Seeded demand paths around the forecast, and the forecast error that they use where the files give none."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from lotwise.demand.distributions import Distributions
from lotwise.demand.error_paths import error_blocks
from lotwise.demand.quasi_random import balanced_scores, cumulative_components
from lotwise.domain import Bools, Floats, Problem, Scenarios, Settings
from lotwise.domain.arrays import read_only
from lotwise.domain.notices import notice
from lotwise.domain.settings import DEFAULT_CV

Seed = int | Sequence[int]

_BLOCK_CELLS = 400_000  # keeps a block in the processor's cache
_FEW_PATHS, _LARGEST_BLOCK = 24, 1_600_000  # with fewer, a large plant's simulation would mostly wait for Python
_WORTH_A_THREAD = 2000  # items × periods
_BALANCED_CELLS = 2_000_000  # above this, items share sets of scores, each with its own order and signs


def sample_scenarios(
    problem: Problem, settings: Settings, count: int, seed: Seed, *, balanced: bool = True
) -> Scenarios:
    """The paths of `demand_blocks`, as equally likely scenarios."""
    paths, start = np.empty((count, len(problem.sold), len(problem.periods))), 0
    for block in demand_blocks(problem, settings, count, seed, balanced=balanced):
        paths[start : start + len(block)] = block
        start += len(block)
    return Scenarios.equally_likely(read_only(paths), problem.sold, len(problem.items))


def sample_demand(problem: Problem, settings: Settings, count: int, seed: Seed, *, balanced: bool = True) -> Floats:
    """[draw, item, period]: the same paths, with a row for every item."""
    return sample_scenarios(problem, settings, count, seed, balanced=balanced).demand.copy()


def demand_blocks(
    problem: Problem, settings: Settings, count: int, seed: Seed, *, balanced: bool = True
) -> Iterator[Floats]:
    """[draw, item of `problem.sold`, period]: `count` equally likely paths, a few at a time.

    Balanced paths estimate averages far better, but only as a whole set, and give no confidence interval.
    The same seed gives the same scores for any positive mean and std, which makes common random numbers.
    After an item's `exposure`, its demand is the forecast.
    """
    blocks = _whole_paths(problem, settings, count, seed, balanced)
    if problem.exposure is None:
        return blocks
    is_mended = np.arange(len(problem.periods)) >= problem.exposure[problem.sold, None]
    return (np.where(is_mended, problem.mean[problem.sold], block) for block in blocks)


def _whole_paths(problem: Problem, settings: Settings, count: int, seed: Seed, balanced: bool) -> Iterator[Floats]:
    has_forecast = problem.mean.sum(1) > 0
    from_history = has_forecast & (False if problem.errors is None else problem.errors.covers)
    size = block_size(problem)
    blocks = _around_the_forecast(problem, settings, has_forecast & ~from_history, count, size, seed, balanced)
    if problem.errors is None or not from_history.any():
        yield from blocks
        return
    rows = np.flatnonzero(from_history)
    reach = len(problem.periods) if problem.exposure is None else int(problem.exposure[rows].max())
    certain = problem.certain_demand[rows, :reach]
    left = np.maximum(problem.mean[rows, :reach] - certain, 0)
    std = np.where(left > 0, forecast_std(problem, settings)[rows, :reach], 0)
    rng = np.random.default_rng(seed).spawn(1)[0]
    paths = error_blocks(problem.errors, rows, rng, count, size, balanced=balanced, reach=reach)
    for block, errors in zip(blocks, paths, strict=True):
        block[:, from_history[problem.sold], :reach] = certain + np.maximum(left + std * errors, 0)
        yield block


def drawn_ahead(blocks: Iterator[Floats], problem: Problem, settings: Settings) -> Iterator[Floats]:
    """The same blocks. For a large case a thread draws the next one, while the caller simulates the last."""
    if problem.mean.size < _WORTH_A_THREAD or settings.workers == 1:
        yield from blocks
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = pool.submit(next, blocks, None)
            yield block


def block_size(problem: Problem) -> int:
    """How many paths are drawn and simulated at once."""
    cells = len(problem.sold) * len(problem.periods)
    return max(1, _BLOCK_CELLS // problem.mean.size, min(_FEW_PATHS, _LARGEST_BLOCK // cells))


def _around_the_forecast(
    problem: Problem, settings: Settings, wanted: Bools, count: int, size: int, seed: Seed, balanced: bool
) -> Iterator[Floats]:
    """Draws from the mean and std alone, for the items `wanted`. The others' rows are zero."""
    rows, shape = np.flatnonzero(wanted), (len(problem.sold), len(problem.periods))
    if not len(rows):
        yield from (np.zeros((min(size, count - start), *shape)) for start in range(0, count, size))
        return
    certain = problem.certain_demand[rows]
    distributions = Distributions(problem.mean[rows] - certain, forecast_std(problem, settings)[rows])
    components = cumulative_components(len(problem.periods), settings.time_correlation)
    shared = settings.item_correlation
    draw = _balanced if balanced else _independent
    # The last series is the error that all items share.
    for scores in draw(np.random.default_rng(seed), count, size, len(rows) + 1, len(components)):
        if balanced or settings.time_correlation:
            scores = (scores.reshape(-1, len(components)) @ components).reshape(scores.shape)
        own = np.sqrt(1 - shared) * scores[:, :-1] + np.sqrt(shared) * scores[:, -1:] if shared else scores[:, :-1]
        block = drawn = distributions.demand(own)
        drawn += certain
        if len(rows) < len(problem.sold):
            block = np.zeros((len(scores), *shape))
            block[:, wanted[problem.sold]] = drawn
        yield block


def _independent(rng: np.random.Generator, count: int, size: int, series: int, periods: int) -> Iterator[Floats]:
    for start in range(0, count, size):
        yield rng.standard_normal((min(size, count - start), series, periods))


def _balanced(rng: np.random.Generator, count: int, size: int, series: int, periods: int) -> Iterator[Floats]:
    sets = min(series, max(1, _BALANCED_CELLS // (count * periods)))
    scores = np.concatenate([balanced_scores(count, periods, rng) for _ in range(sets)])
    rows = np.column_stack([rng.permutation(count) + count * (k % sets) for k in range(series)])
    signs = rng.choice([-1.0, 1.0], (series, periods))
    for start in range(0, count, size):
        block = scores[rows[start : start + size]]
        block *= signs
        yield block


def with_forecast_error(problem: Problem, settings: Settings) -> Problem:
    """Fill in a missing std from `settings.cv`. With the planner's own scenarios it stays missing."""
    missing = np.isnan(problem.std)
    if problem.scenarios is not None or not missing.any():
        return problem
    notices = problem.notice_records
    assumed = (missing & (problem.mean > 0)).any(1)
    if settings.cv is None and assumed.any():
        count, sold = int(assumed.sum()), int((problem.mean.sum(1) > 0).sum())
        which = "" if count == sold else " for {items} of the {sold} items with demand"
        wording = (
            f"The forecast gives no standard deviation{which}, so it is taken as {{cv:.0%}} of the mean. "
            "Add a std column, or set the forecast error (--cv), to plan on your own figure."
        )
        notices += (notice("default_forecast_error", wording, items=count, sold=sold, cv=DEFAULT_CV),)
    return replace(problem, std=forecast_std(problem, settings), notices=notices)


def forecast_std(problem: Problem, settings: Settings) -> Floats:
    """[item, period]: the std that is given, or else the scenarios' spread, or else a share of the mean."""
    missing = np.isnan(problem.std)
    if not missing.any():
        return problem.std
    if problem.scenarios is not None:
        return np.where(missing, _spread(problem.scenarios, problem.mean), problem.std)
    return np.where(missing, (DEFAULT_CV if settings.cv is None else settings.cv) * problem.mean, problem.std)


def _spread(scenarios: Scenarios, mean: Floats) -> Floats:
    probability = scenarios.probability
    variance = np.tensordot(probability, (scenarios.demand - mean) ** 2, 1)
    # Scenarios lie closer to their own mean than new demand will: Bessel's correction, for weights.
    is_own_mean = np.isclose(scenarios.mean, mean).all(1)
    freedom = 1 - probability @ probability
    if freedom > 1e-9:
        variance[is_own_mean] /= freedom
    return np.sqrt(variance)
