"""Keeps the clock, the best checked plan, the best proved bound and the trace, for any method."""

import logging
import math
import time
from collections.abc import Callable, Sequence

from lotwise.domain import Evaluation, Instance, Plan, TracePoint
from lotwise.domain.notices import BROKEN_OFF, Notice, notice
from lotwise.domain.result import Phase, SearchEnding, relative_gap
from lotwise.evaluation import evaluate
from lotwise.parallel.memory import under_cap
from lotwise.parallel.process import WorkerDied

_log = logging.getLogger(__name__)
_BROKEN_PLAN = (
    "A fault in Lotwise: the search offered a plan that breaks the {rule} rule. It was discarded, "
    "and every plan shown has passed the check. Please report this."
)
FALLING, LATELY = 0.01, 1 / 3


def was_still_falling(costs: Sequence[tuple[float, float]], began: float, ended: float) -> bool:
    """Whether the best cost, given as (moment, cost) in time order, fell by 1% in the last third of a search.

    The last entry always counts as recent: a step that was still running has shown nothing.
    """
    lately = ended - LATELY * (ended - began)
    before = min((cost for moment, cost in costs[:-1] if moment <= lately), default=math.inf)
    return before > costs[-1][1] * (1 + FALLING)


class Monitor:
    """What a method reports to: it checks each plan that it is offered, and says when to stop."""

    def __init__(
        self,
        instance: Instance,
        seconds: float,
        *,
        spent: float = 0.0,
        stop_requested: Callable[[], bool] | None = None,
        on_change: Callable[["Monitor"], None] | None = None,
    ) -> None:
        """The method may run until `seconds` on a clock that now shows `spent`."""
        self.instance = instance
        self.seconds = seconds
        self.plan: Plan | None = None
        self.evaluation: Evaluation | None = None
        self.lower_bound: float | None = None
        self.forecast_bound: float | None = None  # for the forecast's distribution, not the sample: it closes no gap
        self.proved_infeasible = False
        self.ending: SearchEnding = ""  # the method's word on why it ended; blank if the clock ended it
        self.is_broken_off = False
        self.needs_bound = True  # False: only the plan will be used, so no time should go into proofs
        self.spare_if_static = (
            0.0  # seconds that a method may add, once it knows that no lot will draw extra components
        )
        self.trace: list[TracePoint] = []
        self.notices: list[Notice] = []
        self.stop_requested = stop_requested or (lambda: False)
        self._on_change = on_change or (lambda _: None)
        self._started = time.monotonic() - spent

    @property
    def objective(self) -> float | None:
        return None if self.evaluation is None else self.evaluation.objective

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        return max(0.0, self.seconds - self.elapsed())

    def is_within_gap(self) -> bool:
        gap = relative_gap(self.objective, self.lower_bound)
        return gap is not None and gap <= self.instance.settings.gap

    def should_stop(self) -> bool:
        return self.is_within_gap() or self.proved_infeasible or self.remaining() == 0 or self.stop_requested()

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is the cheapest so far. The method holds it to be feasible, so a violation is our fault."""
        evaluation = evaluate(self.instance, plan)
        for broken in evaluation.violations[:1]:
            _log.error("A method offered a broken plan: %s", broken)
            self.notices.append(notice("broken_plan", _BROKEN_PLAN, rule=broken.rule))
        return self._keep(plan, evaluation)

    def try_out(self, plan: Plan) -> bool:
        """Like `offer`, for a guess that may well break a rule."""
        evaluation = evaluate(self.instance, plan)
        for broken in evaluation.violations[:1]:
            _log.debug("A guessed plan is no use: %s", broken)
        return self._keep(plan, evaluation)

    def _keep(self, plan: Plan, evaluation: Evaluation) -> bool:
        if evaluation.violations or (self.objective is not None and evaluation.objective >= self.objective):
            return False
        _log.info("%.2f s: a plan that costs %.2f", self.elapsed(), evaluation.objective)
        self.plan, self.evaluation = plan, evaluation
        self._on_change(self)
        return True

    def prove(self, lower_bound: float) -> None:
        """Record a lower bound. It must hold for the whole instance and its strategy."""
        if self.lower_bound is None or lower_bound > self.lower_bound:
            self.lower_bound = max(0.0, float(lower_bound))

    def break_off(self, error: BaseException, step: str = "The search") -> None:
        """A process has died or memory has run out. The best plan so far stands, but the search is not finished."""
        _log.info("%s was broken off: %r", step, error)
        cause = f"memory ran out{under_cap()}"
        if isinstance(error, WorkerDied):
            how = f"was killed by signal {-status}" if (status := error.status or 0) < 0 else "ended before it answered"
            cause = f"one of its processes {how}, perhaps because {cause}"
        self.is_broken_off = True
        self.notices.append(notice(BROKEN_OFF, "{step} was broken off: {cause}.", step=step, cause=cause))

    def prove_infeasible(self) -> None:
        self.proved_infeasible = True

    def record(self, phase: Phase, iteration: int, lower_bound: float | None = None, at: float | None = None) -> None:
        """Trace the whole problem: this iteration's proved bound (or else the best so far) and the best plan.

        `at` dates a bound that was proved elsewhere a little earlier.
        """
        if lower_bound is not None:
            self.prove(lower_bound)
        lower = self.lower_bound if lower_bound is None else float(lower_bound)
        seconds = self.elapsed() if at is None else max(at, self.trace[-1].seconds if self.trace else 0.0)
        self.append(TracePoint(phase, iteration, seconds, lower, self.objective))

    def record_benders(self, subproblem: str, iteration: int, lower: float | None, upper: float | None) -> None:
        """Trace bounds that hold for `subproblem` alone."""
        self.append(TracePoint("benders", iteration, self.elapsed(), lower, upper, subproblem))

    def append(self, point: TracePoint) -> None:
        self.trace.append(point)
        self._on_change(self)
