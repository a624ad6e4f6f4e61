"""Sales in money beside sales in units: a column that is the product of two others."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from lotwise.domain import Floats
from lotwise.domain.attributes import TABLES
from lotwise.domain.doubts import Answer, Doubt
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import marks
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.values.numbers import likely_numbers

_ROWS_SAMPLED = 400
_MOST_COLUMNS = 40
_LEAST_AGREEING = 0.4  # share of the rows: discounts and capped prices break the product in the others
_CURRENCY = re.compile(r"[$€£¥₹]|\b(EUR|USD|GBP|CHF)\b")


def prefer_units(layout: Layout, cells: Cells, file: str, log: Log) -> None:
    """Where the quantity's header may mean money, points the layout at the units, or says that it is in doubt."""
    column = TABLES[layout.role].across
    place = layout.columns.get(column)
    if layout.role not in ("history", "forecast") or place is None or place in layout.told or layout.has_models:
        return
    header, sample = layout.headers[place], cells[:: max(1, len(cells) // _ROWS_SAMPLED)]
    has_currency = any(_CURRENCY.search(text_of(cell)) for cell in (header, *sample[:20, place]))
    may_be_money = has_currency or marks("maybe_money", header)
    if (marks("in_units", header) and not has_currency) or not len(sample):
        return
    amounts = likely_numbers(sample[:, place])
    free = [p for p in range(cells.shape[1]) if p not in layout.columns.values() and p not in layout.told]
    numbers = {p: found for p in free[:_MOST_COLUMNS] if (found := likely_numbers(sample[:, p])).any()}
    items = sample[:, layout.columns["item"]] if "item" in layout.columns else np.full(len(sample), "", object)
    factors = _units_and_price(amounts, numbers, items)
    if factors and (may_be_money or not _is_whole(numbers[factors[1]])):  # cases times their size are units too
        units, price = (layout.headers[p] for p in factors)
        layout.columns[column] = factors[0]
        layout.explained |= {place, factors[1]}
        text = f"{quoted(header)} is {quoted(units)} times {quoted(price)}, so it was taken for money, and"
        other = Answer("column", f"{file}:{header}={column}", f"{quoted(header)} is in units")
        log.doubt(Doubt(file, units, f"{text} {quoted(units)} for the units.", (other,), weight=1, table=layout.role))
    elif has_currency or (may_be_money and layout.role == "history" and _has_cents(amounts)):
        others = [
            Answer("column", f"{file}:{h}={column}", f"{quoted(h)} has the units") for h in _whole(layout, numbers)
        ]
        text = f"{quoted(header)} was read as units, but its figures look like money."
        log.doubt(Doubt(file, header, text, tuple(others[:3]), weight=1, table=layout.role))


def _units_and_price(amounts: Floats, numbers: dict[int, Floats], items: Cells) -> tuple[int, int] | None:
    """Units are whole where a price is not. If both are whole, it is the units that vary within an item."""
    stated = np.nan_to_num(amounts) != 0

    def as_units(place: int) -> tuple[bool, float]:
        return _is_whole(numbers[place]), pd.Series(numbers[place]).groupby(items).nunique().mean()

    for pair in combinations(numbers, 2):
        one, other = (numbers[place][stated] for place in pair)
        agree = np.isclose(one * other, amounts[stated], rtol=2e-3) & ((one != 1) | (other != 1))
        if stated.any() and agree.mean() >= _LEAST_AGREEING and (one != 1).any() and (other != 1).any():
            price, units = sorted(pair, key=as_units)
            return (units, price) if as_units(units) != as_units(price) else None
    return None


def _is_whole(values: Floats) -> bool:
    return bool((np.nan_to_num(values) % 1 == 0).all())


def _has_cents(values: Floats) -> bool:
    return not _is_whole(values) and _is_whole((values * 100).round(6))


def _whole(layout: Layout, numbers: dict[int, Floats]) -> list[str]:
    return [layout.headers[p] for p, values in numbers.items() if _is_whole(values) and np.nanmax(values) > 0]
