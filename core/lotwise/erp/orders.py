"""A plan's lots as orders: what, how much, when, from whom, and under which id."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from lotwise.domain import Bools, Problem, Result
from lotwise.domain.shop_floor import Calendar
from lotwise.erp.choices import ExportChoices, ExportError, Kind, Remark
from lotwise.erp.dates import OpenDays, order_days
from lotwise.inputs.meaning.routes import ON_RESOURCE
from lotwise.inputs.messages import quoted
from lotwise.planning.lot_ids import DECIMALS, UnkeyedIds, erp_names, keyed_id, quantity_text
from lotwise.reports.tables.lots import reductions, route_labels


@dataclass(frozen=True, kw_only=True)
class Order:
    """One lot. A layout can name its texts, which are as an ERP reads them, and blank where nothing is known."""

    kind: Kind
    id: str
    order_id: str  # shared by the lots that are bought from one supplier in one period
    item: str
    quantity: str
    with_loss: str  # the quantity to begin, so that the lot is left after the process loss
    smallest: str
    largest: str
    unit: str
    release_period: str
    due_period: str
    release: str  # see `order_days`
    due: str
    due_time: str
    supplier: str
    bom: str
    location: str
    company: str
    is_made_of_nothing: bool  # it has no BOM and no routing, so may well be bought
    route: str = ""
    resources: tuple[str, ...] = ()  # of that route

    @property
    def may_flex(self) -> bool:
        return self.smallest != self.largest

    @property
    def note(self) -> str:
        """With the id, which comes back in the ERP's exports and shows which lot the order is."""
        flex = f": may flex from {self.smallest} to {self.largest}" * self.may_flex
        return f"Lotwise {self.order_id}{flex}" + f" [route: {self.route}]" * bool(self.route)


def orders_of(result: Result, days: list[date] | None, last: int, choices: ExportChoices) -> list[Order]:
    """The lots that are released up to the period `last`, in time order; those planned at 0 that may flex, too.

    A split lot is an order for each route.
    """
    problem, plan, routes = result.problem, result.plan, result.problem.routes
    assert plan is not None
    suppliers, names, labels = _suppliers(problem, choices.supplier), erp_names(problem), route_labels(problem)
    runs = routes.runs(plan)
    reduction = reductions(result, runs)
    is_run = ((runs.lot + runs.extension).round(DECIMALS) > 0) & ~problem.is_own_demand[routes.item, None]
    made_by_default, shared = _made_by_default(problem), shared_bom_names(problem)
    starts = [day.isoformat() for day in days] if days else problem.periods
    ids = _ids(result, routes.by_item(np.logical_or, is_run), suppliers, starts)
    orders = []
    for t, route in np.argwhere(is_run.T[: last + 1]).tolist():
        j = int(routes.item[route])
        kind: Kind = "purchase" if problem.is_bought[j] else "production"
        if choices.only not in (None, kind):
            continue
        if (due := t + int(problem.lead_time[j])) >= len(problem.periods):
            late = f"The lot of {quoted(names[j])} in {problem.periods[t]} would arrive after the last period."
            raise ExportError(Remark(late, "Take it out of plan.csv, or plan further ahead."))
        lot, (order_id, line_id) = runs.lot[route, t], ids[j, t]
        if routes.is_choice[route]:  # on another route it is another order
            content = [line_id, labels[route], quantity_text(lot)]
            line_id = keyed_id("line" if kind == "purchase" else "mo", result.order_key, t, content)
            order_id = order_id if kind == "purchase" else line_id
        resources = tuple(problem.resources[r] for r in np.flatnonzero(routes.visits[route]))
        release, arrival, due_time = "", "", ""
        if days:
            is_open = _open_days(problem.calendar, resources)
            release, arrival, due_time = order_days(days, t, due, is_made=kind == "production", is_open=is_open)
        order = Order(
            kind=kind, id=line_id, order_id=order_id, item=names[j], quantity=quantity_text(lot),
            with_loss=quantity_text(_with_loss(lot, problem.erp_loss[j])),
            smallest=quantity_text(lot - reduction[route, t]), largest=quantity_text(lot + runs.extension[route, t]),
            unit=problem.unit[j], release_period=problem.periods[t], due_period=problem.periods[due],
            release=release, due=arrival, due_time=due_time, supplier=suppliers[j] if kind == "purchase" else "",
            bom="" if problem.erp_bom[j] in shared else _bom_on(problem, j, labels[route]),
            location=problem.erp_location[j] or choices.location, company=choices.company,
            is_made_of_nothing=bool(made_by_default[j]), route=labels[route], resources=resources,
        )  # fmt: skip
        orders.append(order)
    return orders


def _open_days(calendar: Calendar | None, resources: tuple[str, ...]) -> OpenDays | None:
    if calendar is None:
        return None
    return OpenDays(lambda day: calendar.is_closed(day.toordinal(), resources), calendar.working_days)


def _bom_on(problem: Problem, item: int, route: str) -> str:
    """Where an item's routes are called after the ERP's operations, the route's operation makes the order."""
    operations = {name: name.partition(ON_RESOURCE)[0] for name in problem.routes_of(item)}
    return operations[route] if problem.erp_bom[item] in operations.values() else str(problem.erp_bom[item])


def _with_loss(lot: float, loss: float) -> float:
    """Whole pieces stay whole."""
    begun = round(lot / (1 - np.nan_to_num(loss)), DECIMALS)
    return float(np.ceil(begun)) if round(lot, DECIMALS) % 1 == 0 else begun


def _ids(
    result: Result, is_lot: Bools, suppliers: list[str], starts: Sequence[str]
) -> dict[tuple[int, int], tuple[str, str]]:
    """By item and period: the id of the order, and of its line."""
    problem, plan, key, lots = result.problem, result.plan, result.order_key, np.argwhere(is_lot).tolist()
    assert plan is not None
    if not key:
        unkeyed = UnkeyedIds(problem, suppliers, starts)
        return {(j, t): unkeyed.of(j, t) for j, t in lots}
    names = erp_names(problem)
    content = {(j, t): f"{names[j]} {quantity_text(plan.lot[j, t])} {problem.lead_time[j]}" for j, t in lots}
    purchases: dict[tuple[str, int], list[int]] = {}
    ids = {}
    for j, t in lots:
        if problem.is_bought[j]:
            purchases.setdefault((suppliers[j], t), []).append(j)
        else:
            ids[j, t] = (keyed_id("mo", key, t, [starts[t], content[j, t]]),) * 2
    for (supplier, t), items in purchases.items():
        # The order's id covers all its lines, or a later export could add one to it after it has been confirmed.
        order_id = keyed_id("po", key, t, [starts[t], supplier, *sorted(content[j, t] for j in items)])
        ids |= {(j, t): (order_id, keyed_id("line", key, t, [order_id, names[j]])) for j in items}
    return ids


def shared_bom_names(problem: Problem) -> list[str]:
    """A name such as "v1" that several items' BOMs have would find another item's."""
    return [name for name, items in Counter(problem.erp_bom.tolist()).items() if name and items > 1]


def _made_by_default(problem: Problem) -> Bools:
    """Finished items for which nothing says that they are made, in a plant whose other items have BOMs."""
    has_bom = np.isin(np.arange(len(problem.items)), problem.bom.parent)
    has_routing = problem.operations.has_routing
    return ~(has_bom | has_routing | problem.is_component) & (problem.source == "") & has_bom.any()


def _suppliers(problem: Problem, answers: Iterable[str]) -> list[str]:
    places = {name: j for names in (problem.erp_name.tolist(), problem.items) for j, name in enumerate(names) if name}
    suppliers, common = problem.supplier.tolist(), ""
    for answer in answers:
        # Either name may hold an = itself.
        splits = [(answer[:k].strip(), answer[k + 1 :].strip()) for k, sign in enumerate(answer) if sign == "="]
        item, name = next((split for split in splits if split[0] in places), splits[0] if splits else ("", answer))
        if not item:
            common = name
        elif item in places:
            suppliers[places[item]] = name
        else:
            unknown = f"--supplier names {quoted(item)}, which is not in the plan."
            raise ExportError(Remark(unknown, "Write the item as plan.csv does."))
    return [supplier or common for supplier in suppliers]
