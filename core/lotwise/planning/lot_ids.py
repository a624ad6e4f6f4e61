"""The ids under which lots go to an ERP, and the lot that an id on an order names.

An id is `lotwise_KIND_KEY_PERIOD_CHECK`. KEY stands for the stock and orders that the plan was made from, so no later
plan uses the id again. PERIOD counts the period of release from 0. CHECK covers what is ordered, so a lot of another
size is another order. Plans of releases 0.1 and 0.2 have no key, and keep the ids that those gave them.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence

import numpy as np

from lotwise.domain import Floats, Plan, Problem, join_own_demand
from lotwise.domain.arrays import texts
from lotwise.domain.previous import ExportedIds
from lotwise.inputs import period_starts

DECIMALS = 6  # finer than that is the solver's rounding
_KEY_DIGITS = _CHECK_DIGITS = 10  # of a hash: two of 1,000 orders in one period share a check once in 2,000,000
_UNKEYED_DIGITS = 14
_KEYED = re.compile(r"lotwise_(?:mo|po|line)_([0-9a-f]+)_(\d{1,6})_[0-9a-f]+")


def order_key(problem: Problem) -> str:
    """It changes with the first period, and whenever stock moves or an order is confirmed, changed or received."""
    stated = join_own_demand(problem)
    stock = [each for each in zip(stated.items, stated.opening_stock.tolist(), strict=True) if each[1]]
    facts = [stated.periods[0], sorted(stock), sorted(stated.order_lines), sorted(stated.customer_order_lines)]
    return _digest(map(repr, facts))[:_KEY_DIGITS]


def keyed_id(kind: str, key: str, period: int, content: Iterable[str]) -> str:
    return f"lotwise_{kind}_{key}_{period}_{_digest(content)[:_CHECK_DIGITS]}"


def period_named_by(lot_id: str, key: str) -> int | None:
    """The period of release, if this is an id of a plan with this key."""
    found = _KEYED.fullmatch(lot_id)
    return int(found[2]) if found and found[1] == key else None


def quantity_text(quantity: float) -> str:
    return f"{round(quantity, DECIMALS) + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".")


def erp_names(problem: Problem) -> list[str]:
    return [own or item for own, item in zip(problem.erp_name.tolist(), problem.items, strict=True)]


class UnkeyedIds:
    """The ids of releases 0.1 and 0.2. They came from the day of release and from what was on order for then."""

    def __init__(self, problem: Problem, suppliers: Sequence[str], starts: Sequence[str]) -> None:
        self._problem, self._suppliers, self._starts, self._names = problem, suppliers, starts, erp_names(problem)
        self._awaited = _awaited(problem)
        self._by_supplier: dict[tuple[str, int], float] = {}
        for j, t in np.argwhere(problem.is_bought[:, None] & (self._awaited > 0)).tolist():
            self._by_supplier[suppliers[j], t] = self._by_supplier.get((suppliers[j], t), 0.0) + self._awaited[j, t]

    def of(self, item: int, period: int) -> tuple[str, str]:
        """Of the order, and of its line."""
        name, supplier = self._names[item], self._suppliers[item]
        if not self._problem.is_bought[item]:
            return (self._id("mo", period, name, quantity_text(self._awaited[item, period])),) * 2
        order_id = self._id("po", period, supplier, quantity_text(self._by_supplier.get((supplier, period), 0.0)))
        return order_id, self._id("line", period, order_id, name)

    def _id(self, kind: str, period: int, *identity: str) -> str:
        return f"lotwise_{kind}_{_digest([self._starts[period], *identity])[:_UNKEYED_DIGITS]}"


def unkeyed_ids_of(problem: Problem, plan: Plan) -> ExportedIds:
    """Every id that an export without options gave to the plan's lots, with the lot's item and period."""
    starts = [day.isoformat() for day in period_starts(problem.periods) or ()] or problem.periods
    ids, lots = UnkeyedIds(problem, problem.supplier.tolist(), starts), np.argwhere(plan.setup).tolist()
    found = [(each, j, t) for j, t in lots for each in dict.fromkeys(ids.of(j, t))]
    names, items, periods = list(zip(*found, strict=True)) or [()] * 3
    return ExportedIds(texts(names), np.array(items, int), np.array(periods, int))


def _awaited(problem: Problem) -> Floats:
    """[item, period]: the open orders that arrive from then until a lot that is released then would."""
    due = np.array(problem.receipts, dtype=float)
    if (orders := problem.unstarted) is not None:
        due += orders.by_period(orders.due - orders.slip, orders.quantity, problem.shape)
    count = len(problem.periods)
    before = np.pad(due.cumsum(1), ((0, 0), (1, 0)))
    ends = np.minimum(np.arange(count) + problem.lead_time[:, None] + 1, count)
    return np.take_along_axis(before, ends, 1) - before[:, :count]


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()
