"""What a solve returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats
from lotwise.domain.instance import Concessions, Instance, SampleTolerance
from lotwise.domain.notices import HasNotices, Notices
from lotwise.domain.plan import Plan
from lotwise.domain.problem import Problem
from lotwise.domain.scenarios import Scenarios
from lotwise.domain.settings import Settings

Status = Literal["optimal", "feasible", "best_effort", "infeasible", "no_plan_found"]
SearchEnding = Literal["", "proved", "settled", "cut_short", "not_started", "broken_off"]
"""Why the search ended: within its gap, with the cost no longer falling, with it still falling, before it began,
or because a process died or memory ran out."""
Phase = Literal["mip", "lagrangian", "benders", "search"]


@dataclass(frozen=True)
class Violation:
    """A constraint family that a plan breaks, at its worst place."""

    rule: str  # one of CONSTRAINTS
    subject: str  # the item or resource; empty for storage
    period: str  # empty for a rule over the whole horizon
    excess: float


@dataclass(frozen=True, eq=False)
class Evaluation(ArrayRecord):
    """A plan's figures on the planning scenarios."""

    setup_cost: float  # with those that families share
    overtime_cost: float
    holding_cost: float
    risk_cost: float  # ε × the mean absolute deviation of the holding cost
    scenario_holding_cost: Floats  # [scenario]
    backlog: Floats  # [item]: expected, summed over the periods; a sale that is lost counts once
    service_level: Floats  # [item]: γ, nan without demand
    fill_rate: Floats  # [item], nan without demand
    no_backlog_share: Floats  # [item]: share of periods, nan without demand
    load: Floats  # [resource, period], with every lot at its largest
    overtime: Floats  # [resource, period]
    storage_used: Floats  # [period], with every lot at its smallest
    violations: tuple[Violation, ...]
    change_cost: float = 0.0  # against the previous plan: part of the objective, but no money
    shortage_cost: float = 0.0
    repeat_cost: float = 0.0  # below zero, and no money: what `Problem.shortage_weight` takes off the shortages
    run_cost: float = 0.0  # of the routes, with every lot at its largest

    @property
    def objective(self) -> float:
        money = self.setup_cost + self.overtime_cost + self.holding_cost + self.shortage_cost + self.run_cost
        return money + self.risk_cost + self.change_cost + self.repeat_cost

    def achieved(self, problem: Problem) -> Floats:
        """[item]: its service in its own measure."""
        return np.choose(problem.measure, (self.service_level, self.fill_rate, self.no_backlog_share))


@dataclass(frozen=True, eq=False)
class Delivered(ArrayRecord):
    """The out-of-sample evaluation: a plan's figures on demand that played no part in choosing it.

    Lots are cut when a component is short. Each `*_error` is the half-width of a 95% confidence interval.
    Arrays are [item], nan without demand.
    """

    draws: int
    cost: float  # setups, running, overtime, holding and shortages
    cost_error: float
    service_level: Floats
    service_level_error: Floats
    fill_rate: Floats
    fill_rate_error: Floats
    no_backlog_share: Floats
    no_backlog_share_error: Floats
    component_short_share: float  # of component-periods
    promise_kept: bool  # no item is below its service level by more than the sampling error
    shortage_cost: float = 0.0

    def achieved(self, problem: Problem) -> Floats:
        """[item]: its service in its own measure."""
        return np.choose(problem.measure, (self.service_level, self.fill_rate, self.no_backlog_share))

    def achieved_error(self, problem: Problem) -> Floats:
        return np.choose(problem.measure, (self.service_level_error, self.fill_rate_error, self.no_backlog_share_error))


@dataclass(frozen=True)
class TracePoint:
    """Bounds at one moment. They hold for the whole problem, unless `subproblem` names a part."""

    phase: Phase
    iteration: int
    seconds: float
    lower_bound: float | None
    upper_bound: float | None
    subproblem: str = ""


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no plan."""

    reasons: tuple[str, ...]  # plain sentences, each with its remedy
    reachable_service_level: float | None = None  # the highest common γ for which a plan was found


@dataclass(frozen=True)
class Shortfall:
    """An item that a best-effort plan leaves below its service level, or short at the end."""

    item: str
    target: float  # in its measure
    achieved: float  # on unseen demand, where demand is uncertain; nan for an item that is not sold
    lacking: float  # units missing from its demand and closing stock at the end
    first_period: str  # from which it falls behind
    cause: str  # a sentence that names the resource or the lead time
    limit: str = ""  # the first that it names: "freeze", "firm", "lead time", "capacity" or "storage"; blank if none


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(HasNotices):
    """`plan` and `evaluation` are both there, checked, or both None. `problem` lists the plan's items."""

    problem: Problem
    settings: Settings
    scenarios: Scenarios  # the planning scenarios
    status: Status
    method: str  # the one that ran, never "auto"
    seconds: float
    plan: Plan | None = None
    evaluation: Evaluation | None = None
    lower_bound: float | None = None
    bound_scope: str = ""  # a sentence: which problem the bound is proved for
    delivered: Delivered | None = None
    diagnosis: Diagnosis | None = None
    trace: tuple[TracePoint, ...] = ()
    notices: Notices = Notices()
    search_ending: SearchEnding = ""  # blank while it runs, and where it was not recorded
    concessions: Concessions | None = None  # only with the status "best_effort"
    shortfalls: tuple[Shortfall, ...] = ()  # likewise; the worst first
    tolerance: SampleTolerance | None = None
    order_key: str = ""  # part of its exported ids; blank in a plan of releases 0.1 and 0.2

    def __repr__(self) -> str:
        items, periods = self.problem.shape
        facts = [self.status, f"{items:,} items × {periods:,} periods", f"{self.settings.strategy} by {self.method}"]
        if self.objective is not None:
            facts.append(f"objective {self.objective:,.2f}" + ("" if self.gap is None else f" (gap {self.gap:.1%})"))
        if self.shortfalls:
            facts.append(f"{len(self.shortfalls):,} short")
        elif self.delivered is not None and not self.delivered.promise_kept:
            facts.append("misses its service level on unseen demand")
        if is_cut_short(self.search_ending):
            facts.append(f"search {self.search_ending.replace('_', ' ')}")
        return f"<Result: {', '.join(facts)}, {self.seconds:.1f} s, notices: {len(self.notices)}>"

    @property
    def objective(self) -> float | None:
        return None if self.evaluation is None else self.evaluation.objective

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)

    @cached_property
    def instance(self) -> Instance:
        return Instance(self.problem, self.settings, self.scenarios, self.concessions, self.tolerance)


@dataclass(frozen=True)
class Progress:
    """A running solve. `best` is the result if it ended now: whole and checked, but not yet calibrated."""

    stage: str  # a few plain words
    best: Result


def is_cut_short(search_ending: str | None) -> bool:
    """Whether more time would probably have given a cheaper plan."""
    return search_ending in ("cut_short", "not_started", "broken_off")


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    return max(0.0, (objective - lower_bound) / objective) if objective > 0 else 0.0
