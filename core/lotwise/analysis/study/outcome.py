"""One case of a study: both strategies solved, then measured on the same unseen demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lotwise.analysis.compare import Candidate, compare_results
from lotwise.analysis.study.design import Grid, Levels, Study, combinations
from lotwise.demand import sample_scenarios
from lotwise.domain import Problem, Result, Settings
from lotwise.evaluation import scenario_blocks, simulate
from lotwise.evaluation.out_of_sample import fresh_seed

_ADJUSTMENT_DRAWS = 2000
_CLEAR_LOSS = 0.01  # of the static cost


@dataclass(frozen=True)
class PlanOutcome:
    """`cost` and `lowest_service` are on unseen demand, and None without a plan."""

    status: str
    cost: float | None
    lowest_service: float | None
    promise_kept: bool
    gap: float | None
    is_cut_short: bool = False


@dataclass(frozen=True)
class CaseOutcome:
    levels: Levels
    plans: dict[str, PlanOutcome]  # static, then static-dynamic
    saving: float | None  # a share of the static cost
    saving_error: float | None  # half-width of its 95% interval
    adjusted: float | None  # units a horizon by which the static-dynamic lots differ from their plan, on average

    @property
    def is_compared(self) -> bool:
        return all(plan.cost is not None for plan in self.plans.values())

    @property
    def is_cut_short(self) -> bool:
        """Any static plan is a static-dynamic one too, so a clear loss is the search's and not the strategy's."""
        return any(plan.is_cut_short for plan in self.plans.values()) or (self.saving or 0) < -_CLEAR_LOSS


@dataclass(frozen=True)
class Findings:
    """The cases that have finished, in the order of the grid."""

    factors: Grid
    cases: tuple[CaseOutcome, ...]

    @property
    def total(self) -> int:
        return len(combinations(self.factors))

    @property
    def varied(self) -> list[str]:
        """The factors with more than one level, or all if none has."""
        return [name for name, levels in self.factors.items() if len(levels) > 1] or list(self.factors)

    def where(self, **levels: float) -> list[CaseOutcome]:
        return [case for case in self.cases if levels.items() <= case.levels.items()]


def average_saving(cases: Sequence[CaseOutcome]) -> float:
    """Of the static cost, over cases in which both strategies have a plan."""
    static, dynamic = (sum(case.plans[name].cost or 0 for case in cases) for name in ("static", "static-dynamic"))
    return 1 - dynamic / static if static else 0.0


def run_case(study: Study, levels: Levels) -> CaseOutcome:
    from lotwise.solvers.hybrid import is_compiled
    from lotwise.solvers.hybrid.tasks import compile_kernels

    if not is_compiled():
        compile_kernels()  # it takes longer than a solve may, and would leave every case with its first plan
    problem, settings = study.case(levels)
    alone = replace(settings, workers=1, scheduler=None)  # the cases are what runs in parallel
    seed = settings.seed + 1  # the solves' own reports had a say in which static plan was kept
    static, dynamic = compare_results(_solve_both(problem, alone), baseline="static", seed=seed).candidates
    saving = dynamic.saving_share
    return CaseOutcome(
        levels=levels,
        plans={candidate.name: _plan_outcome(candidate) for candidate in (static, dynamic)},
        saving=None if saving is None else saving.value,
        saving_error=None if saving is None else saving.error,
        adjusted=_adjusted_quantity(dynamic.result),
    )


def second_turn_seconds(settings: Settings) -> float:
    """Enough to size and calibrate static lots for given setups."""
    return max(settings.time_limit / 4, 1.0)


def _solve_both(problem: Problem, settings: Settings) -> dict[str, Result]:
    """Each strategy is offered the other's setups, since the luck of a short search can outweigh the saving."""
    from lotwise.planning.solve import solve, solve_from

    static = solve(problem, replace(settings, strategy="static"))
    dynamic = solve_from(static.plan, problem, replace(settings, strategy="static-dynamic"))
    if dynamic.plan is not None and static.status not in ("optimal", "infeasible"):
        briefly = replace(static.settings, time_limit=second_turn_seconds(settings))
        second = solve_from(dynamic.plan, problem, briefly)
        if _rank(second) < _rank(static):
            static = replace(second, lower_bound=static.lower_bound or second.lower_bound)
    return {"static": static, "static-dynamic": dynamic}


def _rank(result: Result) -> tuple[bool, float]:
    breaks_promise = result.delivered is not None and not result.delivered.promise_kept
    return (True, math.inf) if result.objective is None else (breaks_promise, result.objective)


def _plan_outcome(candidate: Candidate) -> PlanOutcome:
    result, cost = candidate.result, None if candidate.cost is None else candidate.cost.value
    figures = cost, candidate.worst_service_level, candidate.keeps_promise, result.gap
    return PlanOutcome(result.status, *figures, is_cut_short=candidate.is_cut_short)


def _adjusted_quantity(result: Result) -> float | None:
    problem, settings, plan = result.problem, result.settings, result.plan
    if plan is None:
        return None
    sample = sample_scenarios(problem, settings, _ADJUSTMENT_DRAWS, fresh_seed(settings.seed), balanced=False)
    blocks = (sample.demand_of(slice(None), block) for block in scenario_blocks(problem, len(sample)))
    released = (simulate(problem, plan, block, settings.lag, cut_lots=True).released for block in blocks)
    return float(sum(abs(lots - plan.lot).sum() for lots in released) / _ADJUSTMENT_DRAWS)
