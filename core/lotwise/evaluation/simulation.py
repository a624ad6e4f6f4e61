"""Simulates a plan under given demand, with the adjustment rule.

The rule: each lot makes up the forecast error so far, as far as its largest extension and reduction allow.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lotwise.domain import Bools, Floats, Plan, Problem, delayed
from lotwise.domain.arrays import so_far

SHORT = 5e-4  # units; a smaller deficit is solver rounding
_BLOCK_CELLS = 400_000  # keeps a block's arrays in the processor's cache


def surprise(demand: Floats, mean: Floats, lag: int) -> Floats:
    """Δ[..., period]: the cumulative forecast error (demand less forecast) that is known when a lot is released."""
    known = so_far(demand - mean)
    if lag:
        known = np.concatenate([np.zeros_like(known[..., :1]), known[..., :-1]], axis=-1)
    return known


def adjustments(delta: Floats, max_extension: Floats, max_reduction: Floats) -> Floats:
    """A[scenario, item, period] for the cumulative forecast errors `delta` and limits [item, period]."""
    wanted = np.ascontiguousarray(delta.transpose(2, 1, 0))  # [period, item, scenario], so each step reads whole rows
    out, made_up = np.zeros_like(wanted), np.zeros_like(wanted[0])
    flexes = (max_extension + max_reduction).T[: len(wanted)] != 0  # the surprises may end before the horizon
    for t in np.flatnonzero(flexes.any(1)).tolist():
        (rows,) = flexes[t].nonzero()
        step = np.maximum(wanted[t, rows] - made_up[rows], -max_reduction[rows, t, None])
        out[t, rows] = np.minimum(step, max_extension[rows, t, None], out=step)
        made_up[rows] += step
    return out.transpose(2, 1, 0)


@dataclass(frozen=True)
class Simulation:
    """Arrays are [scenario, item, period]."""

    released: Floats
    net_stock: Floats  # below zero: backlog, or a component that is short
    is_short: Bools  # a component that could not serve all its parents' lots


def scenario_blocks(problem: Problem, count: int) -> Iterator[slice]:
    """Slices of `count` scenarios, each small enough to simulate at once."""
    size = max(1, _BLOCK_CELLS // problem.mean.size)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def opening_stock_of(problem: Problem, plan: Plan) -> Floats:
    return problem.opening_stock if plan.opening_stock is None else plan.opening_stock


def stock_before_demand(problem: Problem, opening_stock: Floats, released: Floats, consumed: Floats) -> Floats:
    """Stock if the lots `released` arrive and the lots `consumed` draw their components."""
    return _flow(problem, opening_stock, released, consumed).cumsum(-1)


def simulate(problem: Problem, plan: Plan, demand: Floats, lag: int, *, cut_lots: bool = False) -> Simulation:
    """Follow the rule through `demand[scenario, item, period]`.

    With `cut_lots`, as on unseen demand, a short component cuts its parents' lots instead of going below zero.
    """
    opening = opening_stock_of(problem, plan)
    rows = np.flatnonzero((plan.max_extension + plan.max_reduction).any(1))
    released = np.broadcast_to(plan.lot, demand.shape)
    if len(rows):
        delta, released = surprise(demand[:, rows], problem.mean[rows], lag), released.astype(float, order="C")
        released[:, rows] += adjustments(delta, plan.max_extension[rows], plan.max_reduction[rows])
    net = _net_stock(problem, opening, released if len(rows) else plan.lot, demand)
    is_short = (net < -SHORT) & problem.is_component[:, None]
    hit = np.flatnonzero(is_short.any((1, 2)) & cut_lots)
    if len(hit):
        released = np.array(released, dtype=float, order="C")
        released[hit], is_short[hit] = _release_with_cuts(problem, plan, surprise(demand[hit], problem.mean, lag))
        net[hit] = _net_stock(problem, opening, released[hit], demand[hit])
    return Simulation(released, net, is_short)


def _net_stock(problem: Problem, opening_stock: Floats, released: Floats, demand: Floats) -> Floats:
    return so_far(_flow(problem, opening_stock, released, released) - demand)


def _flow(problem: Problem, opening_stock: Floats, released: Floats, consumed: Floats) -> Floats:
    flow = delayed(released, problem.lead_time) - problem.bom.usage(consumed) + problem.inflow
    flow[..., 0] += opening_stock
    return flow


def _release_with_cuts(problem: Problem, plan: Plan, delta: Floats) -> tuple[Floats, Bools]:
    """Simulates period by period. A short component cuts its parents' lots in proportion."""
    from scipy.sparse import csr_array

    delta = delta.transpose(2, 1, 0)  # [period, item, scenario], so that each step reads whole rows
    released, is_short = np.zeros(delta.shape), np.zeros(delta.shape, dtype=bool)
    stock = np.repeat(opening_stock_of(problem, plan)[:, None], delta.shape[2], axis=1).astype(float)
    made_up = np.zeros_like(stock)
    bom, count = problem.bom, len(problem.items)
    draws = csr_array((bom.quantity, (bom.component, bom.parent)), shape=(count, count))
    # Deepest first: a cut component has less to give its own parents.
    tiers = [np.flatnonzero(problem.levels == level) for level in range(problem.levels.max(), 0, -1)]
    tiers_with_draws = [(parts, draws[parts]) for parts in tiers]
    for t, lots in enumerate(released):
        planned = plan.lot[:, t, None]
        lots[:] = planned + np.clip(delta[t] - made_up, -plan.max_reduction[:, t, None], plan.max_extension[:, t, None])
        for parts, drawn in tiers_with_draws:
            started = t - problem.lead_time[parts]
            arriving = released[np.maximum(started, 0), parts] * (started >= 0)[:, None]
            stock[parts] += problem.inflow[parts, t, None] + arriving
            # Cuts only lower a draw, so a component that serves the uncut lots needs no closer look.
            for j in parts[(drawn @ lots > np.maximum(stock[parts], 0) + SHORT).any(1)]:
                links = slice(draws.indptr[j], draws.indptr[j + 1])
                parents = draws.indices[links]
                wanted = draws.data[links] @ lots[parents]
                short = is_short[t, j] = wanted > np.maximum(stock[j], 0) + SHORT
                lots[np.ix_(parents, short)] *= np.maximum(stock[j, short], 0) / wanted[short]
        stock -= draws @ lots
        made_up += lots - planned
    return released.transpose(2, 1, 0), is_short.transpose(2, 1, 0)
