"""The lot LP: `Structure`, plus holding cost and service with backlog as segments under each level.

Pooled scenarios use chords of the convex expected backlog. Chords lie above it, so the LP's plan keeps its service.
"""

from collections.abc import Callable

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.lp import INF
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.constraints import LotLp
from lotwise.solvers.lots.lost_sales import LostSales

Review = Callable[[Floats], tuple[float, bool]]
"""For a solution's values: what its cost lacks of the real one, and whether the losses keep the levels."""

_SLIGHTLY = 1e-6  # so that a level at which no scenario has its largest loss still has some to follow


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


def service_rows(lp: LotLp, spent: Floats | float = 0.0) -> Ints:
    """`spent[finished item]` counts as backlog, whatever the levels are."""
    data = lp.data
    allowance = data.allowance[data.finished]
    rows = lp.program.rows(len(allowance), high=allowance - spent)
    rarest = 1 / data.probability[data.probability > 0].min()
    lp.elastic(rows, -1, lp.penalty / data.rate[data.finished] * np.where(allowance > 0, 1, rarest))
    return rows


def risk_weights(lp: LotLp, served: ServedDemand, holding: HoldingCost, lost: LostSales | None = None) -> Floats:
    """Scenario weights under which expected holding equals the robust objective here, and is below it elsewhere."""
    data, cumulative = lp.data, lp.point.cumulative
    risk, probability = data.instance.settings.risk, data.probability
    if not risk:
        return probability
    waiting = np.maximum(served.need - cumulative[served.cycle][served.of_cell, None], 0)
    if lost is not None:
        waiting[lost.cells] = lost.added_back
    cost = holding.base + data.problem.holding_cost[served.item][served.of_cell] @ waiting
    side = np.sign(cost - probability @ cost)
    return probability * (1 + risk * (side - probability @ side))


def add_costs(lp: LotLp, resolution: float) -> Review | None:
    """`resolution` is the knots' spacing at the current level, as a share of the range.

    Where sales are lost, the LP is right only near its start, and its solution needs the review that is returned.
    """
    served, holding = ServedDemand(lp), HoldingCost(lp)
    if lp.data.is_pooled:
        return _pooled(lp, served, holding, resolution)
    _by_scenario(lp, served, holding, service_rows(lp)[lp.data.row_of[served.item]])
    return None


def _pooled(lp: LotLp, served: ServedDemand, holding: HoldingCost, resolution: float) -> Review | None:
    data, program, pattern = lp.data, lp.program, lp.pattern
    lost = LostSales(data, served.need, served.of_cell, lp.point.cumulative[served.cycle]) if len(data.losers) else None
    weight = risk_weights(lp, served, holding, lost)
    top = np.maximum.reduceat(served.need.max(1), served.start)
    bottom = np.minimum.reduceat(served.need.min(1), served.start)
    if lost is not None:
        bottom[lost.cycles] = np.minimum(bottom[lost.cycles], lost.lowest_kink)
    now = np.clip(lp.point.cumulative[served.cycle], bottom, top)
    spacing = np.maximum(resolution * (top - bottom), 1e-9)
    knots = np.clip(now + tuning.KNOTS[:, None] * spacing, bottom, top)  # [knot, cycle], falling
    if data.step.any() and not data.instance.chooses_opening_stock:
        knots = _in_whole_packs(lp, served, knots, now, spacing)
        top = knots[0]
    weights = np.column_stack([data.probability, weight])
    scratch = np.empty_like(served.need)
    backlog = np.array(
        [served.total(np.maximum(served.need, knot[served.of_cell, None], out=scratch) @ weights) for knot in knots]
    )
    backlog -= (knots * served.length)[..., None]
    steepest, constant = served.length[:, None] * np.ones(2), np.zeros((len(data.finished), 2))
    if lost is not None:
        backlog[:, lost.cycles] = [lost.at(knot[lost.cycles], weights) for knot in knots]
        steepest[lost.cycles], constant[lost.rows] = lost.steepest(weights), lost.constant(weights)
    width = knots[:-1] - knots[1:]
    slope = np.clip(np.diff(backlog, axis=0) / np.maximum(width, 1e-7)[..., None], 0, steepest)
    slope = np.concatenate([slope, steepest[None]])
    width = np.vstack([np.where(width > 1e-7, width, 0), np.full(len(top), INF)])

    service = service_rows(lp, constant[:, 0])[data.row_of[served.item]]
    prices = np.column_stack([data.problem.shortage_weight, data.problem.holding_cost])
    cost, constant_cost = (slope * prices[served.item]).sum(2), float((constant * prices[data.finished]).sum())
    below = program.columns(width.size, cost.ravel(), 0, width.ravel()).reshape(width.shape)
    rows = program.rows(len(top), low=top)
    program.add(rows, served.cycle, 1)
    program.add(rows, below, 1)
    program.add(service, below, slope[..., 0])
    program.charge(np.arange(pattern.size), holding.per_unit)
    program.constant += float(weight @ holding.base) + constant_cost
    if lp.moves_limits:
        # To first order, a change of the limits moves a level by its mean effect on the scenarios with backlog.
        late = served.total(1.0 * (served.need >= (now - spacing / 2)[served.of_cell, None]))
        if lost is not None:
            late[lost.cycles] = lost.is_late((now - spacing / 2)[lost.cycles]) + _SLIGHTLY * late[lost.cycles]
        late *= data.probability + 1e-12
        lp.add_slopes(rows, lp.sensitivity.slopes(served.cycle, late / late.sum(1, keepdims=True)))
        adjusted = pattern.lots[data.is_flexible[pattern.item[pattern.lots]]]
        _, cycle, by_extension, by_reduction = lp.sensitivity.slopes(
            adjusted, holding.per_adjustment[adjusted, None] * weight
        )
        program.charge(lp.extension[cycle], by_extension)
        program.charge(lp.reduction[cycle], by_reduction)
    if lost is None:
        return None

    def review(values: Floats) -> tuple[float, bool]:
        real = lost.real(values[served.cycle], weights)
        modelled = (cost * values[below])[:, lost.cycles].sum() + constant_cost
        keeps_service = real[:, 0] <= data.allowance[data.losers] + tuning.SLACK_TOLERANCE * (1 + real[:, 0])
        return float((real * prices[data.losers]).sum() - modelled), bool(keeps_service.all())

    return review


def _in_whole_packs(lp: LotLp, served: ServedDemand, knots: Floats, now: Floats, spacing: Floats) -> Floats:
    """Knots at levels that whole packs can reach, so that the LP ends on one and not just above, to be rounded up."""
    step, firm = lp.data.step[served.item], lp.pattern.firm_so_far[served.cycle]
    packed = np.flatnonzero(
        (step > 0) & (lp.pattern.rank[served.cycle] > 0) & lp.data.problem.stands_alone[served.item]
    )
    step, firm, knots = step[packed], firm[packed], knots.copy()
    top, bottom = np.ceil((knots[0, packed] - firm) / step), np.floor((knots[-1, packed] - firm) / step)
    near = ((now[packed] - firm) / step).round() + tuning.KNOTS[:, None] * np.ceil(spacing[packed] / step)
    knots[:, packed] = firm + step * near.clip(bottom, top)
    return knots


def _by_scenario(lp: LotLp, served: ServedDemand, holding: HoldingCost, service: Ints) -> None:
    data, program, pattern = lp.data, lp.program, lp.pattern
    probability, count = data.probability, len(data.probability)
    order = np.lexsort((-served.need, np.broadcast_to(served.of_cell[:, None], served.need.shape)), axis=0)
    need = np.take_along_axis(served.need, order, 0)  # falling within each cycle
    width = need - np.roll(need, -1, axis=0)
    width[served.start + served.length - 1] = INF
    periods_late = (np.arange(len(need)) - served.start[served.of_cell] + 1.0)[:, None]
    priced = periods_late * probability * data.problem.shortage_weight[served.item][served.of_cell, None]
    below = program.columns(need.size, priced.ravel(), 0, width.ravel()).reshape(need.shape)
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
