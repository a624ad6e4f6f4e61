"""Lots and limits for one setup pattern, by successive LPs.

The limits E and R need no binaries. The rule is simulated, its slopes are carried along each scenario, and the LPs move
the limits inside trust regions, with a row for each component's tightest scenarios. A last LP with the limits fixed
makes the plan exact.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lotwise.domain import Floats, Plan
from lotwise.lp import Builder, Solution, Solver
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.constraints import LotLp
from lotwise.solvers.lots.data import LotData, round_up
from lotwise.solvers.lots.objective import add_costs
from lotwise.solvers.lots.pattern import SetupPattern
from lotwise.solvers.lots.tuning import COARSE, FINE

_SAME_COST = 1e-9
_DEVEX = 1  # HiGHS's pricing rule; steepest edge is slow to start warm
_ROUNDING = 1e-6  # units


@dataclass(frozen=True)
class SizedPlan:
    """A plan with the LP's view of it. `cost` includes penalties unless `is_feasible`."""

    plan: Plan
    cost: float
    is_feasible: bool

    def beats(self, other: "SizedPlan | None", by: float = _SAME_COST) -> bool:
        return other is None or (not self.is_feasible, self.cost) < (not other.is_feasible, other.cost * (1 - by))


def better(first: SizedPlan | None, second: SizedPlan | None) -> SizedPlan | None:
    return second if second is not None and second.beats(first) else first


def solve_lp(program: Builder, clock: Clock, basis: Any = None, *, is_near: bool = False) -> Solution:
    """`is_near` says that the optimum should be few pivots from `basis`."""
    preprocessed = program.program()
    if program.row_count <= tuning.INTERIOR_FROM or (basis is not None and is_near):
        most_pivots = tuning.PIVOTS_A_ROW * program.row_count + program.column_count
        solver = Solver(preprocessed, simplex_dual_edge_weight_strategy=_DEVEX, simplex_iteration_limit=most_pivots)
        solver.use_basis(basis)
        if (solution := solver.solve(clock.left())) or not clock.left():
            return solution
    return Solver(preprocessed, solver="ipm").solve(clock.left())


class SuccessiveLps:
    def __init__(self, data: LotData, start: Plan, clock: Clock) -> None:
        self.data, self.clock = data, clock
        self.pattern = SetupPattern(data, start)
        self.point = self.pattern.point(start)
        self._basis: Any = None
        self._lp_seconds = 0.0
        self._is_settled = True  # the last LP was right about its own solution

    def size(self, steps: int = 0, trust_radius: float = 0.0, *, insist: bool = False) -> SizedPlan | None:
        """See `Sizer.size`."""
        pattern, start = self.pattern, self.point
        step = self.data.step[pattern.item] * (pattern.rank > 0)
        if not step.any():
            self._approach(steps, trust_radius)
            return self._final_lots()
        has_packs = bool(self.data.problem.lot_multiple.any())
        best, given = None, self._in_packs(step)
        if np.allclose(given, self._production(), rtol=0, atol=_ROUNDING):
            best = self._with_fixed(np.where(step > 0, given, np.nan), steps, trust_radius)
            self.point = start
        self._approach(steps, trust_radius)
        relaxed_fits = insist and (relaxed := self._solve(FINE)) is not None and relaxed.is_feasible
        rounded = self._round(step)
        is_stuck = not any(sized is not None and sized.is_feasible for sized in (best, rounded))
        if np.count_nonzero(step) <= tuning.FEW_PACKED_LOTS:
            rounded = better(rounded, self._round_by_mip(step, tuning.PACKING_GAP))
        elif is_stuck and insist and relaxed_fits:
            rounded = better(rounded, self._round_by_mip(step, tuning.ANY_PACKING_GAP))
        if rounded is not None and steps and has_packs and rounded.beats(best):
            self.point = pattern.point(rounded.plan)
            best = better(
                best, self._with_fixed(np.where(step > 0, self._production(), np.nan), steps // 2, trust_radius / 2)
            )
        return better(best, rounded)

    def _approach(self, steps: int, trust_radius: float, fixed: Floats | None = None) -> None:
        if steps and len(self.pattern.flexible):
            self._optimise_limits(steps, trust_radius, fixed)
        elif self.data.is_pooled:
            self._solve(COARSE, fixed=fixed)
        self._scale_limits(1)

    def _with_fixed(self, fixed: Floats, steps: int, trust_radius: float) -> SizedPlan | None:
        """The best for the other items, with the lots that come in packs held as they are."""
        self._approach(steps, trust_radius, fixed)
        return self._final_lots(fixed)

    def _production(self) -> Floats:
        return self.point.cumulative - self.point.cumulative[self.pattern.first][self.pattern.item]

    def _in_packs(self, step: Floats) -> Floats:
        firm = self.pattern.firm_so_far
        return firm + round_up(self._production() - firm, step)

    def _solve(
        self,
        resolution: float,
        radius: Floats | None = None,
        fixed: Floats | None = None,
        reserve: Floats | None = None,
    ) -> SizedPlan | None:
        """Where sales are lost, an LP is right only near its start, so it is repeated from its own solution."""
        best = self._solve_once(resolution, radius, fixed, reserve)
        for _ in range(tuning.LOSS_ROUNDS - 1 if len(self.data.losers) and radius is None else 0):
            if best is None or (self._is_settled and best.is_feasible):
                break
            point, found = self.point, self._solve_once(resolution, None, fixed, reserve)
            if found is None or (best.is_feasible and not found.beats(best)):
                self.point = point
                break
            best = found
        runs = self.pattern.runs
        if best is not None and fixed is not None and radius is None and reserve is None and runs.step.any():
            return self._solve_once(resolution, None, fixed, None, runs.in_packs(self.point.parts))
        return best

    def _solve_once(
        self,
        resolution: float,
        radius: Floats | None,
        fixed: Floats | None,
        reserve: Floats | None,
        whole_parts: Floats | None = None,
    ) -> SizedPlan | None:
        began = self.clock.elapsed()
        if not self.clock.left():
            return None
        lp = LotLp(self.data, self.pattern, self.point, radius, fixed, reserve, whole_parts)
        review = add_costs(lp, resolution)
        solution = solve_lp(lp.program, self.clock, self._basis, is_near=radius is None)
        self._lp_seconds = self.clock.elapsed() - began
        if not solution:
            return None
        self._basis, self.point = solution.basis, lp.point_of(solution)
        plan = self.pattern.plan(self.point)
        unused = self.data.rules.setup_price[self.pattern.setup & ~plan.setup].sum()
        problem = self.data.problem
        unused += problem.further_setup_cost(self.pattern.runs.paid)
        unused -= problem.further_setup_cost(problem.routes.runs(plan).setup)
        error, keeps_service = (0.0, True) if review is None else review(solution.values)
        self._is_settled = abs(error) <= tuning.LOSSES_SETTLED * abs(solution.objective)
        return SizedPlan(plan, solution.objective + error - float(unused), keeps_service and lp.is_feasible(solution))

    def _optimise_limits(self, steps: int, trust_radius: float, fixed: Floats | None = None) -> None:
        """Successive LPs. Each limit has a trust region that grows while it keeps its direction."""
        pattern = self.pattern
        flexible = pattern.flexible
        cycle = pattern.period[flexible] - pattern.period[flexible - 1]
        scale = self.data.surprise_std[pattern.item[flexible]] * np.sqrt(cycle)
        radius = trust_radius * scale * np.stack([self.data.may_extend[pattern.item[flexible]], np.ones(len(flexible))])
        last = np.zeros_like(radius)
        for left in range(steps, 0, -1):
            before = self.point
            left = int(min(left, self.clock.left() / self._lp_seconds - tuning.FINAL_LPS)) if self._lp_seconds else left
            closing = tuning.CLOSING_SHRINK ** max(tuning.CLOSING_STEPS - left, 0)
            if left <= 0 or self._solve(COARSE / 2, radius * closing, fixed) is None:
                return
            change = np.stack([self.point.extension - before.extension, self.point.reduction - before.reduction])
            change = change[:, flexible]
            if (abs(change) < _ROUNDING * scale).all():
                return
            at_edge = abs(change) > tuning.AT_EDGE * radius
            radius = radius * np.select(
                [change * last < 0, at_edge & (change * last > 0)], [tuning.SHRINK, tuning.GROW], tuning.HOLD
            )
            last = change

    def _final_lots(self, fixed: Floats | None = None) -> SizedPlan | None:
        """Exact lots for the limits as they stand, which are narrowed if they leave no feasible lots."""
        best = None
        for share in tuning.NARROWINGS:
            self._scale_limits(share)
            found = self._solve(FINE, fixed=fixed)
            if found is None or not found.beats(best):
                break
            best = found
            if best.is_feasible or not len(self.pattern.flexible):
                break
        return best

    def _scale_limits(self, share: float) -> None:
        extension, reduction = self.point.extension * share, self.point.reduction * share
        if self.data.instance.settings.whole_units:
            extension, reduction = np.floor(extension + _ROUNDING), np.floor(reduction + _ROUNDING)
        self.point = replace(self.point, extension=extension, reduction=reduction)

    def _round(self, step: Floats) -> SizedPlan | None:
        """Round up to whole packs from the finished items down, keeping room for what is still to be rounded."""
        depth = self.data.problem.levels[self.pattern.item]
        fixed = np.full(self.pattern.size, np.nan)
        for bom_level in np.unique(depth[step > 0]):
            reserve = step * (depth >= bom_level) * np.isnan(self.pattern.pinned)  # a pinned lot is whole already
            if self._solve(FINE, fixed=fixed, reserve=reserve) is None:
                return None
            fixed = np.where((depth == bom_level) & (step > 0), self._in_packs(step), fixed)
        return self._solve(FINE, fixed=fixed)

    def _round_by_mip(self, step: Floats, gap: float) -> SizedPlan | None:
        lp = LotLp(self.data, self.pattern, self.point)
        add_costs(lp, COARSE)
        program, packed = lp.program, np.flatnonzero(step)
        firm = self.pattern.firm_so_far[packed]
        packs, rows = program.columns(len(packed), integer=True), program.rows(len(packed), firm, firm)
        program.add(rows, packs, -step[packed])
        program.add(rows, packed, 1)
        program.add(rows, self.pattern.first[self.pattern.item[packed]], -1)
        solver = Solver(program.program(), mip_rel_gap=gap, mip_max_nodes=tuning.PACKING_NODES)
        solution = solver.solve(self.clock.left() / 2)
        if not solution:
            return None
        fixed = np.full(self.pattern.size, np.nan)
        fixed[packed] = firm + solution.values[packs].round() * step[packed]
        self.point = replace(self.point, cumulative=solution.values[: self.pattern.size])
        return self._solve(FINE, fixed=fixed)
