"""The lot LP: `Structure`, plus holding cost and service with backlog as segments under each level.

Pooled scenarios use chords of the convex expected backlog. Chords lie above it, so the LP's plan keeps its service.
"""

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.lp import INF
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.structure import Structure


class Cycles:
    """The periods of each finished item, grouped by the level that serves them."""

    def __init__(self, structure: Structure) -> None:
        data, pattern = structure.data, structure.pattern
        serving = pattern.arrived[data.finished].ravel()
        self.level, self.start, self.length = np.unique(serving, return_index=True, return_counts=True)
        self.of_cell = np.repeat(np.arange(len(self.level)), self.length)
        self.item = pattern.item[self.level]
        self.need = data.need.reshape(len(serving), -1)  # [cell, scenario]: the level that avoids backlog
        if len(pattern.flexible):
            self.need = self.need - structure.tracking.adjusted[serving]

    def total(self, per_cell: Floats) -> Floats:
        return np.add.reduceat(per_cell, self.start)


class Holding:
    """Holding cost without the part that backlog adds back: linear in the levels and in the adjustments."""

    def __init__(self, structure: Structure) -> None:
        data, pattern = structure.data, structure.pattern
        holding = data.problem.holding_cost
        held = np.bincount(pattern.arrived.ravel(), minlength=pattern.size) * holding[pattern.item]
        drawn = np.bincount(pattern.released.ravel(), minlength=pattern.size) * data.draw_cost[pattern.item]
        self.per_adjustment = held - drawn
        self.per_level = held - drawn
        self.per_level[pattern.first] += len(data.problem.periods) * data.draw_cost
        stocked = (holding * data.problem.is_component) @ data.inflow.sum(1)
        self.base = (
            stocked - holding[data.finished] @ data.need.sum(1) + self.per_adjustment @ structure.tracking.adjusted
        )


def service_rows(structure: Structure) -> Ints:
    data = structure.data
    allowance = data.allowance[data.finished]
    rows = structure.program.rows(len(allowance), high=allowance)
    rarest = 1 / data.probability[data.probability > 0].min()
    structure.elastic(rows, -1, structure.force / data.rate[data.finished] * np.where(allowance > 0, 1, rarest))
    return rows


def risk_weights(structure: Structure, cycles: Cycles, holding: Holding) -> Floats:
    """Scenario weights under which expected holding equals the robust objective here, and is below it elsewhere."""
    data, level = structure.data, structure.point.level
    risk, probability = data.instance.settings.risk, data.probability
    if not risk:
        return probability
    waiting = np.maximum(cycles.need - level[cycles.level][cycles.of_cell, None], 0)
    cost = holding.base + data.problem.holding_cost[cycles.item][cycles.of_cell] @ waiting
    side = np.sign(cost - probability @ cost)
    return probability * (1 + risk * (side - probability @ side))


def add_costs(structure: Structure, resolution: float) -> None:
    """`resolution` is the knots' spacing at the current level, as a share of the range."""
    cycles, holding, service = Cycles(structure), Holding(structure), service_rows(structure)
    if structure.data.is_pooled:
        _pooled(structure, cycles, holding, service[structure.data.row_of[cycles.item]], resolution)
    else:
        _by_scenario(structure, cycles, holding, service[structure.data.row_of[cycles.item]])


def _pooled(structure: Structure, cycles: Cycles, holding: Holding, service: Ints, resolution: float) -> None:
    data, program, pattern = structure.data, structure.program, structure.pattern
    weight = risk_weights(structure, cycles, holding)
    top = np.maximum.reduceat(cycles.need.max(1), cycles.start)
    bottom = np.minimum.reduceat(cycles.need.min(1), cycles.start)
    now = np.clip(structure.point.level[cycles.level], bottom, top)
    spacing = np.maximum(resolution * (top - bottom), 1e-9)
    knots = np.clip(now + tuning.KNOTS[:, None] * spacing, bottom, top)  # [knot, cycle], falling
    weights = np.column_stack([data.probability, weight])
    scratch = np.empty_like(cycles.need)
    backlog = np.array(
        [cycles.total(np.maximum(cycles.need, knot[cycles.of_cell, None], out=scratch) @ weights) for knot in knots]
    )
    backlog -= (knots * cycles.length)[..., None]
    width = knots[:-1] - knots[1:]
    slope = np.clip(np.diff(backlog, axis=0) / np.maximum(width, 1e-7)[..., None], 0, cycles.length[:, None])
    slope = np.concatenate([slope, np.broadcast_to(cycles.length[None, :, None], (1, *slope.shape[1:]))])
    width = np.vstack([np.where(width > 1e-7, width, 0), np.full(len(top), INF)])

    cost = slope[..., 1] * data.problem.holding_cost[cycles.item]
    below = program.columns(width.size, cost.ravel(), 0, width.ravel()).reshape(width.shape)
    rows = program.rows(len(top), low=top)
    program.add(rows, cycles.level, 1)
    program.add(rows, below, 1)
    program.add(service, below, slope[..., 0])
    program.charge(np.arange(pattern.size), holding.per_level)
    program.constant += float(weight @ holding.base)
    if structure.moves_limits:
        # To first order, a change of the limits moves a level by its mean effect on the scenarios with backlog.
        late = cycles.total(1.0 * (cycles.need >= (now - spacing / 2)[cycles.of_cell, None])) * (
            data.probability + 1e-12
        )
        structure.add_slopes(rows, structure.tracking.slopes(cycles.level, late / late.sum(1, keepdims=True)))
        adjusted = pattern.lots[data.is_flexible[pattern.item[pattern.lots]]]
        _, level, by_extension, by_reduction = structure.tracking.slopes(
            adjusted, holding.per_adjustment[adjusted, None] * weight
        )
        program.charge(structure.extension[level], by_extension)
        program.charge(structure.reduction[level], by_reduction)


def _by_scenario(structure: Structure, cycles: Cycles, holding: Holding, service: Ints) -> None:
    data, program, pattern = structure.data, structure.program, structure.pattern
    probability, count = data.probability, len(data.probability)
    order = np.lexsort((-cycles.need, np.broadcast_to(cycles.of_cell[:, None], cycles.need.shape)), axis=0)
    need = np.take_along_axis(cycles.need, order, 0)  # falling within each cycle
    width = need - np.roll(need, -1, axis=0)
    width[cycles.start + cycles.length - 1] = INF
    periods_late = (np.arange(len(need)) - cycles.start[cycles.of_cell] + 1.0)[:, None]
    below = program.columns(need.size, 0, 0, width.ravel()).reshape(need.shape)
    rows = program.rows(len(cycles.level) * count, low=need[cycles.start].ravel()).reshape(-1, count)
    program.add(rows, cycles.level[:, None], 1)
    program.add(rows[cycles.of_cell], below, 1)
    program.add(service[cycles.of_cell, None], below, periods_late * probability)

    # Each scenario's holding cost, less the part that all share.
    spread = program.columns(count, probability, -INF)
    sums = program.rows(count, -holding.base, -holding.base)
    program.add(sums, spread, -1)
    program.add(sums, below, periods_late * data.problem.holding_cost[cycles.item][cycles.of_cell, None])
    program.charge(np.arange(pattern.size), holding.per_level)
    if structure.moves_limits:
        slopes = structure.tracking.slopes
        levels, scenarios = np.repeat(cycles.level, count), np.tile(np.arange(count), len(cycles.level))
        which, source, by_extension, by_reduction = slopes(levels, np.ones((len(levels), 1)), scenarios)
        structure.add_slopes(rows.ravel(), (which, source, by_extension, by_reduction))
        rate = holding.per_adjustment[levels[which]]
        structure.add_slopes(sums[scenarios], (which, source, rate * by_extension, rate * by_reduction))
    if risk := data.instance.settings.risk:
        deviation = program.rows(count, low=0)
        program.add(deviation, program.columns(count, 2 * risk * probability), 1)
        program.add(deviation, spread, 1)
        program.add(deviation[:, None], spread, -probability)
