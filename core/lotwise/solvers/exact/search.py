"""Branch and bound in HiGHS, reporting each plan and bound as it is found."""

import math

import highspy
import numpy as np

from lotwise.domain import Floats, Instance
from lotwise.domain.result import relative_gap
from lotwise.evaluation import evaluate
from lotwise.solvers.exact.model import Model
from lotwise.solvers.exact.program import Status, values_of
from lotwise.solvers.monitor import Monitor

# A setup of 1e-6 passes for none, yet lets a millionth of a big-M through. If that leaves a gap, look closer.
_TOLERANCE, _FINE_TOLERANCE = 1e-6, 1e-9


def solve_mip(instance: Instance, monitor: Monitor) -> None:
    if monitor.should_stop():
        return
    status = _Search(Model(instance, monitor.plan), monitor).run(_TOLERANCE)
    if status == Status.kInfeasible and monitor.plan is None:
        monitor.prove_infeasible()
    gap = relative_gap(monitor.objective, monitor.lower_bound)
    if not monitor.should_stop() and (gap is None or gap > _TOLERANCE):
        _Search(Model(instance, monitor.plan), monitor).run(_FINE_TOLERANCE)


class _Search:
    def __init__(self, model: Model, monitor: Monitor) -> None:
        self.model, self.monitor = model, monitor
        self.traced_at = -math.inf

    def run(self, tolerance: float) -> Status:
        model, monitor = self.model, self.monitor
        highs = model.program.to_highs()
        if monitor.plan is not None:
            start = model.complete(model.integers_of(monitor.plan), monitor.remaining() / 2)
            if start is not None:
                monitor.offer(model.plan_from(start))
                highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        self._trace(-math.inf)
        highs.setOptionValue("mip_feasibility_tolerance", tolerance)
        highs.setOptionValue("mip_rel_gap", max(0.0, model.instance.settings.gap - 5e-7))  # leaves room for cleaning
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("time_limit", monitor.remaining())
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_progress)
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._offer(values_of(highs), polish=status == Status.kOptimal)
        if not model.program.is_integer.any():  # no lot can be made, so HiGHS solved an LP
            self._trace(info.objective_function_value if status == Status.kOptimal else -math.inf)
        elif status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
            self._trace(info.mip_dual_bound)
        return status

    def _on_solution(self, event: highspy.HighsCallbackEvent) -> None:
        self._offer(np.array(event.data_out.mip_solution), polish=False)
        self._trace(event.data_out.mip_dual_bound)

    def _on_progress(self, event: highspy.HighsCallbackEvent) -> None:
        monitor, bound = self.monitor, event.data_out.mip_dual_bound
        pause = max(0.05, monitor.elapsed() / 50)  # keeps the trace of a long run short
        if bound > (monitor.lower_bound or 0) and monitor.elapsed() > self.traced_at + pause:
            self._trace(bound)
        if monitor.remaining() == 0 or monitor.stop_requested():
            event.interrupt()

    def _offer(self, values: Floats, *, polish: bool) -> None:
        """With its integers made exact, a solution may need its lots solved again."""
        plan = self.model.plan_from(values)
        if polish or evaluate(self.model.instance, plan).violations:
            polished = self.model.complete(values, max(self.monitor.remaining(), 0.3))
            if polished is not None and self.monitor.offer(self.model.plan_from(polished)):
                return
        self.monitor.offer(plan)

    def _trace(self, bound: float) -> None:
        monitor = self.monitor
        if math.isfinite(bound):
            monitor.prove(bound if monitor.objective is None else min(bound, monitor.objective))
        if monitor.lower_bound is not None or monitor.plan is not None:
            monitor.record("mip", sum(point.phase == "mip" for point in monitor.trace))
            self.traced_at = monitor.elapsed()
