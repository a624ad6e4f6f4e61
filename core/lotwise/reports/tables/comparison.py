"""Plans side by side. Every figure is on the same unseen demand, and ± is a 95% interval."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotwise.analysis.compare import Candidate, Comparison
from lotwise.analysis.curves import Curve
from lotwise.reports.labels import PROMISES, STATUSES

_FIGURES = (
    "Cost", "Cost ±", "Setups", "Holding", "Overtime", "Shortages", "Running",
    "Saving", "Saving ±", "Saving share", "Cost in a bad case (95%)",
    "Cost swing", "Lowest service", "Lowest fill rate", "Lowest service ±",
)  # fmt: skip


def comparison(plans: Comparison) -> pd.DataFrame:
    rows = [{"Plan": candidate.title} | _figures(candidate) for candidate in plans.candidates]
    return _table(rows, "Plan", _FIGURES)


def curve(points: Curve) -> pd.DataFrame:
    heading = "Promised service" if points.parameter == "service_level" else "Risk weight (ε)"
    rows = [{heading: value} | _figures(point) for value, point in zip(points.values, points.points, strict=True)]
    return _table(rows, heading, [name for name in _FIGURES if not name.startswith("Saving")])


def _table(rows: list[dict[str, Any]], heading: str, figures: Sequence[str]) -> pd.DataFrame:
    figures = [name for name in figures if name not in ("Shortages", "Running") or any(row.get(name) for row in rows)]
    return pd.DataFrame(rows, columns=[heading, "Outcome", *figures]).astype(dict.fromkeys(figures, float))


def plan_differences(plans: Comparison) -> pd.DataFrame:
    """Each item's setups and total lots in each plan, the item whose timing differs most first."""
    planned = [(c.title, c.result.problem, c.result.plan) for c in plans.candidates if c.result.plan is not None]
    if not planned:
        return pd.DataFrame({"Item": []})
    first = planned[0][1]
    alike = {title: plan for title, own, plan in planned if (own.items, own.periods) == (first.items, first.periods)}
    setups, made = np.array([p.setup for p in alike.values()]), np.array([p.lot.cumsum(1) for p in alike.values()])
    table = pd.DataFrame(
        {"Item": first.items, "Periods with different setups": (setups.any(0) & ~setups.all(0)).sum(1)}
    )
    table["Largest lead of one plan (units)"] = np.ptp(made, axis=0).max(1)
    for title, plan in alike.items():
        table[f"Setups: {title}"], table[f"Units: {title}"] = plan.setup.sum(1), plan.lot.sum(1)
    return table.sort_values(list(table.columns[1:3]), ascending=False, kind="stable", ignore_index=True)


def _figures(candidate: Candidate) -> dict[str, Any]:
    outcome, evaluation = candidate.outcome, candidate.result.evaluation
    if outcome is None or evaluation is None:
        return {"Outcome": STATUSES[candidate.result.status]}
    delivered, saving, problem = outcome.delivered, candidate.saving, candidate.result.problem
    lowest = np.nan_to_num(delivered.achieved(problem), nan=np.inf).argmin()
    fixed = evaluation.setup_cost + evaluation.overtime_cost + evaluation.run_cost
    return {
        "Outcome": PROMISES[candidate.promise] + (", search cut short" if candidate.is_cut_short else ""),
        "Cost": delivered.cost,
        "Cost ±": delivered.cost_error,
        "Setups": evaluation.setup_cost,
        "Holding": delivered.cost - fixed - delivered.shortage_cost,
        "Running": evaluation.run_cost,
        "Shortages": delivered.shortage_cost,
        "Overtime": evaluation.overtime_cost,
        "Saving": saving and saving.value,
        "Saving ±": saving and saving.error,
        "Saving share": candidate.saving_share and candidate.saving_share.value,
        "Cost in a bad case (95%)": outcome.cost_percentile(95),
        "Cost swing": candidate.cost_deviation,
        "Lowest service": candidate.worst_service_level,
        "Lowest fill rate": np.fmin.reduce(delivered.fill_rate),
        "Lowest service ±": delivered.achieved_error(problem)[lowest],
    }
