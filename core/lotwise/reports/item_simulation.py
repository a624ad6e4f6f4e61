"""One item's lots and stock in each planning scenario. Simulating one item at a time keeps pages fast and small."""

import functools
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from lotwise.domain import Evaluation, Floats, Plan, Problem, Result, delayed
from lotwise.evaluation import adjustments, opening_stock_of, surprise
from lotwise.evaluation.simulation import SHORT

TINY = SHORT  # units; less is solver rounding


_Kept = TypeVar("_Kept", pd.DataFrame, Floats)


@dataclass(frozen=True)
class Paths:
    """Arrays are [scenario, period]."""

    demand: Floats
    surprise: Floats  # Δ
    adjustment: Floats  # A
    released: Floats
    used: Floats  # by the item's parents
    net_stock: Floats  # below zero: what waits, or is lost in that period
    supply: Floats  # so far, less what parents have used


def once_per_result(build: Callable[[Result], _Kept]) -> Callable[[Result], _Kept]:
    """For a table or an array that takes simulation, and that the folder, the workbook and the report all want."""
    built: dict[int, _Kept] = {}

    @functools.wraps(build)
    def remembered(result: Result) -> _Kept:
        if id(result) not in built:
            built[id(result)] = build(result)
            weakref.finalize(result, built.pop, id(result), None)
        return built[id(result)].copy()

    return remembered


def checked_plan(result: Result) -> tuple[Plan, Evaluation]:
    if result.plan is None or result.evaluation is None:
        raise ValueError("This result has no plan to show.")
    return result.plan, result.evaluation


def item_rows(problem: Problem, items: Sequence[str] | None) -> list[int]:
    if items is None:
        return list(range(len(problem.items)))
    if unknown := [name for name in items if name not in problem.row_of]:
        raise ValueError(f"There is no item named '{unknown[0]}'.")
    return [problem.row_of[name] for name in items]


def item_paths(result: Result, row: int, demand: Floats | None = None) -> Paths:
    """Under `demand[scenario, item, period]`; by default the planning scenarios."""
    problem, plan = result.problem, checked_plan(result)[0]
    links = np.flatnonzero(problem.bom.component == row)
    parents, each = problem.bom.parent[links], problem.bom.quantity[links]
    flexes = (plan.max_extension[parents] + plan.max_reduction[parents]).any(1)
    family = np.concatenate([[row], parents[flexes]])
    demand = result.scenarios.demand_of(family) if demand is None else demand[:, family]
    delta = surprise(demand, problem.mean[family], result.settings.lag)
    extension, reduction = plan.max_extension[family], plan.max_reduction[family]
    adjustment = adjustments(delta, extension, reduction) if (extension + reduction).any() else np.zeros_like(delta)
    released = plan.lot[family] + adjustment
    used = each @ plan.lot[parents] + np.einsum("p,spt->st", each[flexes], adjustment[:, 1:])
    arriving = delayed(released[:, :1], problem.lead_time[[row]])[:, 0]
    supply = opening_stock_of(problem, plan)[row] + (problem.inflow[row] + arriving - used).cumsum(-1)
    net_stock = problem.with_losses(family[:1], supply[:, None] - demand[:, :1].cumsum(-1), demand[:, :1])[:, 0]
    return Paths(demand[:, 0], delta[:, 0], adjustment[:, 0], released[:, 0], used, net_stock, supply)


def quantiles(values: Floats, probability: Floats, levels: Sequence[float]) -> Floats:
    """[level, period]: the smallest of `values[scenario, period]` that is not exceeded with that probability."""
    if not np.ptp(probability):
        ranks = np.searchsorted(probability.cumsum(), np.array(levels) - 1e-9).clip(max=len(values) - 1)
        return np.sort(np.ascontiguousarray(values.T), axis=1).T[ranks]
    order = values.argsort(0)
    reached = probability[order].cumsum(0)
    ranks = np.array([(reached < level - 1e-9).sum(0) for level in levels]).clip(max=len(values) - 1)
    return np.take_along_axis(values, np.take_along_axis(order, ranks, 0), 0)
