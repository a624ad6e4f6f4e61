"""Branch and bound in HiGHS, reporting each plan and bound as it is found.

The first plan's integers are completed by an LP and given to HiGHS as its start. If solver noise makes an incumbent
break a rule, its integers are fixed and its lots solved again. If noise leaves a gap at the end, the search repeats
with a tighter tolerance. Infeasibility needs HiGHS's proof, with a looser tolerance where promised lots may have been
rounded.
"""

import logging
import math

from lotwise.domain import Floats, Instance
from lotwise.domain.result import relative_gap
from lotwise.evaluation import evaluate
from lotwise.lp import Outcome, Solver
from lotwise.solvers.exact.model import Model, completed
from lotwise.solvers.monitor import Monitor

_log = logging.getLogger(__name__)

# A setup of 1e-6 passes for none, yet lets a millionth of a big-M through. If that leaves a gap, look closer.
_TOLERANCE, _FINE_TOLERANCE = 1e-6, 1e-9
_ROUNDED_TOLERANCE = 1e-4  # promised lots were rounded when they were written down, and may overshoot by this
_CLEANING = 5e-7  # share of the cost that making a solution's integers exact may add
_LEAST_POLISH = 0.3  # seconds, even past the time limit
_TRACE_PAUSE, _TRACE_SHARE = 0.05, 0.02  # between trace rows: seconds, and share of the time so far


def solve_mip(instance: Instance, monitor: Monitor) -> None:
    """Solve to the requested gap, or prove that there is no plan."""
    if monitor.should_stop():
        return
    search = _Search(Model(instance, monitor.plan), monitor)
    outcome = search.run(_TOLERANCE)
    if outcome == "infeasible" and instance.lot_rules.must_set_up.any():
        outcome = search.run(_ROUNDED_TOLERANCE)
    if outcome == "infeasible" and monitor.plan is None:
        monitor.prove_infeasible()
    elif outcome == "infeasible":
        _log.info("The exact model has no solution, although a plan passes the check within its tolerance")
    gap = relative_gap(monitor.objective, monitor.lower_bound)
    if not monitor.should_stop() and (gap is None or gap > _TOLERANCE):
        _Search(Model(instance, monitor.plan), monitor).run(_FINE_TOLERANCE)


class _Search:
    """One run of HiGHS on a model, with callbacks to the monitor."""

    def __init__(self, model: Model, monitor: Monitor) -> None:
        self.model, self.monitor = model, monitor
        self.traced_at = -math.inf

    def run(self, tolerance: float) -> Outcome:
        model, monitor = self.model, self.monitor
        _log.info("Exact model: %d rows, %d columns, tolerance %g", *model.program.matrix.shape, tolerance)
        gap = max(0.0, model.instance.settings.gap - _CLEANING)
        solver = Solver(model.program, mip_feasibility_tolerance=tolerance, mip_rel_gap=gap, mip_abs_gap=0.0)
        if monitor.plan is not None:
            start = completed(model.program, model.integers_of(monitor.plan), monitor.remaining() / 2)
            if start is not None:
                monitor.offer(model.plan_from(start))
                solver.start_from(start)
        self._trace(-math.inf)
        solver.watch(self._on_solution, self._on_progress)
        solution = solver.solve(monitor.remaining())
        _log.info("Exact model: %s, with a bound of %.6g", solution.outcome, solution.bound)
        if solution:
            self._offer(solution.values, polish=solution.outcome == "optimal")
        self._trace(solution.bound)
        return solution.outcome

    def _on_solution(self, values: Floats, bound: float) -> None:
        self._offer(values, polish=False)
        self._trace(bound)

    def _on_progress(self, bound: float) -> bool:
        monitor = self.monitor
        pause = max(_TRACE_PAUSE, _TRACE_SHARE * monitor.elapsed())
        if bound > (monitor.lower_bound or 0) and monitor.elapsed() > self.traced_at + pause:
            self._trace(bound)
        return monitor.remaining() == 0 or monitor.stop_requested()

    def _offer(self, values: Floats, *, polish: bool) -> None:
        """Offer a solution as a plan. If rounding its integers breaks a rule, its lots are solved again."""
        model, monitor = self.model, self.monitor
        plan = model.plan_from(values)
        if polish or evaluate(model.instance, plan).violations:
            polished = completed(model.program, values, max(monitor.remaining(), _LEAST_POLISH))
            if polished is not None and monitor.offer(model.plan_from(polished)):
                return
        monitor.try_out(plan)

    def _trace(self, bound: float) -> None:
        monitor = self.monitor
        if math.isfinite(bound):
            monitor.prove(bound)
        if monitor.lower_bound is not None or monitor.plan is not None:
            monitor.record("mip", sum(point.phase == "mip" for point in monitor.trace))
            self.traced_at = monitor.elapsed()
