"""One item by Benders decomposition: X, Y and Z in the master, everything else in a linear subproblem."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from lotwise.domain import Bools, Floats
from lotwise.lp import Program, Solution, Solver

GAP = 1e-6
_NOISE = 1e-11  # of a dual ray's largest weight
_NO_WEIGHT = 1e-9
_LEAST_DEPTH = 1e-6  # by which a feasibility cut must rule out its choice, as a share of its largest slope
_SLOW_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")  # they take longer than a small master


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
        self.binaries = np.flatnonzero(is_binary)
        self.feasibility_cuts: list[Cut] = []  # these hold at any multipliers
        self.optimality_cuts: list[Cut] = []
        self._rounded = rounded
        only_binaries = np.flatnonzero(abs(program.matrix) @ ~is_binary == 0)
        self._master = self.program.part(only_binaries, self.binaries)
        self._relaxation, self._subproblem = Solver(program.relaxed()), Solver(program.relaxed())
        self._last_best: Floats | None = None

    def rounds(self, cost: Floats, share: float, deadline: float) -> Iterator[Bounds]:
        """Bounds after each round, until they meet or `share` seconds are used. Nothing, if `deadline` comes first."""
        ends = min(deadline, time.monotonic() + share)
        for solver in (self._relaxation, self._subproblem):
            solver.set_costs(np.arange(len(cost)), cost)
        relaxed = self._relaxation.solve(deadline - time.monotonic())
        if relaxed.outcome == "infeasible":
            yield Bounds(math.inf, np.zeros(len(cost)))
        if not relaxed:
            return
        # The cut at the relaxation's optimum alone lifts the master to the relaxation's bound.
        self.optimality_cuts = [self._optimality_cut(self._relaxation, relaxed)]
        bounds = Bounds(relaxed.objective, relaxed.values)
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
                bounds = replace(bounds, lower=max(bounds.lower, lower))
                waiting = [] if proposal is None or (proposal == choice).all() else [proposal]
            yield bounds

    def _try(self, choice: Floats, bounds: Bounds, deadline: float) -> Bounds:
        """Solve the subproblem for these binaries, and add the cut that it gives."""
        self._subproblem.set_bounds(self.binaries, choice, choice)
        solution = self._subproblem.solve(deadline - time.monotonic())
        if solution.outcome == "infeasible":
            self.feasibility_cuts.append(self._feasibility_cut(choice))
        elif solution:
            self.optimality_cuts.append(self._optimality_cut(self._subproblem, solution))
            if solution.objective < bounds.upper:
                self._last_best = choice
                return replace(bounds, upper=solution.objective, best=solution.values)
        return bounds

    def _optimality_cut(self, solver: Solver, solution: Solution) -> Cut:
        """The binaries' reduced costs are the slope of the subproblem's value, which is convex in them."""
        slope = solver.reduced_costs()[self.binaries]
        return Cut(solution.objective - float(slope @ solution.values[self.binaries]), slope)

    def _feasibility_cut(self, choice: Floats) -> Cut:
        """The rows, added up with the weights of the dual ray, must hold for some values of the other columns."""
        program = self.program
        if (ray := self._subproblem.dual_ray()) is not None:
            ray = np.where(abs(ray) > _NOISE * abs(ray).max(), ray / abs(ray).max(), 0)
            weight = ray @ program.matrix
            others = np.where(program.is_integer | (abs(weight) < _NO_WEIGHT), 0, weight)
            needed = _least(ray, program.row_lower, program.row_upper) + _least(-others, program.lower, program.upper)
            slope = -weight[self.binaries]
            if needed + slope @ choice > _LEAST_DEPTH * (scale := max(abs(slope).max(), 1.0)):
                return Cut(needed / scale, slope / scale)
        return Cut(1 - float(choice.sum()), 2 * choice - 1)  # no usable ray: rule out this choice alone

    def _solve_master(self, lower: float, seconds: float) -> tuple[float, Floats | None]:
        """A bound on the item's cost, and the binaries to try next. The last column is the cost above `lower`."""
        master, cuts = self._master, self.optimality_cuts + self.feasibility_cuts
        is_optimality_cut = (np.arange(len(cuts)) < len(self.optimality_cuts)).astype(float)
        own_rows = hstack([master.matrix, csr_array((master.matrix.shape[0], 1))])
        cut_rows = csr_array(np.column_stack([[cut.slope for cut in cuts], -is_optimality_cut]))
        program = Program(
            cost=np.append(np.zeros(len(self.binaries)), 1),
            offset=lower,
            matrix=csr_array(vstack([own_rows, cut_rows])),
            row_lower=np.append(master.row_lower, np.full(len(cuts), -np.inf)),
            row_upper=np.append(master.row_upper, lower * is_optimality_cut - [cut.constant for cut in cuts]),
            lower=np.append(master.lower, 0),
            upper=np.append(master.upper, np.inf),
            is_integer=np.append(master.is_integer, False),
        )
        without = {f"mip_heuristic_run_{heuristic}": False for heuristic in _SLOW_HEURISTICS}
        solution = Solver(program, mip_rel_gap=GAP / 10, **without).solve(seconds)
        return solution.bound, solution.values[:-1].round() if solution else None


def _least(weight: Floats, lower: Floats, upper: Floats) -> float:
    """The least that weight · x can be between these bounds."""
    return float(weight[weight > 0] @ lower[weight > 0] + weight[weight < 0] @ upper[weight < 0])
