"""The search's picture of an instance around one plan.

Levels here are mean cumulative production. What the plan's adjustments add is held as data: `extension` on machines,
`margin` on components, and less storage. So the picture only proposes setups; an LP then sizes the lots.
"""

from typing import Any

import numpy as np

from lotwise.domain import Bools, Floats, Plan, Problem, delayed
from lotwise.evaluation import adjustments
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.curves import backlog_curves
from lotwise.solvers.hybrid.kernel.records import CELL, IDEAL, ITEM, LINK, NODE, ROUTE, SLOT, TALLY, Landscape, records
from lotwise.solvers.hybrid.kernel.tuning import LONGEST_CYCLE
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import lenders


def survey(data: LotData, plan: Plan) -> Landscape:
    problem, plan = data.problem, _within_rules(data, plan)
    count, periods = problem.shape
    limits = plan.max_extension[data.finished], plan.max_reduction[data.finished]
    adjusted = adjustments(data.delta.transpose(2, 0, 1), *limits).cumsum(-1).transpose(1, 2, 0)
    drift = np.zeros(problem.shape)  # the mean of the adjustments so far
    drift[data.finished] = adjusted @ data.probability
    items = _items(data, drift)
    margin = _safety_stock(data, adjusted - drift[data.finished, :, None]) - data.inflow
    # A static item that may never be late is planned like a component, which is exact and needs no curve.
    is_strict = (data.allowance[data.finished] <= 0) & ~adjusted.any((1, 2))
    items["row"][data.finished[is_strict]] = -1
    margin[data.finished[is_strict]] = data.need[is_strict].max(2)
    cells = _cells(data, plan, drift, margin, items["row"] < 0)
    slots = _slots(data, plan, drift, cells)
    routes, users = _routes(problem, items)
    return Landscape(
        items=items,
        cells=cells,
        slots=slots,
        links=_links(problem, items),
        routes=routes,
        users=users,
        deepest_first=np.argsort(-problem.levels, kind="stable").astype(np.int64),
        picks=np.arange(count, dtype=np.int64),
        curves=backlog_curves(data, plan, adjusted),
        ideal=records(IDEAL, (len(data.finished), periods + 1, min(periods + 1, LONGEST_CYCLE) + 1), level=-1),
        nodes=records(NODE, periods + 2),
        queue=np.zeros(count, dtype=np.int64),
        shifted=np.zeros((slots.size, 2), dtype=np.int64),
        tally=records(TALLY, 1),
    )


def _within_rules(data: LotData, plan: Plan) -> Plan:
    setup = data.permitted(plan.setup)
    flexes = setup & ~data.rules.is_firm
    return Plan(setup, plan.lot * setup, plan.max_extension * flexes, plan.max_reduction * flexes, plan.opening_stock)


def _items(data: LotData, drift: Floats) -> Any:
    problem, has_storage = data.problem, data.instance.settings.storage is not None
    return records(
        ITEM,
        len(problem.items),
        holding_cost=problem.holding_cost + tuning.LEAST_HOLDING * data.period_cost / data.rate,
        draw_cost=data.draw_cost,
        space=data.space * has_storage,
        draw_space=data.draw_space * has_storage,
        rate=data.rate,
        step=problem.lot_multiple,
        cover=data.instance.to_cover - data.inflow[:, -1] + (drift - problem.bom.usage(drift))[:, -1],
        allowance=data.allowance,
        heat=1,
        short_price=tuning.SHORT_PRICE * data.period_cost / data.rate,
        stiffness=1,
        lead_time=np.minimum(problem.lead_time, len(problem.periods)),
        depth=problem.levels,
        row=np.where(problem.is_component, -1, data.row_of),
        chooses_stock=data.instance.chooses_opening_stock,
    )


def _cells(data: LotData, plan: Plan, drift: Floats, margin: Floats, is_never_late: Bools) -> Any:
    problem, periods = data.problem, plan.lot.shape[1]
    cells = records(CELL, (len(problem.items), periods + 1))
    later, level = cells[:, 1:], cells["level"]
    later["level"], later["setup"] = plan.lot.cumsum(1) + drift, plan.setup
    if plan.opening_stock is not None:
        level += plan.opening_stock[:, None]
    nearest, mean_step = lenders(plan), np.diff(drift, prepend=0)
    later["extension"] = np.take_along_axis(plan.max_extension - mean_step, nearest, 1)
    reduction = np.take_along_axis(plan.max_reduction + mean_step, nearest, 1)
    rules = data.rules
    later["extension"] *= ~rules.is_firm
    later["max_lot"] = np.maximum(data.largest - later["extension"], 0)
    later["min_lot"] = np.minimum((data.smallest + reduction * ~rules.is_firm) * (data.smallest > 0), later["max_lot"])
    later["step"], later["setup_price"] = problem.lot_multiple[:, None] * ~rules.is_firm, rules.setup_price
    later["is_free"], later["stays_if_empty"] = rules.may_set_up & ~rules.must_set_up, data.stays_if_empty
    later["margin"] = margin
    later["last_dip"] = np.maximum.accumulate((problem.inflow > 0) * np.arange(periods), axis=1)
    need = np.maximum.accumulate(cells["margin"] + problem.bom.usage(level - level[:, :1]), axis=1)
    cells["want"] = level
    for j in np.flatnonzero(is_never_late):
        starts = np.flatnonzero(cells["setup"][j])
        last_served = np.minimum(np.append(starts, periods + 1) - 1 + problem.lead_time[j], periods)
        starts = np.append(0, starts)
        cells["want"][j, starts] = np.maximum(level[j, starts] - need[j, last_served], 0)
    for name in ("setup", "want", "level"):
        cells[f"old_{name}"] = cells[name]
    return cells


def _slots(data: LotData, plan: Plan, drift: Floats, cells: Any) -> Any:
    problem, limit = data.problem, data.instance.settings.storage
    slots = records(SLOT, (len(problem.resources) + 1, len(problem.periods)), stiffness=1)
    machines, storage = slots[:-1], slots[-1]
    machines["capacity"], machines["overtime_cost"] = problem.free_capacity, np.nan_to_num(problem.overtime_cost)
    machines["overtime_limit"] = problem.overtime_allowed
    machines["load"] = problem.load_of(plan.lot + plan.max_extension, plan.setup)
    if limit is not None:
        opening = cells["level"][:, :1]
        made = cells["level"][:, 1:] - opening
        supply = opening + delayed(made, problem.lead_time)
        own_stock = np.maximum(supply[data.finished] - data.need.min(2), 0)
        storage["capacity"] = limit - (problem.volume * problem.is_own_demand)[data.finished] @ own_stock
        undrawn = plan.max_reduction.cumsum(1) + drift - made
        storage["load"] = data.space @ (supply + data.inflow) + data.draw_space @ undrawn
    return slots


def _safety_stock(data: LotData, spread: Floats) -> Floats:
    """[item, period]: the most that parents' adjustments draw of a component, above their mean."""
    bom, safety = data.problem.bom, np.zeros(data.problem.shape)
    adjusts = data.is_flexible[bom.parent]
    for j in np.unique(bom.component[adjusts]):
        links = adjusts & (bom.component == j)
        safety[j] = np.tensordot(bom.quantity[links], spread[data.row_of[bom.parent[links]]], 1).max(1)
    return safety


def _links(problem: Problem, items: Any) -> Any:
    """Also tells `items` where their links are; `_routes` does the same."""
    bom, lead = problem.bom, problem.lead_time[problem.bom.component]
    owner = np.concatenate([bom.component, bom.parent])
    items["links"] = np.bincount(owner, minlength=len(items))
    items["first_link"] = items["links"].cumsum() - items["links"]
    fields: dict[str, tuple[Any, Any]] = {
        "item": (bom.parent, bom.component),
        "offset": (lead, -lead),
        "quantity": (bom.quantity, bom.quantity),
        "is_parent": (np.ones(len(lead)), np.zeros(len(lead))),
    }
    order = np.argsort(owner, kind="stable")
    return records(LINK, len(owner), **{name: np.concatenate(halves)[order] for name, halves in fields.items()})


def _routes(problem: Problem, items: Any) -> tuple[Any, Any]:
    item, machine = np.nonzero(problem.unit_time + problem.setup_time)
    items["routes"] = np.bincount(item, minlength=len(items))
    items["first_route"] = items["routes"].cumsum() - items["routes"]
    users = np.bincount(machine, minlength=len(problem.resources))
    routes = records(
        ROUTE,
        len(item),
        unit_time=problem.unit_time[item, machine],
        setup_time=problem.setup_time[item, machine],
        machine=machine,
        first_user=(users.cumsum() - users)[machine],
        users=users[machine],
    )
    return routes, item[np.argsort(machine)].astype(np.int64)
