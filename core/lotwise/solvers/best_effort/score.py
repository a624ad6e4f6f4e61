"""Measures what a plan gives up, and ranks plans by it."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise.domain import Concessions, Floats, Instance, Plan
from lotwise.domain.instance import LEAST_CUT
from lotwise.evaluation import evaluate
from lotwise.evaluation.constraints import TOLERANCE, covered

_SAME = 1e-6  # relative, and of γ


@dataclass(frozen=True)
class LexicographicScore:
    """A plan with what it gives up and what it costs."""

    plan: Plan
    concessions: Concessions
    objective: float

    @property
    def objectives(self) -> tuple[float, ...]:
        """Cuts to firm and frozen lots, service shortfall, missing cover and cost: the order of their priority."""
        given = self.concessions
        return (*(float(part.sum()) for part in (given.lot_cut, given.shortfall, given.cover_lack)), self.objective)

    @property
    def concedes(self) -> bool:
        return any(self.objectives[:-1]) or self.concessions.storage_excess is not None

    def beats(self, other: "LexicographicScore | None") -> bool:
        """Whether it is lower in the first objective in which the two differ."""
        if other is None:
            return True
        pairs = zip(self.objectives, other.objectives, strict=True)
        return next((mine < theirs for mine, theirs in pairs if abs(mine - theirs) > _SAME * (1 + theirs)), False)


def score_of(instance: Instance, plan: Plan) -> LexicographicScore | None:
    """The plan's score, ignoring the instance's own concessions. None if it breaks a limit that cannot give."""
    whole = instance.with_all_promises()
    rules, asked = whole.lot_rules, whole.problem.mean.sum(1)
    cut = _excess(rules.promised, plan.lot - plan.max_reduction)
    routes, must = whole.problem.routes, whole.route_rules.must_set_up
    if routes.has_choices:  # a lot that leaves one of its routes, or their shares, counts as cut
        setup, lot, _ = routes.runs(plan)
        least = np.fmax(whole.route_rules.share * rules.promised[routes.item], whole.route_rules.min_lot * must)
        is_moved = routes.by_item(np.logical_or, (must & ~setup) | (_excess(least, lot) > 0))
        cut = np.maximum(cut, is_moved * (rules.promised > 0) * LEAST_CUT)
    evaluation = evaluate(whole, plan)
    waiting = _excess(evaluation.backlog * ~whole.problem.is_component, whole.backlog_allowance)
    lack = _excess(whole.to_cover, covered(whole, plan))
    concessions = Concessions(cut, waiting / np.where(asked > 0, asked, np.inf), lack)
    if whole.concessions is not None and whole.storage_limit is not None:
        used = np.minimum(evaluation.storage_used, whole.storage_limit)
        excess = _excess(used, np.full(len(used), whole.settings.storage))
        concessions = replace(concessions, storage_excess=excess if excess.any() else None)
    if evaluation.violations:
        evaluation = evaluate(replace(instance, concessions=concessions), plan)
    return None if evaluation.violations else LexicographicScore(plan, concessions, evaluation.objective)


def _excess(small: Floats, large: Floats) -> Floats:
    """How far `small` exceeds `large`; 0 within the evaluator's tolerance."""
    return np.where(small - large > TOLERANCE * (100 + abs(small)), small - large, 0.0)
