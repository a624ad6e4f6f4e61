"""Stock, backlog and adjustments over the planning scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwise.domain import Result
from lotwise.evaluation import Simulator
from lotwise.reports.item_simulation import TINY, checked_plan, item_paths, item_rows, once_per_result, quantiles
from lotwise.reports.tables.layout import long_table

_DETAIL_ROWS = 50_000


def adjustable_items(result: Result) -> list[str]:
    """The items with at least one lot that may be extended or reduced."""
    plan = checked_plan(result)[0]
    return [result.problem.items[j] for j in np.flatnonzero((plan.max_extension + plan.max_reduction).max(1) > TINY)]


def notable_scenarios(result: Result, item: str) -> dict[str, int]:
    """The scenarios at 5%, 50% and 95% of the item's total requirement."""
    paths = item_paths(result, item_rows(result.problem, [item])[0])
    total = (paths.demand + paths.used).sum(1)
    levels = quantiles(total[:, None], result.scenarios.probability, (0.05, 0.5, 0.95))[:, 0]
    names = ("Low demand", "Typical demand", "High demand")
    return {name: int(np.argmax(total == level)) for name, level in zip(names, levels, strict=True)}


def inventory(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """At the end of each period. Net stock is stock less backlog."""
    return _whole_inventory(result) if items is None else _inventory(result, items)


def _inventory(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    problem, probability = result.problem, result.scenarios.probability
    rows = item_rows(problem, items)
    headings = (
        "Expected stock", "Expected backlog", "Probability of backlog",
        "Net stock, low (5%)", "Net stock, median", "Net stock, high (95%)",
    )  # fmt: skip
    values = np.zeros((len(headings), len(rows), len(problem.periods)))
    simulator = Simulator(problem, checked_plan(result)[0], result.settings.lag)
    # Most components' stock is the same in every scenario.
    net = np.where(abs(simulator.planned[rows]) < TINY, 0, simulator.planned[rows])
    values[:3], values[3:] = (net.clip(min=0), (-net).clip(min=0), net < 0), net
    for at in np.flatnonzero(np.isin(rows, [*simulator.finished, *simulator.varying])).tolist():
        net = item_paths(result, rows[at]).net_stock
        net = np.where(abs(net) < TINY, 0, net)
        values[:3, at] = probability @ net.clip(min=0), probability @ (-net).clip(min=0), probability @ (net < 0)
        values[3:, at] = quantiles(net, probability, (0.05, 0.5, 0.95))
    axes = {"Item": [problem.items[row] for row in rows], "Period": problem.periods}
    return long_table(axes, dict(zip(headings, values, strict=True)))


_whole_inventory = once_per_result(_inventory)


def adjustments(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """Each adjustable lot: its limits, and how they are used."""
    problem, plan, probability = result.problem, checked_plan(result)[0], result.scenarios.probability
    adjustable = set(adjustable_items(result))
    rows = [row for row in item_rows(problem, items) if problem.items[row] in adjustable]
    extension, reduction = plan.max_extension[rows], plan.max_reduction[rows]
    headings = ("Expected extension", "Expected reduction", "Probability of extension", "Probability of reduction")
    values = np.zeros((len(headings), *extension.shape))
    for at, row in enumerate(rows):
        change = item_paths(result, row).adjustment
        for column, part in enumerate((change.clip(min=0), (-change).clip(min=0), change > TINY, change < -TINY)):
            values[column, at] = probability @ part
    table = long_table(
        {"Item": [problem.items[row] for row in rows], "Period": problem.periods},
        {"Planned lot": plan.lot[rows], "Largest extension": extension, "Largest reduction": reduction}
        | dict(zip(headings, values, strict=True)),
    )
    return table[(extension + reduction).ravel() > TINY].reset_index(drop=True)


def scenario_detail(
    result: Result, items: Sequence[str] | None = None, scenarios: Sequence[int] | None = None
) -> pd.DataFrame:
    """Scenario by scenario. By default the first scenarios, as many as fit in 50,000 rows."""
    problem = result.problem
    rows = item_rows(problem, items)
    if scenarios is None:
        fit = max(1, _DETAIL_ROWS // max(1, len(rows) * len(problem.periods)))
        scenarios = range(min(fit, len(result.scenarios)))
    demand = result.scenarios.demand_of(slice(None), np.array(scenarios, dtype=int))
    headings = ("Demand", "Used by parents", "Adjustment", "Lot released", "Net stock")
    values = np.zeros((len(headings), len(scenarios), len(rows), len(problem.periods)))
    for at, row in enumerate(rows):
        paths = item_paths(result, row, demand)
        values[:, :, at] = paths.demand, paths.used, paths.adjustment, paths.released, paths.net_stock
    axes = {
        "Scenario": [result.scenarios.names[s] for s in scenarios],
        "Item": [problem.items[row] for row in rows],
        "Period": problem.periods,
    }
    return long_table(axes, dict(zip(headings, values, strict=True)))
