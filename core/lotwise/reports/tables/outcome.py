"""Cost, service, settings and the solver's trace."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Delivered, Result
from lotwise.reports.paths import checked_plan

_SETTINGS = {  # label, and what no value means
    "service_level": ("Service level (γ)", ""),
    "risk": ("Weight on swings in holding cost (ε)", ""),
    "lag": ("Periods until demand is known (lag)", ""),
    "storage": ("Storage for components", "no limit"),
    "cv": ("Forecast error where the files give none", "default"),
    "time_correlation": ("Correlation of errors over time", ""),
    "item_correlation": ("Correlation of errors between items", ""),
    "scenarios": ("Planning scenarios", "automatic"),
    "time_limit": ("Time limit (s)", ""),
    "gap": ("Stop at this gap", ""),
    "iterations": ("Number of searches", "no limit"),
    "workers": ("Worker processes", "automatic"),
}


def costs(result: Result) -> pd.DataFrame:
    evaluation = checked_plan(result)[1]
    parts = {"Setups": evaluation.setup_cost, "Holding": evaluation.holding_cost, "Overtime": evaluation.overtime_cost}
    if result.settings.risk:
        parts["Risk term"] = evaluation.risk_cost
    cost = np.array(list(parts.values()))
    return pd.DataFrame({"Part": list(parts), "Cost": cost, "Share": cost / (cost.sum() or np.nan)})


def service(result: Result) -> pd.DataFrame:
    """Promised against delivered, for each item with demand, the tightest first. ± is a 95% interval."""
    problem, planned, delivered = result.problem, checked_plan(result)[1], result.delivered
    target, measured = result.instance.service_target, delivered or planned
    columns = {"Promised service": target, "Service on planning scenarios": planned.service_level}
    if delivered is not None:
        columns |= {"Delivered service": delivered.service_level, "Service ±": delivered.service_level_error}
    columns |= {"Fill rate": measured.fill_rate, "Periods without backlog": measured.no_backlog_share}
    table = pd.DataFrame({"Item": problem.items} | columns)
    if delivered is not None:
        table["Promise kept"] = ~promise_broken(result, delivered)
    order = np.argsort(measured.service_level - target, kind="stable")
    return table.iloc[order[~np.isnan(measured.service_level[order])]].reset_index(drop=True)


def promise_broken(result: Result, delivered: Delivered) -> Bools:
    """[item]: below its promise by more than its interval. None is, if chance explains the plan's misses as a whole."""
    shortfall = result.instance.service_target - delivered.service_level
    return (shortfall > delivered.service_level_error + 1e-5) & (not delivered.promise_kept)


def settings(result: Result) -> pd.DataFrame:
    rows = []
    for name, value in asdict(result.settings).items():
        label, unset = _SETTINGS.get(name, (name.replace("_", " ").capitalize(), ""))
        if name != "scheduler":  # an internal address is not for a file that gets passed around
            text = {True: "yes", False: "no"}[value] if isinstance(value, bool) else value
            rows.append((label, unset if value is None else f"{text:.12g}" if isinstance(text, float) else str(text)))
    return pd.DataFrame(rows, columns=["Setting", "Value"])


def trace(result: Result) -> pd.DataFrame:
    """As in trace.csv. Bounds hold for the whole problem, unless `subproblem` names a part."""
    columns = ["phase", "iteration", "seconds", "lower_bound", "upper_bound", "subproblem"]
    table = pd.DataFrame([[getattr(point, name) for name in columns] for point in result.trace], columns=columns)
    return table.astype(dict.fromkeys(columns[2:5], float)).replace([np.inf, -np.inf], np.nan)


def benders_subproblems(result: Result) -> list[str]:
    return list(dict.fromkeys(point.subproblem for point in result.trace if point.subproblem))
