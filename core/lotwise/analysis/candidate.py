"""One plan of a comparison, measured on unseen demand."""

from dataclasses import dataclass

import numpy as np

from lotwise.analysis.stress import Outcome
from lotwise.domain import Result
from lotwise.evaluation.promise import Promise
from lotwise.evaluation.tally import Estimate

ALTERNATIVES = {
    "static": "Static",
    "static-dynamic": "Static-dynamic",
    "robust": "Robust",
    "practice": "Today's practice",
}
"""Name -> title."""


@dataclass(frozen=True)
class Candidate:
    """Without a plan, `outcome` and the figures are None."""

    name: str
    result: Result
    outcome: Outcome | None
    saving: Estimate | None = None  # the baseline's cost less this one's, paired draw by draw; None for the baseline
    saving_share: Estimate | None = None  # of the baseline's cost

    @property
    def title(self) -> str:
        return ALTERNATIVES.get(self.name, self.name)

    @property
    def cost(self) -> Estimate | None:
        return None if self.outcome is None else Estimate.of(self.outcome.costs)

    @property
    def cost_deviation(self) -> float | None:
        """The mean absolute deviation of the cost, which is what ε weighs."""
        return None if self.outcome is None else float(abs(self.outcome.costs - self.outcome.costs.mean()).mean())

    @property
    def promise(self) -> Promise:
        return "missed" if self.outcome is None or self.result.status == "best_effort" else self.outcome.promise

    @property
    def keeps_promise(self) -> bool:
        """As far as the draws can tell."""
        return self.promise != "missed"

    @property
    def is_cut_short(self) -> bool:
        return self.result.search_ending in ("cut_short", "not_started")

    @property
    def worst_service_level(self) -> float | None:
        if self.outcome is None or np.isnan(self.outcome.delivered.service_level).all():
            return None
        return float(np.nanmin(self.outcome.delivered.service_level))


def saving_of(before: Outcome, after: Outcome) -> tuple[Estimate, Estimate | None]:
    saved, base = before.costs - after.costs, float(before.costs.mean())
    if base <= 0:
        return Estimate.of(saved), None
    share = float(saved.mean()) / base
    return Estimate.of(saved), Estimate(share, Estimate.of(saved - share * before.costs).error / base)
