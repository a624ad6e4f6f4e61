"""One item's priced subproblem: a dynamic programme over cumulative production, compiled by Numba.

It takes a soft minimum over all paths. That is never above the true minimum, and is smooth in the prices.
"""

from math import exp, log1p
from typing import Any

from lotwise.solvers.compiled import inner, kernel

_NEGLIGIBLE = 25.0  # in units of the softness; a path that much dearer weighs 1e-11
_NEVER = -1e290


@inner
def _log_add(a: float, b: float) -> float:
    gap = abs(a - b)
    return max(a, b) + (log1p(exp(-gap)) if gap < _NEGLIGIBLE else 0.0)


@kernel
def soft_minimum(
    nodes: Any, backlog: Any, fixed: Any, prices: Any, lead: int, free_start: bool, softness: float, work: Any, out: Any
) -> float:
    """Column 0 is the opening stock and column t + 1 the release period t; a level is one of `nodes`.

    `backlog` and `fixed` (a cost) are [period, node]. The rows of `prices` are per unit of level and per setup, by
    column, and per unit of backlog, by period; `out` gets the mean level, setup and backlog in the same layout.
    """
    periods, count = backlog.shape
    gain, ahead, behind = work[0], work[1], work[2, 0]
    for c in range(periods + 1):
        for k in range(count):
            gain[c, k] = -prices[0, c] * nodes[k] / softness
        out[0, c] = out[1, c] = out[2, c] = 0.0
    for t in range(periods):
        for k in range(count):
            gain[max(t + 1 - lead, 0), k] -= (prices[2, t] * backlog[t, k] + fixed[t, k]) / softness
    for k in range(count):
        ahead[0, k], behind[k] = gain[0, k] if free_start or not k else _NEVER, 0.0
    total = _NEVER
    for c in range(1, periods + 1):
        below, setup = _NEVER, prices[1, c] / softness if c + lead <= periods else -_NEVER
        for k in range(count):
            ahead[c, k] = _log_add(ahead[c - 1, k], below - setup) + gain[c, k]
            below = _log_add(below, ahead[c - 1, k])
    for k in range(count):
        total = _log_add(total, ahead[periods, k])
    for c in range(periods, -1, -1):
        above, setup = _NEVER, prices[1, c] / softness if c and c + lead <= periods else -_NEVER
        for k in range(count - 1, -1, -1):
            here = ahead[c, k] + behind[k] - total
            if here > -_NEGLIGIBLE:
                weight = exp(min(here, 0.0))
                out[0, c] += weight * nodes[k]
                for t in range(c - 1 + lead if c else 0, min(c + lead, periods)):
                    out[2, t] += weight * backlog[t, k]
            stay, leave = behind[k] + gain[c, k], above - setup
            if c and ahead[c - 1, k] + leave - total > -_NEGLIGIBLE:
                out[1, c] += exp(min(ahead[c - 1, k] + leave - total, 0.0))
            behind[k], above = _log_add(stay, leave), _log_add(above, stay)
    return -softness * total
