"""An earlier plan, to stay close to."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools
from lotwise.domain.history import History
from lotwise.domain.plan import Plan

DEFAULT_CHANGE_COST = 0.15  # chosen from the curve in docs/weekly.md


@dataclass(frozen=True, eq=False)
class PreviousPlan(ArrayRecord):
    """It keeps its own items and periods, which are matched by name."""

    items: tuple[str, ...]
    periods: tuple[str, ...]
    plan: Plan
    history: History | None = None  # as it stood then: it carries the record of backlog from plan to plan

    def matched(self, items: tuple[str, ...], periods: tuple[str, ...]) -> tuple[Plan, Bools]:
        """This plan on other items and periods, with zeros where it lacks them, and where it holds them."""
        rows, columns = _places(items, self.items), _places(periods, self.periods)
        plan = self.plan.reindexed(rows, columns).with_changes(opening_stock=None)  # that was another period's stock
        return plan, (rows >= 0)[:, None] & (columns >= 0)


def _places(labels: tuple[str, ...], among: tuple[str, ...]) -> np.ndarray:
    place = {label: k for k, label in enumerate(among)}
    return np.array([place.get(label, -1) for label in labels], dtype=int)
