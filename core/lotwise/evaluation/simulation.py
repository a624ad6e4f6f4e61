"""Simulates a plan under given demand, with the adjustment rule.

The rule: each lot makes up the forecast error so far, as far as its largest extension and reduction allow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.demand.sampling import block_size
from lotwise.domain import Bools, Floats, Ints, Plan, Problem, Scenarios, delayed
from lotwise.domain.arrays import so_far
from lotwise.evaluation.lot_cuts import SHORT, LotCutter, draw_matrix

_MOSTLY, _TELLING = 0.7, 8  # once this share of so many paths has had a cut, looking for those without does not pay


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
    net_stock: Floats  # below zero: backlog, what is lost in that period, or a component that is short
    is_short: Bools  # a component that could not serve all its parents' lots


def scenario_blocks(problem: Problem, count: int) -> Iterator[slice]:
    """Slices of `count` scenarios, each small enough to simulate at once."""
    size = block_size(problem)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def opening_stock_of(problem: Problem, plan: Plan) -> Floats:
    return problem.opening_stock if plan.opening_stock is None else plan.opening_stock


def stock_before_demand(problem: Problem, opening_stock: Floats, released: Floats, consumed: Floats) -> Floats:
    """Stock if the lots `released` arrive and the lots `consumed` draw their components."""
    return _flow(problem, opening_stock, released, consumed).cumsum(-1)


def simulate(problem: Problem, plan: Plan, demand: Floats, lag: int, *, cut_lots: bool = False) -> Simulation:
    """Follow the rule through `demand[scenario, item, period]`, and keep every item's figures.

    With `cut_lots`, as on unseen demand, a short component cuts its parents' lots instead of going below zero.
    """
    opening = opening_stock_of(problem, plan)
    rows = _adjustable(plan)
    released = np.broadcast_to(plan.lot, demand.shape)
    delta = surprise(demand[:, rows], problem.mean[rows], lag) if len(rows) else demand[:, :0]
    if len(rows):
        released = released.astype(float, order="C")
        released[:, rows] += adjustments(delta, plan.max_extension[rows], plan.max_reduction[rows])
    net = _net_stock(problem, opening, released if len(rows) else plan.lot, demand)
    is_short = (net < -SHORT) & problem.is_component[:, None]
    hit = np.flatnonzero(is_short.any((1, 2)) & cut_lots)
    if len(hit):
        released, is_short[hit] = np.array(released, dtype=float, order="C"), False
        for t, period in enumerate(LotCutter(problem, plan, opening).periods(delta[hit])):
            released[hit[:, None], period.items, t] = period.lots.T
            is_short[hit[period.short_scenarios], period.short_items, t] = True
        net[hit] = _net_stock(problem, opening, released[hit], demand[hit])
    return Simulation(released, net, is_short)


def _adjustable(plan: Plan) -> Ints:
    return np.flatnonzero((plan.max_extension + plan.max_reduction).any(1))


def _net_stock(problem: Problem, opening_stock: Floats, released: Floats, demand: Floats) -> Floats:
    net = so_far(_flow(problem, opening_stock, released, released) - demand)
    return problem.with_losses(np.arange(len(problem.items)), net, demand)


def _flow(problem: Problem, opening_stock: Floats, released: Floats, consumed: Floats) -> Floats:
    flow = delayed(released, problem.lead_time) - problem.bom.usage(consumed) + problem.inflow
    flow[..., 0] += opening_stock
    return flow


@dataclass(frozen=True)
class Outcome:
    """What `Simulator` keeps of some demand paths."""

    net_stock: Floats  # [scenario, finished item, period]
    component_holding: Floats  # [scenario]: the cost of holding components
    short_periods: Floats  # [scenario, item]: in how many a component could not serve all its parents' lots


class Simulator:
    """One plan under many paths of `demand[scenario, finished item, period]`.

    Stock differs from the plan's only in finished items and in the components of lots that flex. Nothing else is
    simulated, unless a lot is cut.
    """

    def __init__(self, problem: Problem, plan: Plan, lag: int) -> None:
        self._problem, self._plan, self._lag = problem, plan, lag
        self.finished = np.flatnonzero(~problem.is_component)
        self.planned = stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot)
        self._flexing = np.intersect1d(_adjustable(plan), self.finished)  # a component meets no surprise
        self._flexing_rows = np.searchsorted(self.finished, self._flexing)
        bom = problem.bom
        links = np.isin(bom.parent, self._flexing)
        self.varying, row = np.unique(bom.component[links], return_inverse=True)  # the components that they draw
        column = np.searchsorted(self._flexing, bom.parent[links])
        self._draws = draw_matrix(bom.quantity[links], row, column, (len(self.varying), len(self._flexing)))
        is_steady = problem.is_component.copy()
        is_steady[self.varying] = False
        self.steady_holding = float(problem.holding_cost[is_steady] @ self.planned[is_steady].clip(min=0).sum(1))
        self._is_always_short = bool((self.planned[is_steady] < -SHORT).any())
        self._cuts_all = self._is_always_short

    def stocks(self, demand: Floats) -> tuple[Floats, Floats]:
        """With no lot cut: the net stock of the finished items and of `varying`, as [scenario, item, period]."""
        problem, plan, flexing = self._problem, self._plan, self._flexing
        net = so_far(demand)
        np.subtract(self.planned[self.finished], net, out=net)
        if not len(flexing):
            return problem.with_losses(self.finished, net, demand), net[:, :0]
        adjusted = so_far(adjustments(self._surprise(demand), plan.max_extension[flexing], plan.max_reduction[flexing]))
        net[:, self._flexing_rows] += delayed(adjusted, problem.lead_time[flexing])
        problem.with_losses(self.finished, net, demand)
        drawn = self._draws @ adjusted.transpose(1, 0, 2).reshape(len(flexing), -1)
        parts = drawn.reshape(len(self.varying), len(demand), demand.shape[2])
        return net, np.subtract(self.planned[self.varying, None], parts, out=parts).transpose(1, 0, 2)

    def outcome(self, demand: Floats) -> Outcome:
        """As on unseen demand, a short component cuts its parents' lots instead of going below zero."""
        if self._cuts_all:
            return self._with_cuts(demand)
        net, parts = self.stocks(demand)
        holding = self.steady_holding + parts.clip(min=0).sum(2) @ self._problem.holding_cost[self.varying]
        short = np.zeros((len(demand), len(self.planned)))
        if len(hit := np.flatnonzero(parts.min((1, 2), initial=0) < -SHORT)):
            cut = self._with_cuts(demand[hit])
            net[hit], holding[hit], short[hit] = cut.net_stock, cut.component_holding, cut.short_periods
            self._cuts_all = len(hit) > _MOSTLY * len(demand) >= _MOSTLY * _TELLING
        return Outcome(net, holding, short)

    def _surprise(self, demand: Floats) -> Floats:
        return surprise(demand[:, self._flexing_rows], self._problem.mean[self._flexing], self._lag)

    @cached_property
    def _cutter(self) -> LotCutter:
        plan = self._plan.restricted_to(self._plan.setup, ~self._problem.is_component[:, None])
        return LotCutter(self._problem, plan, opening_stock_of(self._problem, plan))

    def _with_cuts(self, demand: Floats) -> Outcome:
        problem, count = self._problem, len(demand)
        supply = np.empty((demand.shape[2], len(self.finished), count))
        holding, short = np.zeros(count), np.zeros((count, len(self.planned)))
        cost = problem.holding_cost * problem.is_component
        for t, period in enumerate(self._cutter.periods(self._surprise(demand))):
            supply[t] = period.stock[self.finished]
            holding += cost @ (period.stock.clip(min=0) if self._is_always_short else period.stock)
            short[period.short_scenarios, period.short_items] += 1
        net = so_far(demand)
        np.subtract(supply.transpose(2, 1, 0), net, out=net)
        return Outcome(problem.with_losses(self.finished, net, demand), holding, short)


def expected_stock(problem: Problem, plan: Plan, scenarios: Scenarios, lag: int) -> tuple[Floats, Floats]:
    """[item, period]: the mean stock on hand, and the mean backlog."""
    simulator = Simulator(problem, plan, lag)
    on_hand, net = simulator.planned.clip(min=0), simulator.planned.copy()
    varying = simulator.finished, simulator.varying
    on_hand[np.concatenate(varying)] = net[np.concatenate(varying)] = 0
    for block in scenario_blocks(problem, len(scenarios)):
        stocks, weight = simulator.stocks(scenarios.demand_of(simulator.finished, block)), scenarios.probability[block]
        for items, stock in zip(varying, stocks, strict=True):
            net[items] += np.tensordot(weight, stock, 1)
            on_hand[items] += np.tensordot(weight, stock.clip(min=0), 1)
    return on_hand, np.maximum(on_hand - net, 0)
