"""Orders line by line, with their numbers. The Problem's arrays hold the same quantities by item and period."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats, Ints, Texts, texts

NO_START = -1


class Line(NamedTuple):
    """One item on one order. Periods count from the plan's first."""

    item: str
    due: int  # below 0 if it is overdue, and past the last period if it is due after the plan
    quantity: float  # still to come
    number: str = ""  # the ERP's; several lines may share one
    start: int = NO_START  # when it takes its components and capacity, if it has yet to
    received: float = 0.0
    lot_id: str = ""  # under which Lotwise exported the lot that it carries out
    route: str = ""  # where it names one

    @property
    def size(self) -> float:
        return self.quantity + self.received


@dataclass(frozen=True, eq=False)
class OrderBook(ArrayRecord):
    """Lines as arrays of [line], which is how they are stored. Items go by name."""

    item: Texts
    due: Ints
    quantity: Floats
    number: Texts
    start: Ints
    received: Floats
    lot_id: Texts
    route: Texts | None = None  # None if no line names one

    @classmethod
    def of(cls, lines: Iterable[Line]) -> "OrderBook":
        item, due, quantity, number, start, received, lot_id, route = list(zip(*lines, strict=True)) or [()] * 8
        return cls(
            texts(item), np.array(due, int), np.array(quantity, float), texts(number), np.array(start, int),
            np.array(received, float), texts(lot_id), texts(route) if any(route) else None,
        )  # fmt: skip

    def __iter__(self) -> Iterator[Line]:
        columns = (getattr(self, field.name) for field in fields(self))
        return map(Line, *(values.tolist() for values in columns if values is not None))


def agreeing_lines(book: OrderBook | None, items: tuple[str, ...], totals: Floats) -> list[Line]:
    """The book's lines without a start, as far as they add up to `totals[item, period]`.

    A program may have changed the totals. Where they differ, one line without a number stands for the total.
    """
    row, count = {name: j for j, name in enumerate(items)}, totals.shape[1]
    lines = [line for line in book or () if line.item in row and line.start == NO_START]
    booked = np.zeros(totals.shape)
    for line in lines:
        if line.due < count:
            booked[row[line.item], max(line.due, 0)] += line.quantity
    differs = ~np.isclose(booked, totals, rtol=1e-12, atol=0)
    kept = [x for x in lines if x.due >= count or not x.quantity or not differs[row[x.item], max(x.due, 0)]]
    return kept + [Line(items[j], t, float(totals[j, t])) for j, t in np.argwhere(differs & (totals != 0)).tolist()]
