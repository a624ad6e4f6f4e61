"""Quasi-Monte Carlo: standard normal scores that cover their range far more evenly than random draws do.

Backlog and stock depend on cumulative demand, and a few principal components explain nearly all of its variance.
Those components get the points of a lattice, and the others a Latin hypercube.

In a sample of 1,024, one such draw is worth 570 independent ones at a cv of 0.2, 43 at 0.5, 13 at 1 and 4.6 at 3. That
is the ratio of the variances of expected backlog over 200 seeds, for five lots in 20 periods (`python
benchmarks/promise.py --sampling`).
"""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from lotwise.domain import Floats, Ints

_CANDIDATES = 96  # multipliers tried for each dimension of the lattice


def cumulative_components(periods: int, time_correlation: float) -> Floats:
    """[component, period]: independent scores times this are a path of errors, its most telling component first."""
    steps = np.arange(periods)
    correlation = time_correlation ** abs(steps[:, None] - steps)
    variance, direction = np.linalg.eigh(correlation.cumsum(0).cumsum(1))
    direction = direction * np.where(direction[0] < 0, -1, 1)  # LAPACK builds differ in sign
    return np.diff((direction * np.sqrt(np.maximum(variance, 0))).T[::-1], axis=1, prepend=0)


def balanced_scores(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """[draw, dimension]: each column has mean 0 and variance 1, and as far as `count` allows none are correlated."""
    if count == 1:
        return np.zeros((1, dimensions))
    multipliers = _lattice(count, min(dimensions, count.bit_length() - 1))
    ranks = [(np.arange(count) * multiplier + rng.integers(count)) % count for multiplier in multipliers]
    ranks += [rng.permutation(count) for _ in range(dimensions - len(ranks))]
    scores = _folded_scores(count)[np.column_stack(ranks)]
    leading = scores[:, : max(1, count // 4)]
    lower = np.linalg.cholesky(leading.T @ leading / count + 1e-12 * np.eye(leading.shape[1]))
    leading[:] = leading @ np.linalg.inv(lower).T  # triangular, so the first columns change least
    return scores


@lru_cache(maxsize=8)
def _folded_scores(count: int) -> Floats:
    """The means of `count` equally likely slices of the normal, up and then down, as a lattice is periodic."""
    normal = NormalDist()
    density = [0, *(normal.pdf(normal.inv_cdf(k / count)) for k in range(1, count)), 0]
    scores = -np.diff(density)
    return np.concatenate([scores[::2], scores[1::2][::-1]]) / scores.std()


@lru_cache(maxsize=8)
def _lattice(count: int, dimensions: int) -> Ints:
    """Multipliers of a rank-1 lattice, chosen one dimension at a time to minimise its worst-case error."""
    steps = np.arange(count)
    kernel = 2 * np.pi**2 * ((steps / count) ** 2 - steps / count + 1 / 6)
    usable = np.flatnonzero(np.gcd(steps[: count // 2 + 1], count) == 1)
    candidates = np.random.default_rng(0).permutation(usable[usable > 1])[:_CANDIDATES]
    half = steps[: count // 2 + 1]  # the kernel is symmetric
    values = kernel[candidates[:, None] * half % count]
    chosen, product = [1], 1 + kernel[half]
    product[0] /= 2
    free = np.ones(len(candidates), dtype=bool)
    for dimension in range(2, min(dimensions, len(candidates) + 1) + 1):
        best = np.where(free, (values @ product).round(6), np.inf).argmin()
        free[best] = False
        chosen.append(int(candidates[best]))
        product = product * (1 + values[best] / dimension**2)
    return np.array(chosen)
