"""A plan's lots as orders: what, how much, when, from whom, and under which id."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from lotwise.domain import Bools, Floats, Plan, Problem
from lotwise.erp.choices import ExportChoices, ExportError, Kind, Remark
from lotwise.inputs.messages import quoted

DECIMALS = 6  # finer than that is the solver's rounding
_ID_DIGITS = 14  # of a hash: the chance that two of a million orders share one is below 1 in 100,000


@dataclass(frozen=True, kw_only=True)
class Order:
    """One lot. A layout can name its texts, which are as an ERP reads them, and blank where nothing is known."""

    kind: Kind
    id: str
    order_id: str  # shared by the lots that are bought from one supplier in one period
    item: str
    quantity: str
    smallest: str
    largest: str
    unit: str
    release_period: str
    due_period: str
    release: str  # the first day of that period
    due: str
    supplier: str
    bom: str
    location: str
    company: str
    is_made_of_nothing: bool  # it has no BOM and no routing, so may well be bought

    @property
    def may_flex(self) -> bool:
        return self.smallest != self.largest

    @property
    def note(self) -> str:
        return f"Lotwise: may flex from {self.smallest} to {self.largest}" if self.may_flex else "Lotwise"


def orders_of(problem: Problem, plan: Plan, days: list[date] | None, last: int, choices: ExportChoices) -> list[Order]:
    """The lots that are released up to the period `last`, in time order; those planned at 0 that may flex, too."""
    suppliers, awaited = _suppliers(problem, choices.supplier), _awaited(problem)
    names = [own or item for own, item in zip(problem.erp_name.tolist(), problem.items, strict=True)]
    when = [day.isoformat() for day in days] if days else [""] * len(problem.periods)
    is_lot = ((plan.lot + plan.max_extension).round(DECIMALS) > 0) & ~problem.is_own_demand[:, None]
    made_by_default = _made_by_default(problem)
    shared = shared_bom_names(problem)
    orders = []
    for t in range(last + 1):
        start, on_order = when[t] or problem.periods[t], _by_supplier(problem, suppliers, awaited[:, t])
        for j in np.flatnonzero(is_lot[:, t]).tolist():
            kind: Kind = "purchase" if problem.is_bought[j] else "production"
            if choices.only not in (None, kind):
                continue
            if (due := t + problem.lead_time[j]) >= len(problem.periods):
                late = f"The lot of {quoted(names[j])} in {problem.periods[t]} would arrive after the last period."
                raise ExportError(Remark(late, "Take it out of plan.csv, or plan further ahead."))
            lot, supplier = plan.lot[j, t], suppliers[j] if kind == "purchase" else ""
            if kind == "purchase":
                order_id = _id("po", start, [supplier, _text(on_order[supplier])])
                line_id = _id("line", start, [order_id, names[j]])
            else:
                order_id = line_id = _id("mo", start, [names[j], _text(awaited[j, t])])
            order = Order(
                kind=kind, id=line_id, order_id=order_id, item=names[j], quantity=_text(lot),
                smallest=_text(lot - plan.max_reduction[j, t]), largest=_text(lot + plan.max_extension[j, t]),
                unit=problem.unit[j], release_period=problem.periods[t], due_period=problem.periods[due],
                release=when[t], due=when[due], supplier=supplier,
                bom="" if problem.erp_bom[j] in shared else problem.erp_bom[j],
                location=problem.erp_location[j] or choices.location, company=choices.company,
                is_made_of_nothing=bool(made_by_default[j]),
            )  # fmt: skip
            orders.append(order)
    return orders


def shared_bom_names(problem: Problem) -> list[str]:
    """A name such as "v1" that several items' BOMs have would find another item's."""
    return [name for name, items in Counter(problem.erp_bom.tolist()).items() if name and items > 1]


def _made_by_default(problem: Problem) -> Bools:
    """Finished items for which nothing says that they are made, in a plant whose other items have BOMs."""
    has_bom = np.isin(np.arange(len(problem.items)), problem.bom.parent)
    has_routing = problem.operations.has_routing
    return ~(has_bom | has_routing | problem.is_component) & (problem.source == "") & has_bom.any()


def _awaited(problem: Problem) -> Floats:
    """[item, period]: the open orders that arrive from then until a lot that is released then would.

    An id depends on this. Once an order is confirmed it is among them, so a further lot in the same period gets
    another id, and cannot overwrite it.
    """
    due = np.array(problem.receipts, dtype=float)
    if (orders := problem.unstarted) is not None:
        due += orders.by_period(orders.due - orders.slip, orders.quantity, problem.shape)
    count = len(problem.periods)
    before = np.pad(due.cumsum(1), ((0, 0), (1, 0)))
    ends = np.minimum(np.arange(count) + problem.lead_time[:, None] + 1, count)
    return np.take_along_axis(before, ends, 1) - before[:, :count]


def _by_supplier(problem: Problem, suppliers: list[str], quantities: Floats) -> dict[str, float]:
    totals = dict.fromkeys(suppliers, 0.0)
    for j in np.flatnonzero(problem.is_bought & (quantities > 0)):
        totals[suppliers[j]] += quantities[j]
    return totals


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


def _id(kind: str, start: str, identity: list[str]) -> str:
    """It does not depend on the quantity, so a changed lot changes its order where the ERP allows that."""
    digest = hashlib.sha256("\n".join([start, *identity]).encode()).hexdigest()
    return f"lotwise_{kind}_{digest[:_ID_DIGITS]}"


def _text(quantity: float) -> str:
    return f"{round(quantity, DECIMALS) + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".")
