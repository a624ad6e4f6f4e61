"""What to make and to buy, and when."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Problem, Result, Texts
from lotwise.domain.routes import Runs
from lotwise.reports.item_simulation import checked_plan, item_rows


def orders(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """Every lot, in order of release. A lot of a component's own demand only moves stock, and is no order.

    Where routes have names, a split lot has a row for each.
    """
    problem, plan, routes = result.problem, checked_plan(result)[0], result.problem.routes
    wanted, runs = np.isin(routes.item, item_rows(problem, items)), routes.runs(plan)
    period, route = np.nonzero((runs.setup & wanted[:, None]).T)
    row = routes.item[route]
    names, periods = np.array(problem.items, dtype=object), np.array(problem.periods, dtype=object)
    kind = np.where(problem.is_component, "Component", np.where(problem.is_own_demand, "Own demand", "Finished"))
    order = np.where(problem.is_own_demand, "From stock", np.where(problem.is_bought, "Purchase", "Production"))
    lot = runs.lot[route, period]
    return pd.DataFrame(
        {
            "Release": periods[period],
            "Due": periods[period + problem.lead_time[row]],
            "Item": names[row],
            "Kind": kind[row],
            "Planned lot": lot,
            "Smallest lot": lot - reductions(result, runs)[route, period],
            "Largest lot": lot + runs.extension[route, period],
            "Order": order[row],
            "Supplier": np.where(problem.is_bought, problem.supplier.astype(object), "")[row],
            "Fixed": fixing(result)[row, period],
            **({"Route": route_labels(problem)[route]} if problem.route_names else {}),
        }
    )


def reductions(result: Result, runs: Runs) -> Floats:
    """[route, period]: a split lot's reduction comes off what each run has above its minimum."""
    assert result.plan is not None
    routes, reduction = result.problem.routes, result.plan.max_reduction[result.problem.routes.item]
    if not routes.has_choices:
        return reduction
    spare = (runs.lot - result.instance.route_rules.min_lot).clip(min=0) * runs.setup
    whole = routes.by_item(np.add, spare)[routes.item]
    return reduction * np.divide(spare, whole, out=np.ones(spare.shape), where=whole > 0)


def route_labels(problem: Problem) -> Texts:
    """[route]: its name, or blank."""
    return np.array([name for j in range(len(problem.items)) for name in problem.routes_of(j) or ("",)], dtype=object)


def routes_of_lot(result: Result, item: str, period: str) -> dict[str, float]:
    """How the lot is shared among the item's routes. Empty if those have no names, or there is no lot."""
    problem, plan = result.problem, checked_plan(result)[0]
    row, t = problem.items.index(item), problem.periods.index(period)
    if len(names := problem.routes_of(row)) < 2:
        return {name: float(plan.lot[row, t]) for name in names if name and plan.lot[row, t]}
    lots = plan.by_route(np.array([row]), problem.routes.count.max())[1][0, : len(names), t]
    return {name: lot for name, lot in zip(names, lots.tolist(), strict=True) if lot}


def production_orders(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    every = orders(result, items)
    return every[every["Order"] == "Production"].drop(columns=["Order", "Supplier"]).reset_index(drop=True)


def purchase_orders(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """Within a period, each supplier's lines stand together."""
    every = orders(result, items)
    bought = every[every["Order"] == "Purchase"].assign(turn=lambda table: table["Release"].factorize()[0])
    columns = ["Release", "Due", "Supplier", "Item", "Planned lot", "Smallest lot", "Largest lot", "Fixed"]
    return bought.sort_values(["turn", "Supplier"], kind="stable", ignore_index=True)[columns]


def release_now(result: Result) -> pd.DataFrame:
    every = orders(result)
    is_due = (every["Release"] == result.problem.periods[0]) & (every["Order"] != "From stock")
    return every[is_due].reset_index(drop=True)


def fixing(result: Result) -> Texts:
    """[item, period]: "Firm", "Forbidden" (a firm lot of 0), "Frozen", "Cut" (firm or frozen, and cut), or blank."""
    problem, marks = result.problem, np.full(result.problem.shape, "", dtype=object)
    rules = result.instance.lot_rules
    marks[rules.is_frozen | rules.is_firm] = "Frozen"  # one that the lot rules leave no range is held like a firm one
    marks[problem.open_firm_lot > 0], marks[problem.open_firm_lot == 0] = "Firm", "Forbidden"
    if result.concessions is not None:
        marks[result.concessions.lot_cut > 0] = "Cut"
    return marks


def fixed_lots(result: Result, item: str) -> list[str]:
    """The item's row of `fixing`."""
    return list(fixing(result)[item_rows(result.problem, [item])[0]])
