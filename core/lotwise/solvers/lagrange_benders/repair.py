"""The upper bound: fix the items' binaries and solve for the lots, adding setups where that is infeasible."""

import time
from dataclasses import replace

import numpy as np

from lotwise.domain import Bools, Floats, Plan
from lotwise.lp import Solver
from lotwise.solvers.exact.definitions import WHOLE_MODEL
from lotwise.solvers.exact.model import Model, completed
from lotwise.solvers.lagrange_benders.relaxation import LagrangianRelaxation
from lotwise.solvers.lots import best_lots
from lotwise.solvers.monitor import Monitor

_LEAST_LOT = 1e-6  # units
_ADDED_SETUP_FACTOR = 100  # an added setup costs this many times as much as a setup in every period


class Repair:
    """Turns the items' solutions, which may not fit together, into feasible plans."""

    def __init__(self, relaxation: LagrangianRelaxation, monitor: Monitor) -> None:
        self.relaxation, self.monitor = relaxation, monitor
        instance = monitor.instance
        # Setups that serve a static plan serve an adjustable one too, and the static LP is far smaller.
        static = replace(instance, settings=replace(instance.settings, strategy="static", risk=0.0))
        self._static = Model(static, families=WHOLE_MODEL)
        self._dive = Solver(self._static.program.relaxed())
        self._tried: set[bytes] = set()

    def offer_plans(self, values: Floats, seconds: float) -> None:
        """`values` holds every item's solution at the current multipliers."""
        model, monitor = self.relaxation.model, self.monitor
        deadline = time.monotonic() + seconds
        setup = model.read("X", values) > 0.5
        if self._is_new(values[self.relaxation.binaries] > 0.5, b"fixed"):
            solution = completed(model.program, values, seconds / 3, self.relaxation.binaries)
            if solution is not None:  # with other integers relaxed, such as packs, the lots are a guess
                is_guess = model.limits.step.any() or len(model.columns("is_out", "route_X", "F"))
                (monitor.try_out if is_guess else monitor.offer)(model.plan_from(solution))
        if self._is_new(setup, b"repaired"):
            repaired, routes = self._with_missing_setups(setup, deadline)
            plan = best_lots(monitor.instance, repaired, max(0.0, deadline - time.monotonic()), routes)
            if plan is not None:
                monitor.offer(plan)
        for whole_model in (self._static, model):
            if monitor.plan is None and time.monotonic() < deadline:
                self._offer_nearest_plan(whole_model, setup, deadline - time.monotonic())

    def _is_new(self, pattern: Bools, use: bytes) -> bool:
        key = use + np.packbits(pattern).tobytes()
        is_new = key not in self._tried
        self._tried.add(key)
        return is_new

    def _with_missing_setups(self, setup: Bools, deadline: float) -> tuple[Bools, Plan | None]:
        """Dive on an LP in which the items' own setups are free and any other is a last resort.

        The plan says which routes the LP takes.
        """
        model, instance = self._static, self.monitor.instance
        columns, rules = model.columns("X"), instance.lot_rules
        self._dive.set_costs(columns, _setup_penalty(model, setup))
        kept = np.zeros_like(setup)
        while True:
            self._dive.set_bounds(columns, model.pick("X", kept), model.program.upper[columns])
            if not (solution := self._dive.solve(deadline - time.monotonic())):
                return kept if kept.any() else rules.may_set_up, None
            used = (model.read("Q", solution.values) > _LEAST_LOT) | rules.must_set_up
            if not (used & ~kept).any():
                used = used if instance.problem.routes.has_setup_times else used | (setup & rules.may_set_up)
                return used, model.with_routes(Plan.static(1.0 * used), solution.values)
            kept |= used

    def _offer_nearest_plan(self, model: Model, setup: Bools, seconds: float) -> None:
        """Where lot rules or setup times defeat the dive: the first plan that branching finds at the same penalties."""
        solver = Solver(model.program, mip_max_improving_sols=1)
        solver.set_costs(model.columns("X"), _setup_penalty(model, setup))
        if found := solver.solve(seconds):
            solution = completed(model.program, found.values, self.monitor.remaining())
            if solution is not None:
                self.monitor.offer(model.plan_from(solution))


def _setup_penalty(model: Model, setup: Bools) -> Floats:
    problem = model.instance.problem
    penalty = _ADDED_SETUP_FACTOR * len(problem.periods) * (problem.setup_cost + problem.setup_cost.mean() + 1)
    return model.pick("X", penalty[:, None] * ~setup)
