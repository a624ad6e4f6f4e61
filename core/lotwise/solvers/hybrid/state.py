"""Builds the kernel's arrays, described in `kernel.records`, from an instance and a starting plan.

The kernel works with mean cumulative production, and holds the effects of the plan's adjustments fixed: extensions
reserve capacity, components keep safety stock, and reductions reserve storage. That is an approximation, so the
annealing only proposes setups, and an LP then sizes their lots.
"""

from typing import Any

import numpy as np

from lotwise.domain import Floats, Ints, Plan, StockBalance, delayed
from lotwise.domain.shortage import lost_before
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.kernel.records import (
    BUCKET,
    CELL,
    COUNTERS,
    CYCLE,
    ITEM,
    LINK,
    NODE,
    SearchState,
    records,
)
from lotwise.solvers.hybrid.kernel.tuning import LONGEST_CYCLE
from lotwise.solvers.hybrid.options import RouteOptions
from lotwise.solvers.hybrid.tuning import CURVE_NODES, OLDEST_CURVE
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import limit_sources


def build_state(data: LotData, plan: Plan) -> tuple[SearchState, RouteOptions]:
    """The search state at `plan`, and what its options mean. The caller sets the multipliers and penalty weights."""
    problem = data.problem
    plan = data.routing.routed(plan.restricted_to(data.permitted(plan.setup), ~data.rules.is_firm))
    count, periods = problem.shape
    flexing = np.flatnonzero((plan.max_extension + plan.max_reduction).any(1))
    adjusted = data.adjusted(flexing, plan.max_extension[flexing], plan.max_reduction[flexing])
    drift = np.zeros(problem.shape)  # the mean of the adjustments so far
    drift[flexing] = adjusted @ data.probability
    items = _items(data, drift)
    margin = _safety_stock(data, flexing, adjusted, drift) - data.cumulative_supply
    # A static item that may have no backlog is planned like a component, which is exact and needs no curve.
    strict = np.setdiff1d(data.finished[data.allowance[data.finished] <= 0], flexing[adjusted.any((1, 2))])
    items["curve"][strict] = -1
    margin[strict] = data.need_of(strict).max(2)
    cells = _cells(data, plan, drift, margin, items)
    buckets = _buckets(data, plan, drift, cells)
    options = RouteOptions(data, plan)
    items["choices"], items["first_choice"] = options.choice_count, options.choice_count.cumsum() - options.choice_count
    cells["option"] = cells["old_option"] = np.column_stack([options.of_cell[:, 0], options.of_cell])
    tables, route_rules, routes = options.tables(), data.instance.route_rules, problem.routes
    tables["shared"]["lots"][:, 1:] = options.lots_sharing(plan)
    is_free = route_rules.may_set_up & ~route_rules.must_set_up & routes.is_choice[:, None]
    cells["may_reroute"][:, 1:] = routes.by_item(np.logical_and, is_free)
    state = SearchState(
        items=items,
        cells=cells,
        buckets=buckets,
        links=_links(data.balance, items),
        **tables,
        deepest_first=np.argsort(-problem.levels, kind="stable").astype(np.int64),
        picks=np.arange(count, dtype=np.int64),
        curves=_backlog_curves(data, plan, dict(zip(flexing.tolist(), adjusted, strict=True))),
        best_cycles=records(
            CYCLE, (len(data.finished), periods + 1, min(periods + 1, LONGEST_CYCLE) + 1), cumulative=-1
        ),
        nodes=records(NODE, periods + 2),
        queue=np.zeros(count, dtype=np.int64),
        shifted=np.zeros((buckets.size, 2), dtype=np.int64),
        counters=records(COUNTERS, 1),
    )
    return state, options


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
        step=problem.lot_step(whole_units=False),  # the LPs round to whole units
        cover=data.instance.net_to_cover + (drift - problem.bom.usage(drift))[:, -1],
        shortage_price=problem.shortage_weight,
        allowance=data.allowance,
        temperature_factor=1,
        shortage_penalty=tuning.SHORTAGE_PENALTY * data.period_cost / data.rate,
        penalty_weight=1,
        lead_time=np.minimum(data.balance.lead_time, len(problem.periods)),
        depth=problem.levels,
        curve=np.where(problem.is_component, -1, data.row_of),
        chooses_stock=data.instance.chooses_opening_stock,
    )


def _cells(data: LotData, plan: Plan, drift: Floats, margin: Floats, items: Any) -> Any:
    """The solution and the limits on each lot. `drift[item, period]` is the mean of all adjustments so far."""
    problem, periods = data.problem, plan.lot.shape[1]
    cells = records(CELL, (len(problem.items), periods + 1))
    later, cumulative = cells[:, 1:], cells["cumulative"]
    later["cumulative"], later["setup"] = plan.lot.cumsum(1) + drift, plan.setup
    if plan.opening_stock is not None:
        cumulative += plan.opening_stock[:, None]
    nearest, mean_step = limit_sources(plan), np.diff(drift, prepend=0)
    later["extension"] = np.take_along_axis(plan.max_extension - mean_step, nearest, 1)
    reduction = np.take_along_axis(plan.max_reduction + mean_step, nearest, 1)
    rules = data.rules
    later["extension"] *= ~rules.is_firm
    later["max_lot"] = np.maximum(data.largest - later["extension"], 0)
    later["min_lot"] = np.minimum((data.smallest + reduction * ~rules.is_firm) * (data.smallest > 0), later["max_lot"])
    later["step"], later["setup_price"] = items["step"][:, None] * ~rules.is_firm, rules.setup_price
    later["is_free"], later["stays_if_empty"] = rules.may_set_up & ~rules.must_set_up, data.rules.stays_if_empty
    later["margin"] = margin
    later["last_receipt"] = np.maximum.accumulate((data.balance.inflow > 0) * np.arange(periods), axis=1)
    cells["drawn"] = problem.bom.usage(cumulative - cumulative[:, :1])
    need = np.maximum.accumulate(cells["margin"] + cells["drawn"], axis=1)
    cells["target"] = cumulative
    for j in np.flatnonzero(items["curve"] < 0):
        starts = np.flatnonzero(cells["setup"][j])
        last_served = np.minimum(np.append(starts, periods + 1) - 1 + data.balance.lead_time[j], periods)
        starts = np.append(0, starts)
        cells["target"][j, starts] = np.maximum(cumulative[j, starts] - need[j, last_served], 0)
    for name in ("setup", "target", "cumulative", "drawn"):
        cells[f"old_{name}"] = cells[name]
    return cells


def _buckets(data: LotData, plan: Plan, drift: Floats, cells: Any) -> Any:
    """Capacity and load by resource and period, with storage as the last resource."""
    problem, limit = data.problem, data.instance.storage_limit
    buckets = records(BUCKET, (len(problem.resources) + 1, len(problem.periods)), penalty_weight=1)
    resources, storage = buckets[:-1], buckets[-1]
    resources["capacity"], resources["overtime_cost"] = problem.free_capacity, np.nan_to_num(problem.overtime_cost)
    resources["overtime_limit"] = problem.overtime_allowed
    resources["load"] = problem.load_of(problem.routes.runs(plan))
    if limit is not None:
        opening = cells["cumulative"][:, :1]
        made = cells["cumulative"][:, 1:] - opening
        supply = opening + delayed(made, data.balance.lead_time)
        own = np.flatnonzero(problem.is_own_demand)
        storage["capacity"] = limit - problem.volume[own] @ np.maximum(supply[own] - data.need_of(own).min(2), 0)
        undrawn = plan.max_reduction.cumsum(1) + drift - made
        storage["load"] = data.space @ (supply + data.cumulative_supply) + data.draw_space @ undrawn
    return buckets


def _safety_stock(data: LotData, flexing: Ints, adjusted: Floats, drift: Floats) -> Floats:
    """[item, period]: the most that parents' adjustments draw of a component, above their mean."""
    bom, safety = data.problem.bom, np.zeros(data.problem.shape)
    adjusts = np.isin(bom.parent, flexing)
    for j in np.unique(bom.component[adjusts]):
        links = adjusts & (bom.component == j)
        parents, each = bom.parent[links], bom.quantity[links]
        safety[j] = np.tensordot(each, adjusted[np.searchsorted(flexing, parents)], 1).max(1) - each @ drift[parents]
    return safety


def _links(balance: StockBalance, items: Any) -> Any:
    """Each BOM line twice, once under each of its items. Also writes into `items` where their links are."""
    bom, lead = balance.bom, balance.lead_time[balance.bom.component]
    owner = np.concatenate([bom.component, bom.parent])
    items["links"] = np.bincount(owner, minlength=len(items))
    items["parents"] = np.bincount(bom.component, minlength=len(items))
    items["first_link"] = items["links"].cumsum() - items["links"]
    fields: dict[str, tuple[Any, Any]] = {
        "item": (bom.parent, bom.component),
        "offset": (lead, -lead),
        "quantity": (bom.quantity, bom.quantity),
    }
    order = np.argsort(owner, kind="stable")
    return records(LINK, len(owner), **{name: np.concatenate(halves)[order] for name, halves in fields.items()})


def _backlog_curves(data: LotData, plan: Plan, adjusted: dict[int, Floats]) -> Floats:
    """Expected backlog against cumulative production, so that a move costs the same for any number of scenarios.

    The result is [finished item, period, age class, node]. Class 0 is for supply that nothing adjusts. Class k is for a
    lot that arrived k − 1 periods ago, with the limits of the plan's nearest setup. `adjusted` is the sum of the plan's
    adjustments so far, as [period, scenario] for each item that flexes.
    """
    periods = plan.lot.shape[1]
    ages = min(OLDEST_CURVE, periods) + 1 if adjusted else 1
    curves = np.empty((len(data.finished), periods, ages, CURVE_NODES + 2), dtype=np.float32)
    nearest = limit_sources(plan)
    for row, j in enumerate(data.finished.tolist()):
        item = data.finished[row : row + 1]
        (unadjusted,) = data.need_of(item)
        if data.instance.loses_sales[j]:
            unadjusted = unadjusted - _lost_before(data, plan, j, unadjusted, adjusted.get(j, 0.0))
        curves[row] = _tabulate(unadjusted, data.probability)[:, None]
        if j in adjusted:
            near = nearest[j]
            before = adjusted[j][near - 1] * (near > 0)[:, None]
            most, least = before + plan.max_extension[j, near, None], before - plan.max_reduction[j, near, None]
            supposed = np.clip(data.surprise_of(item)[0], least, most)
            supposed -= (supposed @ data.probability)[:, None]  # the search works with mean production
            for age in range(ages - 1):
                wait = age + data.balance.lead_time[j]
                if wait < periods:
                    need = unadjusted[wait:] - supposed[: periods - wait]
                    curves[row, wait:, age + 1] = _tabulate(need, data.probability)
    return curves


def _lost_before(data: LotData, plan: Plan, j: int, need: Floats, adjusted: Floats | float) -> Floats:
    """[period, scenario]: under `plan`. The search takes it as given, so each period's loss is like a backlog."""
    item = np.array([j])
    released = np.broadcast_to(plan.lot[j].cumsum()[:, None] + adjusted, need.shape).T
    supply = delayed(released[:, None], data.balance.lead_time[item])[:, 0]
    opening = 0.0 if plan.opening_stock is None else plan.opening_stock[j]
    return lost_before(need.T - supply - opening, data.losable_of(item)[0].T).T


def _tabulate(need: Floats, probability: Floats) -> Floats:
    """For each row of `need[period, scenario]`: the grid's start, its nodes a unit, and the backlog at each node."""
    low = need.min(1, keepdims=True)
    width = np.maximum((need.max(1, keepdims=True) - low) / (CURVE_NODES - 1), 1e-9)
    place = (need - low) / width
    cell = (np.minimum(place.astype(int), CURVE_NODES - 1) + CURVE_NODES * np.arange(len(need))[:, None]).ravel()

    def from_the_top(weights: Floats) -> Floats:
        sums = np.bincount(cell, weights.ravel(), len(need) * CURVE_NODES).reshape(-1, CURVE_NODES)
        return sums[:, ::-1].cumsum(1)[:, ::-1]

    mass, moment = from_the_top(np.broadcast_to(probability, need.shape)), from_the_top(place * probability)
    return np.hstack([low, 1 / width, (moment - np.arange(CURVE_NODES) * mass) * width])
