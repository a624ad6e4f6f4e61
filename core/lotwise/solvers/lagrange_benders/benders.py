"""One item by Benders decomposition: X, Y and Z in the master, everything else in a linear subproblem."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from lotwise.domain import Bools, Floats
from lotwise.solvers.exact.program import Program, Status, solve_lp, values_of

GAP = 1e-6


@dataclass(frozen=True)
class Bounds:
    """What is known of the item after a round. An infinite `lower` proves that it has no plan."""

    lower: float  # the master's bound
    relaxed: Floats  # the solution with X, Y and Z fractional
    upper: float = math.inf
    best: Floats | None = None  # the solution that costs `upper`

    def within(self, gap: float) -> bool:
        return self.best is not None and self.upper - self.lower <= gap * max(1.0, abs(self.upper))


@dataclass(frozen=True)
class Cut:
    """constant + slope · binaries is at most the item's cost (optimality), or at most zero (feasibility)."""

    constant: float
    slope: Floats


class Benders:
    """Lot multiples and whole units are relaxed in the subproblem, which keeps its bound valid."""

    def __init__(self, program: Program, is_binary: Bools, rounded: Callable[[Floats], Floats]) -> None:
        """`rounded` turns a solution with fractional binaries into the first one to try."""
        self.program = replace(program, is_integer=is_binary)
        self.binaries = np.flatnonzero(is_binary).astype(np.int32)
        self.feasibility_cuts: list[Cut] = []  # these hold at any prices
        self.optimality_cuts: list[Cut] = []
        self._rounded = rounded
        only_binaries = np.flatnonzero(abs(program.matrix) @ ~is_binary == 0)
        self._master = self.program.part(only_binaries, self.binaries)
        self._relaxation, self._subproblem = program.to_highs(relaxed=True), program.to_highs(relaxed=True)
        self._last_best: Floats | None = None

    def rounds(self, cost: Floats, share: float, deadline: float) -> Iterator[Bounds]:
        """Bounds after each round, until they meet or `share` seconds are used. Nothing, if `deadline` comes first."""
        ends = min(deadline, time.monotonic() + share)
        for highs in (self._relaxation, self._subproblem):
            highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        status = solve_lp(self._relaxation, deadline - time.monotonic())
        if status == Status.kInfeasible:
            yield Bounds(math.inf, np.zeros(len(cost)))
        if status != Status.kOptimal:
            return
        # The cut at the relaxation's optimum alone lifts the master to the relaxation's bound.
        self.optimality_cuts = [self._optimality_cut(self._relaxation)]
        bounds = Bounds(self._relaxation.getObjectiveValue(), values_of(self._relaxation))
        yield bounds

        waiting = [self._rounded(bounds.relaxed)[self.binaries]]
        if self._last_best is not None and (self._last_best != waiting[0]).any():
            waiting.append(self._last_best)
        while waiting and not bounds.within(GAP):
            choice = waiting.pop(0)
            bounds = self._try(choice, bounds, deadline)
            if time.monotonic() >= ends:
                waiting = []
            elif not waiting and not bounds.within(GAP):
                lower, proposal = self._solve_master(bounds.lower, ends - time.monotonic())
                bounds = replace(bounds, lower=min(max(bounds.lower, lower), bounds.upper))
                waiting = [] if proposal is None or (proposal == choice).all() else [proposal]
            yield bounds

    def _try(self, choice: Floats, bounds: Bounds, deadline: float) -> Bounds:
        """Solve the subproblem for these binaries, and add the cut that it gives."""
        highs = self._subproblem
        highs.changeColsBounds(len(self.binaries), self.binaries, choice, choice)
        status = solve_lp(highs, deadline - time.monotonic())
        if status == Status.kInfeasible:
            self.feasibility_cuts.append(self._feasibility_cut(choice))
        elif status == Status.kOptimal:
            self.optimality_cuts.append(self._optimality_cut(highs))
            if highs.getObjectiveValue() < bounds.upper:
                self._last_best = choice
                return replace(bounds, upper=highs.getObjectiveValue(), best=values_of(highs))
        return bounds

    def _optimality_cut(self, highs: highspy.Highs) -> Cut:
        """The binaries' reduced costs are the slope of the subproblem's value, which is convex in them."""
        slope = np.array(highs.getSolution().col_dual)[self.binaries]
        return Cut(highs.getObjectiveValue() - float(slope @ values_of(highs)[self.binaries]), slope)

    def _feasibility_cut(self, choice: Floats) -> Cut:
        """The rows, added up with the weights of the dual ray, must hold for some values of the other columns."""
        program = self.program
        _, has_ray, ray = self._subproblem.getDualRay()
        if has_ray:
            ray = np.where(abs(ray) > 1e-11 * abs(ray).max(), ray / abs(ray).max(), 0)
            weight = ray @ program.matrix
            others = np.where(program.is_integer | (abs(weight) < 1e-9), 0, weight)
            needed = _least(ray, program.row_lower, program.row_upper) + _least(-others, program.lower, program.upper)
            slope = -weight[self.binaries]
            if needed + slope @ choice > 1e-6 * (scale := max(abs(slope).max(), 1.0)):
                return Cut(needed / scale, slope / scale)
        return Cut(1 - float(choice.sum()), 2 * choice - 1)  # no usable ray: rule out this choice alone

    def _solve_master(self, lower: float, seconds: float) -> tuple[float, Floats | None]:
        """A bound on the item's cost, and the binaries to try next. The last column is the cost above `lower`."""
        master, cuts = self._master, self.optimality_cuts + self.feasibility_cuts
        prices_cost = (np.arange(len(cuts)) < len(self.optimality_cuts)).astype(float)
        own_rows = hstack([master.matrix, csr_array((master.matrix.shape[0], 1))])
        cut_rows = csr_array(np.column_stack([[cut.slope for cut in cuts], -prices_cost]))
        highs = Program(
            cost=np.append(np.zeros(len(self.binaries)), 1),
            offset=lower,
            matrix=csr_array(vstack([own_rows, cut_rows])),
            row_lower=np.append(master.row_lower, np.full(len(cuts), -np.inf)),
            row_upper=np.append(master.row_upper, lower * prices_cost - [cut.constant for cut in cuts]),
            lower=np.append(master.lower, 0),
            upper=np.append(master.upper, np.inf),
            is_integer=np.append(master.is_integer, False),
        ).to_highs()
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.setOptionValue("mip_rel_gap", GAP / 10)
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)  # they take longer than a small master does
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == Status.kInfeasible:
            return math.inf, None
        if status not in (Status.kOptimal, Status.kTimeLimit):
            return lower, None
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return info.mip_dual_bound, values_of(highs)[:-1].round() if found else None


def _least(weight: Floats, lower: Floats, upper: Floats) -> float:
    """The least that weight · x can be between these bounds."""
    return float(weight[weight > 0] @ lower[weight > 0] + weight[weight < 0] @ upper[weight < 0])
