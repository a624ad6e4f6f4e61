"""The tables that programs read, and that a folder is reopened from."""

import numpy as np
import pandas as pd

from lotwise.domain import Plan, Result
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.tables.layout import long_table


def plan(result: Result) -> pd.DataFrame:
    return _of_plan(result.problem.items, result.problem.periods, checked_plan(result)[0])


def previous_plan(result: Result) -> pd.DataFrame:
    previous = result.problem.previous
    assert previous is not None
    ordered = {name: getattr(previous, name) for name in ("ordered", "firm_ordered")}
    if ordered["ordered"] is not None:  # any amount above a lot says the same as inf, which no spreadsheet reads
        ordered["ordered"] = np.where(
            np.isinf(ordered["ordered"]), np.maximum(previous.plan.lot, 1), ordered["ordered"]
        )
    table = _of_plan(previous.items, previous.periods, previous.plan)
    return table.assign(**{name: values.ravel() for name, values in ordered.items() if values is not None})


def _of_plan(items: tuple[str, ...], periods: tuple[str, ...], plan: Plan) -> pd.DataFrame:
    quantities = {name: getattr(plan, name) + 0.0 for name in ("lot", "max_extension", "max_reduction")}  # no -0.0
    return long_table({"item": items, "period": periods}, {"setup": plan.setup.astype(int)} | quantities)


def opening_stock(result: Result) -> pd.DataFrame:
    return pd.DataFrame({"item": result.problem.items, "quantity": checked_plan(result)[0].opening_stock})


def planning_scenarios(result: Result) -> pd.DataFrame:
    problem, sample, sold = result.problem, result.scenarios, result.problem.has_demand
    axes = {"scenario": sample.names, "item": [problem.items[j] for j in sold.nonzero()[0]], "period": problem.periods}
    table = long_table(axes, {"demand": sample.demand[:, sold]})
    table.insert(1, "probability", sample.probability.repeat(sold.sum() * len(problem.periods)))
    return table
