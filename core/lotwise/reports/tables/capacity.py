"""Load on resources and storage."""

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Ints, Problem, Result
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.tables.layout import long_table
from lotwise.reports.tables.lots import route_labels


def _utilisation(used: Floats, available: Floats) -> Floats:
    return used / np.where(available > 0, available, np.nan)


def load(result: Result) -> pd.DataFrame:
    """Capacity is kept for every lot at its largest, so load includes the reserve for extensions.

    Open orders count where they have yet to start.
    """
    problem, (plan, evaluation) = result.problem, checked_plan(result)
    runs, operations = problem.routes.runs(plan), problem.routes.operations
    closed = {} if problem.calendar is None else {"Closed share": 1 - problem.open_share}
    return long_table(
        {"Resource": problem.resources, "Period": problem.periods},
        {
            "Setups": problem.setup_load(runs.setup),
            "Planned lots": operations.run_load(runs.lot),
            "Reserve for extensions": operations.run_load(runs.extension),
            "Load": evaluation.load,
            "Capacity": problem.open_capacity,
            "Overtime": evaluation.overtime,
            "Utilisation": _utilisation(evaluation.load, problem.open_capacity),
            "Open orders": problem.committed_load,
            **closed,
        },
    )


def machine_plan(result: Result) -> pd.DataFrame:
    """What runs on each resource in each period, family by family. Its times add up to the load."""
    problem, routes, shared = result.problem, result.problem.routes, result.problem.routes.shared
    runs, names = routes.runs(checked_plan(result)[0]), route_labels(problem)
    route, period = np.nonzero(runs.setup)
    parts = [_visits(problem, "Lot", route, period, runs.lot[route, period], runs.extension[route, period])]
    if (orders := problem.unstarted) is not None:
        kept, start = orders.start + orders.slip < len(problem.periods), orders.start + orders.slip
        route = (routes.first[orders.item] + orders.route_number)[kept]
        parts.append(
            _visits(problem, "Open order", route, start[kept], orders.quantity[kept], 0 * orders.quantity[kept])
        )
    for part in parts:
        route = part.pop("route").to_numpy(int)
        part[["Item", "Route"]] = np.column_stack([np.array(problem.items, object)[routes.item[route]], names[route]])
        part["Family"] = problem.setup_family[routes.item[route]].astype(object)
    which, period = np.nonzero(
        (shared.called_for(runs.setup) | ~problem.shared_is_due) & (shared.resource >= 0)[:, None]
    )
    if problem.families is not None:
        taken = {"Resource": shared.resource[which], "Period": period, "Work": "Family setup", "Item": "", "Route": ""}
        family = problem.families.family[shared.row[which]].astype(object)
        parts.insert(0, pd.DataFrame(taken | {"Family": family, "Setup time": shared.time[which], "Run time": 0.0}))
    table = pd.concat(parts).sort_values(["Resource", "Period", "Family"], kind="stable", ignore_index=True)
    for heading, labels in (("Resource", problem.resources), ("Period", problem.periods)):
        table[heading] = np.array(labels, dtype=object)[table[heading].to_numpy(int)]
    return table[["Resource", "Period", "Family", "Work", "Item", "Route", "Lot", "Setup time", "Run time"]]


def _visits(problem: Problem, work: str, route: Ints, period: Ints, lot: Floats, extension: Floats) -> pd.DataFrame:
    operations = problem.routes.operations
    run, step = operations.of_items(route)
    return pd.DataFrame(
        {
            "Resource": operations.resource[step],
            "Period": period[run],
            "Work": work,
            "route": route[run],
            "Lot": lot[run],
        }
        | {"Setup time": operations.per_setup[step], "Run time": operations.per_unit[step] * (lot + extension)[run]}
    )


def storage(result: Result) -> pd.DataFrame:
    """The space that components take if every lot of their parents is reduced as far as it may be."""
    used, limit = checked_plan(result)[1].storage_used, result.settings.storage
    values = {"Space used": used}
    if limit is not None:
        values |= {"Limit": np.full_like(used, limit), "Utilisation": _utilisation(used, np.full_like(used, limit))}
    return long_table({"Period": result.problem.periods}, values)


def rough_load(problem: Problem) -> pd.DataFrame:
    """Lot-for-lot on the forecast, net of stock and open orders, without setups. What is past due is made first."""
    periods = np.arange(len(problem.periods))
    due = (periods + problem.lead_time[:, None]).clip(max=periods[-1])

    def lot_for_lot(gross: Floats) -> Floats:
        short = (gross - problem.inflow).cumsum(1) - problem.opening_stock[:, None]
        needed = np.maximum.accumulate(short.clip(min=0), axis=1)
        return np.diff(np.take_along_axis(needed, due, 1), prepend=0)

    # Until they are netted, customer orders use up the forecast of their own period.
    _, lots = problem.bom.explode(np.maximum(problem.mean, problem.customer_orders), lot_for_lot)
    used = _rough_times(problem).T @ lots + problem.committed_load
    return long_table(
        {"Resource": problem.resources, "Period": problem.periods},
        {"Load": used, "Capacity": problem.open_capacity, "Utilisation": _utilisation(used, problem.open_capacity)},
    )


def _rough_times(problem: Problem) -> Floats:
    """[item, resource]: for a unit, with each item shared among its routes as they could make it."""
    routes = problem.routes
    reach = problem.largest_runs(problem.capacity.mean(1, keepdims=True) + np.zeros(len(problem.periods))).max(1)
    weight = np.minimum(reach, 1e30) + 1e-30
    share = weight / routes.by_item(np.add, weight)[routes.item]
    return routes.by_item(np.add, routes.unit_time * share[:, None])
