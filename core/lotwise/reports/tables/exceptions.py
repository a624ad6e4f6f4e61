"""What needs a planner's attention, the most urgent first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwise.domain import Result
from lotwise.reports.findings import FALLS_SHORT, FIRM_CUT, FROZEN_CUT, findings_of
from lotwise.reports.item_simulation import once_per_result
from lotwise.reports.verdict import MOST_TOLD


def exceptions(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """With `items`: theirs, and those of the resources that they use."""
    table, problem = _every_exception(result), result.problem
    if items is None:
        return table
    used = problem.operations.uses[np.isin(problem.items, items)].any(0)
    subjects = [*items, *(problem.resources[r] for r in np.flatnonzero(used))]
    return table[table["Subject"].isin(subjects)].reset_index(drop=True)


def exceptions_but_shortfalls(result: Result) -> pd.DataFrame:
    """For a place that has just listed those, under a verdict that has told of the first cut lots."""
    table = _every_exception(result)
    is_cut = table["Exception"].isin([FIRM_CUT, FROZEN_CUT])
    return table[(table["Exception"] != FALLS_SHORT) & ~(is_cut & (is_cut.cumsum() <= MOST_TOLD))]


@once_per_result
def _every_exception(result: Result) -> pd.DataFrame:
    rows = [
        (found.priority.name.capitalize(), found.kind, found.subject, found.when, found.what, found.remedy)
        for found in findings_of(result)
    ]
    return pd.DataFrame(rows, columns=["Priority", "Exception", "Subject", "When", "What happens", "What to do"])


def shortfalls(result: Result) -> pd.DataFrame:
    """The items that a best-effort plan leaves short, the worst first."""
    figures = ["Promised service", "Achieved service", "Units lacking at the end"]
    rows = [(s.item, s.target, s.achieved, s.lacking, s.first_period, s.cause) for s in result.shortfalls]
    return pd.DataFrame(rows, columns=["Item", *figures, "Behind from", "Cause"]).astype(dict.fromkeys(figures, float))
