"""The upper bound: fix the items' binaries and solve for the lots, adding setups where that is infeasible."""

import time
from dataclasses import replace

import highspy
import numpy as np

from lotwise.domain import Bools, Floats
from lotwise.solvers.exact.constraints import FAMILIES
from lotwise.solvers.exact.model import Model
from lotwise.solvers.exact.program import Status, solve_lp, values_of
from lotwise.solvers.lagrange_benders.relaxation import Relaxation
from lotwise.solvers.lots import best_lots
from lotwise.solvers.monitor import Monitor


class Repair:
    def __init__(self, relaxation: Relaxation, monitor: Monitor) -> None:
        self.relaxation, self.monitor = relaxation, monitor
        instance = monitor.instance
        # Setups that serve a static plan serve an adjustable one too, and the static LP is far smaller.
        static = replace(instance, settings=replace(instance.settings, strategy="static", risk=0.0))
        self._static = Model(static, families=FAMILIES)
        self._highs = self._static.program.to_highs(relaxed=True)
        self._tried: set[bytes] = set()

    def offer_plans(self, values: Floats, seconds: float) -> None:
        """`values` holds every item's solution at the current prices."""
        model, monitor = self.relaxation.model, self.monitor
        deadline = time.monotonic() + seconds
        setup = model.read("X", values) > 0.5
        if self._is_new(values[self.relaxation.binaries] > 0.5, b"fixed"):
            solution = model.complete(values, seconds / 3, self.relaxation.binaries)
            if solution is not None:
                monitor.offer(model.plan_from(solution))
        if self._is_new(setup, b"repaired"):
            repaired = self._with_missing_setups(setup, deadline)
            plan = best_lots(monitor.instance, repaired, max(0.0, deadline - time.monotonic()))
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

    def _with_missing_setups(self, setup: Bools, deadline: float) -> Bools:
        """Dive on an LP in which the items' own setups are free and any other is a last resort."""
        model, highs, problem = self._static, self._highs, self.monitor.instance.problem
        columns = model.columns("X").astype(np.int32)
        highs.changeColsCost(len(columns), columns, _setup_penalty(model, setup))
        kept = np.zeros_like(setup)
        while True:
            highs.changeColsBounds(len(columns), columns, model.pick("X", kept), model.program.upper[columns])
            if solve_lp(highs, deadline - time.monotonic()) != Status.kOptimal:
                return kept if kept.any() else problem.can_release
            used = model.read("Q", values_of(highs)) > 1e-6
            if not (used & ~kept).any():
                return used | setup if not problem.setup_time.any() else used
            kept |= used

    def _offer_nearest_plan(self, model: Model, setup: Bools, seconds: float) -> None:
        """Where lot rules or setup times defeat the dive: the first plan that branching finds at the same penalties."""
        highs, columns = model.program.to_highs(), model.columns("X").astype(np.int32)
        highs.changeColsCost(len(columns), columns, _setup_penalty(model, setup))
        highs.setOptionValue("mip_max_improving_sols", 1)
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.run()
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            solution = model.complete(values_of(highs), self.monitor.remaining())
            if solution is not None:
                self.monitor.offer(model.plan_from(solution))


def _setup_penalty(model: Model, setup: Bools) -> Floats:
    problem = model.instance.problem
    penalty = 100 * len(problem.periods) * (problem.setup_cost + problem.setup_cost.mean() + 1)
    return model.pick("X", penalty[:, None] * ~setup)
