"""A study's tables. Averages cover only the cases in which both strategies have a plan."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
import pandas as pd

from lotwise.analysis.study import FACTORS, CaseOutcome, Findings
from lotwise.analysis.study.outcome import average_saving
from lotwise.reports.labels import STATUSES, STRATEGIES

_AVERAGES = ("Static cost", "Static-dynamic cost", "Saving share", "Adjusted quantity", "Cases compared", "Cases")


def study_cases(findings: Findings) -> pd.DataFrame:
    rows = []
    for case in findings.cases:
        row: dict[str, object] = {
            FACTORS[name].title: FACTORS[name].label(case.levels[name]) for name in findings.factors
        }
        for name, plan in case.plans.items():
            kept = "Promise kept" if plan.promise_kept else "Promise not kept"
            row[STRATEGIES[name]] = STATUSES[plan.status] if plan.cost is None else kept
            figures = {"cost": plan.cost, "lowest service": plan.lowest_service, "gap": plan.gap}
            row |= {f"{STRATEGIES[name]} {label}": np.nan if v is None else v for label, v in figures.items()}
        paired = {"Saving share": case.saving, "Saving share ±": case.saving_error, "Adjusted quantity": case.adjusted}
        rows.append(row | {label: np.nan if value is None else value for label, value in paired.items()})
    return pd.DataFrame(rows)


def study_factors(findings: Findings, factors: Sequence[str] | None = None) -> pd.DataFrame:
    """Averages at each level of each factor; by default, of the factors that vary."""
    rows = [
        (FACTORS[name].title, FACTORS[name].label(level), *_averages(findings.where(**{name: level})))
        for name in factors or findings.varied
        for level in findings.factors[name]
    ]
    return pd.DataFrame(rows, columns=["Factor", "Level", *_AVERAGES])


def study_table1(findings: Findings) -> pd.DataFrame:
    """The paper's Table 1, a row a cell: by storage and by the cost of components. No rows for a sweep."""
    rows = [
        (ssc, cpl, *_averages(findings.where(ssc=ssc, cpl=cpl)))
        for ssc in findings.factors.get("ssc", ())
        for cpl in findings.factors["cpl"]
    ]
    return pd.DataFrame(rows, columns=[FACTORS["ssc"].title, FACTORS["cpl"].title, *_AVERAGES])


def study_counts(findings: Findings) -> pd.DataFrame:
    """What became of every case."""
    costs = [[plan.cost is not None for plan in case.plans.values()] for case in findings.cases]
    neither = [case for case, has in zip(findings.cases, costs, strict=True) if not any(has)]
    proved = sum(all(plan.status == "infeasible" for plan in case.plans.values()) for case in neither)
    compared = [case for case in findings.cases if case.is_compared]
    counts = {
        "Both strategies have a plan": len(compared),
        "... of which one or both miss the promise on unseen demand": sum(
            not all(plan.promise_kept for plan in case.plans.values()) for case in compared
        ),
        "... of which a search was cut short: allow more time": sum(case.is_cut_short for case in compared),
        "Only static has a plan": costs.count([True, False]),
        "Only static-dynamic has a plan": costs.count([False, True]),
        "No plan exists for either (proved)": proved,
        "No plan was found for either": len(neither) - proved,
        "Not run yet": findings.total - len(findings.cases),
    }
    return pd.DataFrame({"Outcome": list(counts), "Cases": list(counts.values())})


def _averages(cases: Sequence[CaseOutcome]) -> tuple[float, float, float, float, int, int]:
    compared = [case for case in cases if case.is_compared]
    if not compared:
        return np.nan, np.nan, np.nan, np.nan, 0, len(cases)
    static, dynamic = (fmean(case.plans[name].cost or 0 for case in compared) for name in STRATEGIES)
    saving = average_saving(compared)
    return static, dynamic, saving, fmean(case.adjusted or 0 for case in compared), len(compared), len(cases)
