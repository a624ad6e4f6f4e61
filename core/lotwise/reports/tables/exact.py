"""The tables that programs read, and that a folder is reopened from."""

import numpy as np
import pandas as pd

from lotwise.domain import Plan, PreviousPlan, Result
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


def routes(result: Result) -> pd.DataFrame:
    return _of_routes(result.problem.labelled(checked_plan(result)[0]))


def previous_routes(result: Result) -> pd.DataFrame:
    assert result.problem.previous is not None
    return _of_routes(result.problem.previous)


def _of_routes(labelled: PreviousPlan) -> pd.DataFrame:
    """A row for each setup of an item whose routes have names."""
    names = labelled.routes or ((),)
    named = np.flatnonzero([len(own) for own in names])
    setup, lot, extension = (
        values.swapaxes(1, 2) for values in labelled.plan.by_route(named, max(1, *map(len, names)))
    )
    runs = [(named[row], t, number) for row, t, number in np.argwhere(setup).tolist()]
    return pd.DataFrame(
        {
            "item": [labelled.items[j] for j, _, _ in runs],
            "period": [labelled.periods[t] for _, t, _ in runs],
            "route": [names[j][number] for j, _, number in runs],
            "lot": lot[np.nonzero(setup)] + 0.0,
            "max_extension": extension[np.nonzero(setup)] + 0.0,
        }
    )


def opening_stock(result: Result) -> pd.DataFrame:
    return pd.DataFrame({"item": result.problem.items, "quantity": checked_plan(result)[0].opening_stock})


def planning_scenarios(result: Result) -> pd.DataFrame:
    problem, sample, sold = result.problem, result.scenarios, result.problem.has_demand
    axes = {"scenario": sample.names, "item": [problem.items[j] for j in sold.nonzero()[0]], "period": problem.periods}
    table = long_table(axes, {"demand": sample.demand[:, sold]})
    table.insert(1, "probability", sample.probability.repeat(sold.sum() * len(problem.periods)))
    return table
