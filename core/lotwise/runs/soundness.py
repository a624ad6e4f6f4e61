"""Whether records from a file have the sizes and ranges that all other code takes for granted."""

from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from lotwise.domain import Concessions, Plan, PreviousPlan, Problem, Scenarios
from lotwise.domain.attributes import ARRAYS
from lotwise.domain.history import BY_PERIOD, ErrorModel, History
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.domain.order_book import OrderBook
from lotwise.domain.plan import ROUTE_FIELDS
from lotwise.domain.shop_floor import NO_RESOURCE
from lotwise.inputs import InputError, limits
from lotwise.runs.codec import FormatError, damaged

_ROUNDING = 1e-6  # units
_MOST_DOUBT = 20  # a log variance at which no draw overflows


def require(condition: object, cause: str) -> None:
    if not condition:
        raise damaged(cause)


def _check_size(items: int, periods: int, scenarios: int = 1) -> None:
    try:
        limits.check_size(items, periods, scenarios)
    except InputError as error:
        raise FormatError("This run has more items, periods or scenarios than Lotwise takes.") from error


def check_problem(problem: Problem) -> None:
    items, periods = problem.shape
    require(items and periods and 0 <= problem.own_demand_items < items, "it has no items or no periods")
    _check_size(items, periods)
    _check_names(problem.items, problem.periods, problem.resources)
    for name, array in ARRAYS.items():
        values, column = getattr(problem, name), array.column
        require(values.shape == problem.shape_of(name), "its tables differ in size")
        if column.choices:
            require(set(values.tolist()) <= {"", *column.choices}, f"a value of {name.replace('_', ' ')} is not known")
        elif not array.is_text:
            sound = (values >= -column.most * column.signed) & (values <= column.most)
            sound |= np.isnan(values) & np.isnan(array.blank)
            sound |= np.isposinf(values) & (np.isinf(array.blank) or name == "capacity")
            require(sound.all(), f"a value of {name.replace('_', ' ')} is out of range")
    _check_bom(problem)
    _check_shop_floor(problem)
    if problem.scenarios is not None:
        check_scenarios(problem.scenarios, problem)
    if problem.unstarted is not None:
        _check_unstarted(problem.unstarted, problem)
    for book in (problem.order_book, problem.sales_book):
        if book is not None:
            _check_book(book)
    if problem.history is not None:
        _check_history(problem.history)
    if problem.errors is not None:
        _check_errors(problem.errors, problem)
    if problem.previous is not None:
        check_previous(problem.previous)
    for levels in (values for values in (problem.aim, problem.gamma) if values is not None):
        require(levels.shape == (items,), "its tables differ in size")
        require(not (np.isinf(levels) | (levels > 1)).any(), "a service level is out of range")
    require(problem.exposure is None or problem.exposure.shape == (items,), "its tables differ in size")
    if (stated := problem.netting) is not None:
        require(stated.opening_backlog.shape == (items,) and len(stated.reach) == 2, "its tables differ in size")
        check_problem(problem.before_netting())


def _check_bom(problem: Problem) -> None:
    bom, items, cause = problem.bom, len(problem.items), "its bill of materials is broken"
    require(bom.parent.shape == bom.component.shape == bom.quantity.shape == (bom.parent.size,), cause)
    ends = np.stack([bom.parent, bom.component])
    require(((ends >= 0) & (ends < items)).all() and np.unique(ends, axis=1).size == ends.size, cause)
    require((np.isfinite(bom.quantity) & (bom.quantity >= 0)).all(), cause)
    deeper = bom.component
    for _ in range(limits.BOM_DEPTH + 2):  # a loop never runs out of levels
        deeper = bom.component[np.isin(bom.parent, deeper)]
    require(not deeper.size, cause)


def _check_rows(record: Any, cause: str) -> None:
    shapes = {values.shape for field in fields(record) if (values := getattr(record, field.name)) is not None}
    require(len(shapes) == 1 and len(shapes.pop()) == 1, cause)


def _check_shop_floor(problem: Problem) -> None:
    cause, (items, periods), resources = (
        "its routes, families or closed days are broken",
        problem.shape,
        len(problem.resources),
    )
    places = {"item": range(items), "period": range(periods), "resource": range(resources)}
    for record in filter(None, (problem.route_steps, problem.firm_routes, problem.families)):
        _check_rows(record, cause)
        for field in fields(record):
            values, allowed = getattr(record, field.name), places.get(field.name)
            if allowed is not None:
                least = NO_RESOURCE if record is problem.families else 0
                require(((values >= least) & (values < allowed.stop)).all(), cause)
            elif values.dtype.kind == "f":
                require((np.isfinite(values) & (values >= 0)).all(), cause)
    if (steps := problem.route_steps) is not None:
        require(len(steps.item) and steps.number.max() < limits.ROUTES, cause)
    if (families := problem.families) is not None:
        require(
            len(set(zip(families.family.tolist(), families.resource.tolist(), strict=True))) == len(families.family),
            cause,
        )
        require(not families.setup_time[families.resource == NO_RESOURCE].any(), cause)
    if (calendar := problem.calendar) is not None:
        starts = calendar.period_starts
        require(calendar.first_day.shape == calendar.last_day.shape == calendar.resource.shape, cause)
        require(calendar.first_day.ndim == 1 and starts.shape == (periods + 1,) and (np.diff(starts) > 0).all(), cause)
        days = np.r_[calendar.first_day, calendar.last_day, starts]
        require(
            ((days > 0) & (days <= date.max.toordinal())).all() and set(calendar.working_days) & set(range(7)), cause
        )


def check_scenarios(scenarios: Scenarios, problem: Problem) -> None:
    count, cause = len(scenarios), "its scenarios are broken"
    paths, rows = scenarios.paths, scenarios.rows
    require(paths.ndim == 3 and scenarios.shape == (count, *problem.shape), cause)
    require(scenarios.probability.shape == (count,) and rows.shape == paths.shape[1:2], cause)
    require((np.diff(rows, prepend=-1, append=len(problem.items)) > 0).all(), cause)
    _check_size(max(len(rows), 1), len(problem.periods), count)
    require((scenarios.probability >= 0).all() and abs(scenarios.probability.sum() - 1) < 1e-6, cause)
    require(np.isfinite(paths).all() and (paths >= 0).all(), cause)


def check_plan(plan: Plan, shape: tuple[int, int], cause: str = "its plan is broken") -> None:
    for field in fields(plan):
        values = getattr(plan, field.name)
        wanted: tuple[int, ...] = shape[:1] if field.name == "opening_stock" else shape
        if field.name in ROUTE_FIELDS:
            require((values is None) == (plan.route_setup is None) and getattr(values, "ndim", 3) == 3, cause)
            wanted = shape[0], min(plan.route_room, limits.ROUTES), shape[1]
        require(values is None or (values.shape == wanted and np.isfinite(values).all()), cause)


def check_previous(previous: PreviousPlan) -> None:
    plan, cause = previous.plan, "the earlier plan that it refers to is broken"
    require(previous.items and previous.periods, cause)
    _check_names(previous.items, previous.periods)
    check_plan(plan, (len(previous.items), len(previous.periods)), cause)
    require(min(plan.lot.min(), plan.max_extension.min(), plan.max_reduction.min()) >= -_ROUNDING, cause)
    if previous.history is not None:
        _check_history(previous.history)
    routes, basis = previous.routes, previous.basis
    require(
        routes is None or (len(routes) == len(previous.items) and 0 < max(map(len, routes)) <= limits.ROUTES), cause
    )
    for values in (previous.ordered, previous.firm_ordered, basis.firm_ordered if basis else None):
        require(values is None or (values.shape == plan.lot.shape and (values >= 0).all()), cause)
    if basis is not None:
        _check_book(basis.orders)
        lead_time, ids = basis.lead_time, basis.unkeyed_ids
        require(lead_time is None or (lead_time.shape == plan.lot.shape[:1] and (abs(lead_time) < 2**31).all()), cause)
        require(ids is None or ids.id.shape == ids.item.shape == ids.period.shape == (ids.id.size,), cause)
        require(ids is None or (ids.period >= 0).all(), cause)


def _check_book(book: OrderBook) -> None:
    cause = "its order lines are broken"
    _check_rows(book, cause)
    require(np.isfinite([book.quantity, book.received]).all() and (abs(book.due) < 2**31).all(), cause)


def check_concessions(concessions: Concessions, problem: Problem) -> None:
    for field in fields(concessions):
        values = getattr(concessions, field.name)
        wanted = {"lot_cut": problem.shape, "storage_excess": problem.shape[1:]}.get(field.name, problem.shape[:1])
        require(values is None or (values.shape == wanted and np.isfinite(values).all()), "what it gives up is broken")


def _check_names(*lists: tuple[str, ...]) -> None:
    require(all(len(set(names)) == len(names) for names in lists), "a name stands twice")


def _check_unstarted(orders: UnstartedOrders, problem: Problem) -> None:
    cause, whole = "its open orders are broken", (orders.item, orders.start, orders.due, orders.slip)
    require({values.shape for values in (*whole, orders.quantity)} == {(orders.item.size,)}, cause)
    require(all(((values >= 0) & (values < 2**31)).all() for values in whole), cause)  # so that no sum overflows
    require((orders.item < len(problem.items)).all() and (orders.start <= orders.due).all(), cause)
    route = orders.route_number
    require(
        route.shape == orders.item.shape and ((route >= 0) & (route < problem.routes.count[orders.item])).all(), cause
    )
    require((np.isfinite(orders.quantity) & (orders.quantity >= 0)).all(), cause)


def _check_history(history: History) -> None:
    shape, cause = (len(history.items), len(history.periods)), "its sales history is broken"
    _check_names(history.items, history.periods)
    by_period = [getattr(history, name) for name in BY_PERIOD]
    require(all(values.shape == shape and not np.isinf(values).any() for values in by_period), cause)
    require(history.needs_forecast.shape == shape[:1], cause)
    require(history.period_days is None or 0 < history.period_days < np.inf, cause)


def _check_errors(errors: ErrorModel, problem: Problem) -> None:
    (items, periods), cause = problem.shape, "its forecast errors are broken"
    require(errors.covers.shape == (items,) and errors.offset.shape == errors.spread.shape == (items, periods), cause)
    require(errors.correction.shape == (items, periods) and np.isfinite(errors.correction).all(), cause)
    require(errors.paths.shape[1:] == (periods,) and errors.ceiling.shape == (items, periods), cause)
    counts = errors.counts
    require(counts.shape == (items, 3, periods) and ((counts >= 0) & (counts < 1e6)).all(), cause)
    require(((counts[:, 1] > 1) | ~counts[:, :1].any(2)).all() and (np.diff(counts[:, 2]) >= 0).all(), cause)
    require((counts[:, 2] < _MOST_DOUBT).all(), cause)
    chance, sizes = errors.sale_chance, errors.sale_sizes
    require(chance.shape == (items, periods) and ((chance >= 0) & (chance < 1)).all(), cause)
    require(sizes.ndim == 2 and len(sizes) == items and (sizes > 0).all() and np.allclose(sizes.mean(1), 1), cause)
    require(errors.donors.ndim == 3 and errors.donors.size and len(errors.donors) == items, cause)
    require(((errors.donors >= 0) & (errors.donors < len(errors.paths))).all() and (errors.ceiling >= 0).all(), cause)
    require(all(np.isfinite(values).all() for values in (errors.paths, errors.offset, errors.spread)), cause)
