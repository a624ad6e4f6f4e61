"""The lot LP: `Structure`, plus holding cost and service with backlog as segments under each level.

Pooled scenarios use chords of the convex expected backlog. Chords lie above it, so the LP's plan keeps its service.
"""

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.lp import INF
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.constraints import LotLp


class ServedDemand:
    """The periods of each finished item, grouped by the level that serves them."""

    def __init__(self, lp: LotLp) -> None:
        data, pattern = lp.data, lp.pattern
        serving = pattern.arrived[data.finished].ravel()
        self.cycle, self.start, self.length = np.unique(serving, return_index=True, return_counts=True)
        self.of_cell = np.repeat(np.arange(len(self.cycle)), self.length)
        self.item = pattern.item[self.cycle]
        self.need = data.need.reshape(len(serving), -1)  # [cell, scenario]: the level that avoids backlog
        if len(pattern.flexible):
            self.need = self.need - lp.sensitivity.adjusted[serving]

    def total(self, per_cell: Floats) -> Floats:
        return np.add.reduceat(per_cell, self.start)


class HoldingCost:
    """Holding cost without the part that backlog adds back: linear in the levels and in the adjustments."""

    def __init__(self, lp: LotLp) -> None:
        data, pattern = lp.data, lp.pattern
        holding = data.problem.holding_cost
        held = np.bincount(pattern.arrived.ravel(), minlength=pattern.size) * holding[pattern.item]
        drawn = np.bincount(pattern.released.ravel(), minlength=pattern.size) * data.draw_cost[pattern.item]
        self.per_adjustment = held - drawn
        self.per_unit = held - drawn
        if data.outside_price is not None:
            self.per_unit += np.bincount(pattern.released.ravel(), data.outside_price.ravel(), pattern.size)
        self.per_unit[pattern.first] += len(data.problem.periods) * data.draw_cost
        stocked = (holding * data.problem.is_component) @ data.cumulative_supply.sum(1)
        self.base = stocked - holding[data.finished] @ data.need.sum(1) + self.per_adjustment @ lp.sensitivity.adjusted


def service_rows(lp: LotLp) -> Ints:
    data = lp.data
    allowance = data.allowance[data.finished]
    rows = lp.program.rows(len(allowance), high=allowance)
    rarest = 1 / data.probability[data.probability > 0].min()
    lp.elastic(rows, -1, lp.penalty / data.rate[data.finished] * np.where(allowance > 0, 1, rarest))
    return rows


def risk_weights(lp: LotLp, served: ServedDemand, holding: HoldingCost) -> Floats:
    """Scenario weights under which expected holding equals the robust objective here, and is below it elsewhere."""
    data, cumulative = lp.data, lp.point.cumulative
    risk, probability = data.instance.settings.risk, data.probability
    if not risk:
        return probability
    waiting = np.maximum(served.need - cumulative[served.cycle][served.of_cell, None], 0)
    cost = holding.base + data.problem.holding_cost[served.item][served.of_cell] @ waiting
    side = np.sign(cost - probability @ cost)
    return probability * (1 + risk * (side - probability @ side))


def add_costs(lp: LotLp, resolution: float) -> None:
    """`resolution` is the knots' spacing at the current level, as a share of the range."""
    served, holding, service = ServedDemand(lp), HoldingCost(lp), service_rows(lp)
    if lp.data.is_pooled:
        _pooled(lp, served, holding, service[lp.data.row_of[served.item]], resolution)
    else:
        _by_scenario(lp, served, holding, service[lp.data.row_of[served.item]])


def _pooled(lp: LotLp, served: ServedDemand, holding: HoldingCost, service: Ints, resolution: float) -> None:
    data, program, pattern = lp.data, lp.program, lp.pattern
    weight = risk_weights(lp, served, holding)
    top = np.maximum.reduceat(served.need.max(1), served.start)
    bottom = np.minimum.reduceat(served.need.min(1), served.start)
    now = np.clip(lp.point.cumulative[served.cycle], bottom, top)
    spacing = np.maximum(resolution * (top - bottom), 1e-9)
    knots = np.clip(now + tuning.KNOTS[:, None] * spacing, bottom, top)  # [knot, cycle], falling
    weights = np.column_stack([data.probability, weight])
    scratch = np.empty_like(served.need)
    backlog = np.array(
        [served.total(np.maximum(served.need, knot[served.of_cell, None], out=scratch) @ weights) for knot in knots]
    )
    backlog -= (knots * served.length)[..., None]
    width = knots[:-1] - knots[1:]
    slope = np.clip(np.diff(backlog, axis=0) / np.maximum(width, 1e-7)[..., None], 0, served.length[:, None])
    slope = np.concatenate([slope, np.broadcast_to(served.length[None, :, None], (1, *slope.shape[1:]))])
    width = np.vstack([np.where(width > 1e-7, width, 0), np.full(len(top), INF)])

    cost = slope[..., 1] * data.problem.holding_cost[served.item]
    below = program.columns(width.size, cost.ravel(), 0, width.ravel()).reshape(width.shape)
    rows = program.rows(len(top), low=top)
    program.add(rows, served.cycle, 1)
    program.add(rows, below, 1)
    program.add(service, below, slope[..., 0])
    program.charge(np.arange(pattern.size), holding.per_unit)
    program.constant += float(weight @ holding.base)
    if lp.moves_limits:
        # To first order, a change of the limits moves a level by its mean effect on the scenarios with backlog.
        late = served.total(1.0 * (served.need >= (now - spacing / 2)[served.of_cell, None])) * (
            data.probability + 1e-12
        )
        lp.add_slopes(rows, lp.sensitivity.slopes(served.cycle, late / late.sum(1, keepdims=True)))
        adjusted = pattern.lots[data.is_flexible[pattern.item[pattern.lots]]]
        _, cycle, by_extension, by_reduction = lp.sensitivity.slopes(
            adjusted, holding.per_adjustment[adjusted, None] * weight
        )
        program.charge(lp.extension[cycle], by_extension)
        program.charge(lp.reduction[cycle], by_reduction)


def _by_scenario(lp: LotLp, served: ServedDemand, holding: HoldingCost, service: Ints) -> None:
    data, program, pattern = lp.data, lp.program, lp.pattern
    probability, count = data.probability, len(data.probability)
    order = np.lexsort((-served.need, np.broadcast_to(served.of_cell[:, None], served.need.shape)), axis=0)
    need = np.take_along_axis(served.need, order, 0)  # falling within each cycle
    width = need - np.roll(need, -1, axis=0)
    width[served.start + served.length - 1] = INF
    periods_late = (np.arange(len(need)) - served.start[served.of_cell] + 1.0)[:, None]
    below = program.columns(need.size, 0, 0, width.ravel()).reshape(need.shape)
    rows = program.rows(len(served.cycle) * count, low=need[served.start].ravel()).reshape(-1, count)
    program.add(rows, served.cycle[:, None], 1)
    program.add(rows[served.of_cell], below, 1)
    program.add(service[served.of_cell, None], below, periods_late * probability)

    # Each scenario's holding cost, less the part that all share.
    spread = program.columns(count, probability, -INF)
    sums = program.rows(count, -holding.base, -holding.base)
    program.add(sums, spread, -1)
    program.add(sums, below, periods_late * data.problem.holding_cost[served.item][served.of_cell, None])
    program.charge(np.arange(pattern.size), holding.per_unit)
    if lp.moves_limits:
        slopes = lp.sensitivity.slopes
        cycles, scenarios = np.repeat(served.cycle, count), np.tile(np.arange(count), len(served.cycle))
        which, source, by_extension, by_reduction = slopes(cycles, np.ones((len(cycles), 1)), scenarios)
        lp.add_slopes(rows.ravel(), (which, source, by_extension, by_reduction))
        rate = holding.per_adjustment[cycles[which]]
        lp.add_slopes(sums[scenarios], (which, source, rate * by_extension, rate * by_reduction))
    if risk := data.instance.settings.risk:
        deviation = program.rows(count, low=0)
        program.add(deviation, program.columns(count, 2 * risk * probability), 1)
        program.add(deviation, spread, 1)
        program.add(deviation[:, None], spread, -probability)
