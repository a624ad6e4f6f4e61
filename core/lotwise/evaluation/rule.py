"""The adjustment rule: each lot makes up the forecast error so far, as far as its limits allow."""

import numpy as np

from lotwise.domain import Floats


def surprise(demand: Floats, mean: Floats, lag: int) -> Floats:
    """Δ[..., period]: demand above the forecast, summed over the periods known when a lot is released."""
    known = np.cumsum(demand - mean, axis=-1)
    if lag:
        known = np.concatenate([np.zeros_like(known[..., :1]), known[..., :-1]], axis=-1)
    return known


def adjustments(delta: Floats, max_extension: Floats, max_reduction: Floats) -> Floats:
    """A[scenario, item, period] for the surprises `delta` and limits [item, period]."""
    out = np.zeros_like(delta)
    so_far = np.zeros_like(delta[..., 0])
    for t in range(delta.shape[-1]):
        rows = np.flatnonzero(max_extension[:, t] + max_reduction[:, t])
        step = np.clip(delta[:, rows, t] - so_far[:, rows], -max_reduction[rows, t], max_extension[rows, t])
        out[:, rows, t] = step
        so_far[:, rows] += step
    return out
