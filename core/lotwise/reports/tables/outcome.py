"""Cost, service, settings and the solver's trace."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Result, Texts, TracePoint
from lotwise.evaluation.promise import missed_items, unsure_items, waiting_items
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.labels import PENALTIES, cost_parts, money, part_label, promised_measures
from lotwise.reports.service_text import is_below_level

_SETTINGS = {  # where a field's name is not label enough: its label, and what no value means
    "service_level": ("Service level", ""),
    "shortage": ("Customers who find none", ""),
    "shortage_cost": ("Cost of a unit that is short", "none"),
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
    "consume_back": ("Earlier periods whose forecast an order may use up", ""),
    "consume_forward": ("Later periods whose forecast an order may use up", ""),
    "promise": ("The service level is promised for", ""),
    "freeze": ("Frozen periods", ""),
    "change_cost": ("Cost of adding or dropping a setup, in setup costs (κ)", ""),
    "calm": ("Share of an item's cost that a change must save", "default"),
    "when_short": ("Where no plan keeps every promise", ""),
}


def costs(result: Result) -> pd.DataFrame:
    """The parts of the objective. Shares are of the money, which the risk term and the cost of change are not."""
    evaluation = checked_plan(result)[1]
    paid = money(evaluation) or np.nan
    rows = [
        (f"{part_label(part)} (not money)", cost, np.nan)
        if part in PENALTIES
        else (part_label(part), cost, cost / paid)
        for part, cost in cost_parts(evaluation).items()
        if cost or part not in PENALTIES
    ]
    return pd.DataFrame(rows, columns=["Part", "Cost", "Share"])


def service(result: Result) -> pd.DataFrame:
    """Promised against delivered, for each item with demand, the tightest first. ± is a 95% interval."""
    problem, planned, delivered = result.problem, checked_plan(result)[1], result.delivered
    target, measured = result.instance.service_target, delivered or planned
    columns: dict[str, Any] = dict(promised_measures(problem))
    columns |= {"Promised service": target, "Service on planning scenarios": planned.achieved(problem)}
    if delivered is not None:
        columns |= {"Delivered service": delivered.achieved(problem), "Service ±": delivered.achieved_error(problem)}
    if problem.measure.any():
        columns["Service level (γ)"] = measured.service_level
    columns |= {"Fill rate": measured.fill_rate, "Periods without backlog": measured.no_backlog_share}
    table = pd.DataFrame({"Item": problem.items} | columns)
    if delivered is not None:
        table["Promise kept"] = promise_marks(result)
    order = np.argsort(measured.achieved(problem) - target, kind="stable")
    return table.iloc[order[~np.isnan(measured.service_level[order])]].reset_index(drop=True)


def promise_marks(result: Result) -> Texts:
    """[item]: whether its promise is kept: "yes", "no" or "not sure"; blank where it makes none."""
    short = {shortfall.item for shortfall in result.shortfalls if is_below_level(shortfall)}
    marks = np.array(["no" if item in short else "yes" for item in result.problem.items], dtype=object)
    unsure = unsure_items(result)
    marks[unsure[marks[unsure] == "yes"]] = "not sure"
    marks[missed_items(result)] = marks[waiting_items(result.problem)] = "no"
    marks[~result.problem.has_level] = ""
    return marks


def settings(result: Result) -> pd.DataFrame:
    rows = []
    for name, value in asdict(result.settings).items():
        label, unset = _SETTINGS.get(name, (name.replace("_", " ").capitalize(), "not set"))
        if name != "scheduler":  # an internal address is not for a file that gets passed around
            text = {True: "yes", False: "no"}[value] if isinstance(value, bool) else value
            rows.append((label, unset if value is None else f"{text:.12g}" if isinstance(text, float) else str(text)))
    return pd.DataFrame(rows, columns=["Setting", "Value"])


def trace(result: Result) -> pd.DataFrame:
    """As in trace.csv. Bounds hold for the whole problem, unless `subproblem` names a part. It ends at the result."""
    columns = ["phase", "iteration", "seconds", "lower_bound", "upper_bound", "subproblem"]
    points = [*result.trace, *_last_point(result)]
    table = pd.DataFrame([[getattr(point, name) for name in columns] for point in points], columns=columns)
    return table.astype(dict.fromkeys(columns[2:5], float)).replace([np.inf, -np.inf], np.nan)


def _last_point(result: Result) -> list[TracePoint]:
    """After the search's last step come calibration, rounding and the bound for the forecast."""
    if not result.trace:
        return []
    last = next((point for point in reversed(result.trace) if not point.subproblem), TracePoint("search", -1, 0, 0, 0))
    seconds = max(result.seconds, result.trace[-1].seconds)
    return [TracePoint(last.phase, last.iteration + 1, seconds, result.lower_bound, result.objective)]


def benders_subproblems(result: Result) -> list[str]:
    """Those with the most iterations first."""
    return [name for name, _ in Counter(point.subproblem for point in result.trace if point.subproblem).most_common()]
