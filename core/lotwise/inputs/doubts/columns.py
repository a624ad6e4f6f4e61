"""A column that is not used is in doubt, unless it is known to change nothing or its cells show that it cannot."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from lotwise.domain.attributes import TABLES
from lotwise.domain.doubts import Answer
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import is_unit, marks, plain, without_child_mark, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.measures import measure_of
from lotwise.inputs.meaning.repeats import repeats_answer, told_repeats
from lotwise.inputs.meaning.rows import about_value, marked
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import COMMON
from lotwise.inputs.values.durations import is_duration
from lotwise.inputs.values.names import key_of
from lotwise.inputs.values.numbers import likely_numbers, spellings
from lotwise.inputs.values.stamps import is_dated

_VALUES_SAMPLED = 300
_FEW_VALUES = 12  # a column with more does not sort the rows into kinds
_LEAST_COUNTED_ROWS = 8  # before 1, 2, 3 … is a row number and no chance
_LONGEST_LABEL = 3  # words
# What an unused column could be, by table, the likeliest first.
_IF_NUMBERS = {
    "forecast": ("past_due", "mean", "std"),
    "history": ("demand", "deducted", "stock_out"),
    "scenarios": ("probability",),
    "receipts": ("delivered", "remaining", "quantity"),
    "customer_orders": ("delivered", "remaining", "quantity"),
    "items": ("opening_stock", "purchase_lead_time", "lead_time", "min_lot", "lot_multiple", "setup_cost",
              "holding_cost"),
    "bom": ("per", "scrap", "quantity"),
    "routing": ("setup_time", "per", "unit_time"),
    "resources": ("overtime_limit", "overtime_cost", "capacity"),
    "firm": ("lot",),
}  # fmt: skip
_IF_DATES = {
    "receipts": ("period", "start"), "customer_orders": ("period",), "history": ("period",),
    "forecast": ("period_end", "period"), "bom": ("valid_to", "valid_from"), "items": ("valid_to", "as_of"),
    "resources": ("period",),
}  # fmt: skip
_IF_LABELS = ("status", "variant", "unit", "version", "line_type", "source", "location")
_KINDS_OF_ROW = {
    "receipts": "order_status order_line open_line", "customer_orders": "order_status order_line open_line",
    "history": "demand_status order_line", "forecast": "demand_status order_line",
    "bom": "bom_status bom_line", "items": "stock_status location bom_line source",
}  # fmt: skip
_NO_EFFECT = (None, "use", "unknown", "make")


def doubt_unused_columns(table: Table, items: Collection[str], options: ReadOptions, log: Log) -> None:
    """`table` has only the rows that the plan uses, and `items` are the plan's."""
    keys = {key_of(name) for name in items} if table.spare else set()
    for header, cells in table.spare.items():
        answered = table.answers_about(header, options)
        values = pd.unique(cells)
        values = values[[text_of(value).casefold() not in answered for value in values]] if answered else values
        filled = values[marked(values)][:_VALUES_SAMPLED]
        if not len(filled) or header in table.explained:
            continue
        are_numbers = np.mean([bool(spellings(value)) or is_duration(value) for value in filled]) >= 0.5
        are_dates = not are_numbers and np.mean([is_dated(text_of(value)) for value in filled]) >= 0.5
        if _is_known_to_change_nothing(table, header, values[values != ""], not (are_numbers or are_dates)):
            continue
        if are_numbers or are_dates:
            _doubt_figures(table, header, (_IF_NUMBERS if are_numbers else _IF_DATES).get(table.role, ()), log)
        elif table.role != "resources" or not told_repeats(table, options):
            _doubt_labels(table, header, values, keys, log)


def _is_known_to_change_nothing(table: Table, header: str, values: Cells, is_text: bool) -> bool:
    known, names = table.vocabulary, (plain(header), without_child_mark(header))
    if any(known.is_unused(table.role, name) or (is_text and known.is_unused("text", name)) for name in names):
        return True
    return any(known.is_unused("at_one", name) for name in names) and bool(
        (likely_numbers(values[:_VALUES_SAMPLED]) == 1).all()
    )


def _doubt_figures(table: Table, header: str, meanings: tuple[str, ...], log: Log) -> None:
    cells = table.spare[header]
    if _counts_the_rows(table, cells) or _follows_from_the_demand(table, cells):
        return
    spec = TABLES[table.role]
    if table.role == "forecast":
        meanings = tuple(name for name in meanings if (name == "past_due") <= (table.across is not None))
    if table.role == "items" and not is_unit(header) and re.search(r"\b(days?|weeks?|time)\b", plain(header)):
        meanings = meanings[1:]
    if is_duration(cells[np.argmax(marked(cells))]):
        meanings = tuple(name for name in meanings if spec[name].unit == "periods")
    free = [name for name in meanings if name not in table.headers or spec[name].required]
    others = [_as_column(table, header, name) for name in free]
    filled = marked(cells)
    text = f"The column {quoted(header)} ({_example(table, header, int(np.argmax(filled)))}) is not used."
    table.doubt(log, header, text, others, 0.1 * table.share_of(filled), is_small=True)


def _counts_the_rows(table: Table, cells: Cells) -> bool:
    once = cells[np.unique(table.rows, return_index=True)[1]]
    if len(once) < _LEAST_COUNTED_ROWS or len(pd.unique(once[:_VALUES_SAMPLED])) < len(once[:_VALUES_SAMPLED]):
        return False
    steps = np.diff(likely_numbers(once))
    return bool((steps > 0).all() and (steps == 1).mean() > 0.5)


def _follows_from_the_demand(table: Table, cells: Cells) -> bool:
    """A copy of the quantity or the date, a row's total, its value at a price, or the date's week, month or year."""
    if table.role not in ("forecast", "history"):
        return False
    sample = slice(0, 20 * _VALUES_SAMPLED)
    numbers, amounts = likely_numbers(cells[sample]), table.number(TABLES[table.role].across, 0)
    sums = pd.Series(amounts).groupby(table.rows).transform("sum").to_numpy()[sample]
    if np.allclose(np.nan_to_num(numbers), sums, rtol=1e-3) or (cells == table.text("period")).all():
        return True
    prices = (other for header, other in table.spare.items() if marks("price", header) and other is not cells)
    if any(np.isclose(numbers, amounts[sample] * likely_numbers(p[sample]), rtol=2e-3).mean() > 0.4 for p in prices):
        return True
    stamps = pd.to_datetime(pd.Series(table.text("period")[sample]), format="mixed", errors="coerce", utc=True).dt
    parts = (stamps.year, stamps.quarter, stamps.month, stamps.isocalendar().week, stamps.day)
    return any(np.array_equal(numbers, part.to_numpy(float, na_value=np.nan)) for part in parts)


def _doubt_labels(table: Table, header: str, values: Cells, keys: set[str], log: Log) -> None:
    cells, labels = table.spare[header], [text_of(value) for value in values[:_VALUES_SAMPLED]]
    subject = table.text(next((name for name in ("component", "item", "resource") if name in table.cells), ""))
    owners = pd.DataFrame({"subject": subject, "cell": cells}).drop_duplicates()
    if other := next((c for s, c in owners[:_VALUES_SAMPLED].to_numpy() if _is_other_item(s, text_of(c), keys)), None):
        text = f"The column {quoted(header)} is not used, but it names items, such as {quoted(other)}."
        names = [name for name in ("item_name", "component_name", "parent_name") if name in TABLES[table.role]]
        table.doubt(log, header, text, [_as_column(table, header, name) for name in names], 0.5)
        return
    telling = [label for label in labels[:_FEW_VALUES] if _says_something(table, label)]
    if not (telling and len(values) <= _FEW_VALUES) and not _splits_the_rows(table, cells, labels, owners):
        return
    counts = pd.Series(cells).value_counts(ascending=True)
    odd = dict.fromkeys([*telling, *(text_of(value) for value in counts.index[:3] if value != "")])
    others = [about_value(table, header, value, "skip") for value in odd]
    others += [about_value(table, header, value, "return") for value in list(odd)[:2] * (table.role == "history")]
    if table.role == "resources":  # shifts, or machines of one kind
        others.insert(0, repeats_answer(table, "add"))
    flags = ("stock_out", "in_stock") * all(table.vocabulary.meaning("flag", words(x)) for x in labels if x)
    free = [name for name in (*flags, *_IF_LABELS) if name in TABLES[table.role] and name not in table.headers]
    others += [_as_column(table, header, name) for name in free[:3]]
    text = f"The column {quoted(header)} is not used, so rows with {some(x or '(blank)' for x in labels)} count alike."
    weight = 0.5 * table.share_of(cells != counts.index[-1]) + 0.5 * bool(telling)
    table.doubt(log, header, text, others, weight, is_small=True)


def _is_other_item(own: str, label: str, keys: set[str]) -> bool:
    return key_of(label) in keys and key_of(label) != key_of(own)


def _says_something(table: Table, label: str) -> bool:
    """Whether it is a word that would change the plan in a column that is understood."""
    kinds, text = _KINDS_OF_ROW.get(table.role, "").split(), words(label)
    if not text or table.vocabulary.meaning("flag", text) or len(text) == 1:
        return False
    if table.role == "forecast" and table.vocabulary.meaning("order_status", text):  # so it may list orders
        return True
    kind, size = measure_of(label)
    is_unit_of_measure = kind in COMMON["measures"] and (kind, size) != ("pieces", 1) and "unit" not in table.headers
    return is_unit_of_measure or any(table.vocabulary.meaning(kind, text) not in _NO_EFFECT for kind in kinds)


def _splits_the_rows(table: Table, cells: Cells, labels: list[str], owners: pd.DataFrame) -> bool:
    """Into a few kinds, or into versions of a BOM. A description belongs to one item, and a number to one row."""
    rows, named = len(np.unique(table.rows)), [label for label in labels if label]
    if len(labels) < 2:
        return False
    if table.role == "bom":
        lines = pd.DataFrame({"parent": table.text("parent"), "component": table.text("component"), "cell": cells})
        if lines.duplicated(["parent", "component"]).any() and not lines.duplicated().any():
            return not all(re.fullmatch(r"([A-Z]{1,2}\d+\W*)+", label) for label in named) or len(named) < rows
    is_short = all(len(label.split()) <= _LONGEST_LABEL for label in named)
    if len(labels) > _FEW_VALUES:
        return False
    if not (owners["subject"].is_unique and owners["cell"].is_unique):
        is_numbered = all(re.search(r"\d", label) for label in named) and len(named) * 2 >= rows
        return (is_short or len(labels) < rows) and not (is_numbered and table.role not in ("forecast", "bom"))
    # Too few rows to show which it is: single words may be kinds, and longer texts are descriptions.
    return rows == len(labels) <= 3 and all(label.isalpha() for label in named) and table.role != "items"


def _as_column(table: Table, header: str, column: str) -> Answer:
    return Answer("column", f"{table.name}:{header}={column}", f"it is the {column.replace('_', ' ')}")


def _example(table: Table, header: str, place: int) -> str:
    name = next(filter(None, (table.text(column)[place] for column in ("component", "item", "resource", "parent"))), "")
    where = table.rows_named(np.arange(len(table)) == place)
    return quoted(text_of(table.spare[header][place])) + f" for {quoted(name)}" * bool(name) + f" in {where}"
