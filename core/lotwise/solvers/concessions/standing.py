"""What a plan gives up, and which of two gives up less."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise.domain import Concessions, Floats, Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.evaluation.constraints import TOLERANCE, covered

_SAME = 1e-6  # relative, and of γ


@dataclass(frozen=True)
class Standing:
    plan: Plan
    concessions: Concessions
    objective: float

    @property
    def aims(self) -> tuple[float, ...]:
        """In the order in which best effort minimises them."""
        given = self.concessions
        return (*(float(part.sum()) for part in (given.lot_cut, given.shortfall, given.cover_lack)), self.objective)

    @property
    def concedes(self) -> bool:
        return any(self.aims[:-1])

    def beats(self, other: "Standing | None") -> bool:
        if other is None:
            return True
        pairs = zip(self.aims, other.aims, strict=True)
        return next((mine < theirs for mine, theirs in pairs if abs(mine - theirs) > _SAME * (1 + theirs)), False)


def standing_of(instance: Instance, plan: Plan) -> Standing | None:
    """Measured against the instance without any concession. None if the plan breaks a limit that cannot give."""
    whole = replace(instance, concessions=None)
    rules, asked = whole.lot_rules, whole.problem.mean.sum(1)
    cut = _excess(rules.smallest * rules.must_set_up, plan.lot - plan.max_reduction)
    evaluation = evaluate(whole, plan)
    waiting = _excess(evaluation.backlog * ~whole.problem.is_component, whole.backlog_allowance)
    lack = _excess(whole.to_cover, covered(whole, plan))
    concessions = Concessions(cut, waiting / np.where(asked > 0, asked, np.inf), lack)
    if evaluation.violations:
        evaluation = evaluate(replace(instance, concessions=concessions), plan)
    return None if evaluation.violations else Standing(plan, concessions, evaluation.objective)


def _excess(small: Floats, large: Floats) -> Floats:
    """0 where the evaluator would pass it."""
    return np.where(small - large > TOLERANCE * (100 + abs(small)), small - large, 0.0)
