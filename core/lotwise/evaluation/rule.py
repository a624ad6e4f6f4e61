"""The adjustment rule: each lot makes up the forecast error so far, as far as its limits allow."""

import numpy as np

from lotwise.domain import Floats
from lotwise.domain.arrays import so_far


def surprise(demand: Floats, mean: Floats, lag: int) -> Floats:
    """Δ[..., period]: demand above the forecast, summed over the periods known when a lot is released."""
    known = so_far(demand - mean)
    if lag:
        known = np.concatenate([np.zeros_like(known[..., :1]), known[..., :-1]], axis=-1)
    return known


def adjustments(delta: Floats, max_extension: Floats, max_reduction: Floats) -> Floats:
    """A[scenario, item, period] for the surprises `delta` and limits [item, period]."""
    wanted = np.ascontiguousarray(delta.transpose(2, 1, 0))  # [period, item, scenario], so each step reads whole rows
    out, made_up = np.zeros_like(wanted), np.zeros_like(wanted[0])
    flexes = (max_extension + max_reduction).T[: len(wanted)] != 0  # the surprises may end before the horizon
    for t in np.flatnonzero(flexes.any(1)).tolist():
        (rows,) = flexes[t].nonzero()
        step = np.maximum(wanted[t, rows] - made_up[rows], -max_reduction[rows, t, None])
        out[t, rows] = np.minimum(step, max_extension[rows, t, None], out=step)
        made_up[rows] += step
    return out.transpose(2, 1, 0)
