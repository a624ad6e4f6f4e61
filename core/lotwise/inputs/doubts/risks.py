"""Unused columns whose header or cells say that they change a quantity, a date or an item are asked about."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd

from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import is_opening, marks, plain, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.item_rows import counts_usable_only, is_stock_list
from lotwise.inputs.meaning.measures import measure_of
from lotwise.inputs.meaning.rows import marked
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.systems import COMMON, pattern_of, vocabulary
from lotwise.inputs.values.numbers import spellings
from lotwise.inputs.values.stamps import read_stamp

_VALUES_SAMPLED = 500
_FEW_VALUES = 30  # a column with more is not a status, a type or a unit
_STOPS_A_ROW = re.compile(r"cancell?ed|rejected|deleted|storniert|quarantined?|blocked|damaged")
_FOR_A_LOT = {"fixed", "constant", "lot", "per lot", "per batch", "alternative", "substitute"}
_UNIT_HEADER = pattern_of("uom|u m|units? of measure|unit|measure|\\w*einheit|unite|unidad")


@dataclass(frozen=True)
class Risk:
    tables: str
    could: str
    means: Collection[str]
    words: str | list[str] = ""
    holds: str = "mark"
    unless: Collection[str] = ()


_DATA = tomllib.loads((files(__package__) / "risks.toml").read_text("utf-8"))
HARMLESS = pattern_of(_DATA["harmless"])
_RISKS = [(Risk(**entry), pattern_of(entry["words"])) for entry in _DATA["risks"]]


def ask_about_columns(table: Table, has_stock: bool, log: Log) -> None:
    """`table` has only the rows that the plan uses. `has_stock`: some table gives the opening stock."""
    kinds = {table.role, "stock"} if is_stock_list(table) else {table.role}
    has = {
        *table.headers,
        *(["due"] if marks("due", table.headers.get("period", "")) or "period" in table.told else []),
    }
    has |= {"any stock"} if has_stock else set()
    has |= {"usable stock"} if counts_usable_only(table) else set()
    has |= set() if is_opening(table.headers.get("opening_stock", "")) else {"current stock"}
    for header, cells in table.spare.items():
        if header in table.explained or table.vocabulary.is_unused(table.role, plain(header), by_system=True):
            continue
        values = pd.unique(cells[cells != ""])[:_VALUES_SAMPLED]
        risk = _by_header(header, values, kinds, has)
        if risk is None and not table.vocabulary.is_unused(table.role, plain(header)):
            risk = _by_content(table, header, values, kinds, has)
        if risk is None:
            continue
        entry, spec = f"{table.name}:{header}=", TABLES[table.role]
        choices = {entry + name: spec[name].help for name in risk.means if name in spec}
        place = int(np.argmax(marked(cells)))
        name = next(filter(None, (table.text(column)[place] for column in ("component", "item", "resource"))), "")
        example = (
            f"{quoted(text_of(cells[place]))} for {quoted(name)} in {table.rows_named(np.arange(len(table)) == place)}"
        )
        text = f"The column {quoted(header)} ({example}) could {risk.could}. What does it mean?"
        log.ask("column", text, choices | {entry + "ignore": "Nothing that the plan needs."}, table.name)


def _by_header(header: str, values: Cells, kinds: set[str], has: set[str]) -> Risk | None:
    if HARMLESS.search(plain(header)):
        return None
    fitting = (
        risk
        for risk, pattern in _RISKS
        if kinds & set(risk.tables.split()) and not has & set(risk.unless) and pattern.search(plain(header))
    )
    return next((risk for risk in fitting if _holds(risk.holds, values)), None)


def _numbers(values: Cells) -> list[float]:
    return [max(found.values()) for value in values if (found := spellings(value))]


def _holds(what: str, values: Cells) -> bool:
    if what == "date":
        return any((stamp := read_stamp(text_of(value))) and stamp.kind != "number" for value in values)
    if what == "doubt":
        known = vocabulary()
        texts = [words(text_of(value)) for value in values]
        return any(known.meaning("flag", t) != "yes" and known.meaning("order_status", t) != "use" for t in texts)
    if what in ("number", "factor"):
        return any(number not in ((0,) if what == "number" else (0, 1, 100)) for number in _numbers(values))
    return len(values) > 1 if what == "several" else bool(marked(values).any())


def _by_content(table: Table, header: str, values: Cells, kinds: set[str], has: set[str]) -> Risk | None:
    """For headers in a language, or a shorthand, that Lotwise does not know."""
    texts, numbers = [words(text_of(value)) for value in values], _numbers(values)
    is_order, is_harmless = bool(kinds & {"receipts", "customer_orders"}), bool(HARMLESS.search(plain(header)))
    if not texts or kinds & {"routing", "resources"}:
        return None
    if len(texts) <= _FEW_VALUES and not numbers:
        is_over = is_order and not is_harmless and bool({"closed", "completed", "done"} & set(texts))
        is_final = is_over or any(map(_STOPS_A_ROW.fullmatch, texts))
        if is_final and kinds != {"items"} and not re.search("bill|invoic|pay", plain(header)):
            return Risk("", "say which rows count", ["status"])
        types = {table.vocabulary.meaning("bom_line", text) for text in texts}
        if "bom" in kinds and (types & {"by-product", "phantom"} or _FOR_A_LOT & set(texts)) and not is_harmless:
            return Risk("", "mark lines that are not components of each unit", ["line_type"])
        if "items" in kinds and "phantom" in types:
            return Risk("", "mark phantom assemblies", ["is_phantom"])
        measures = {measure_of(text_of(value)) for value in values}
        are_units = all(kind in COMMON["measures"] for kind, _ in measures) and max(map(len, texts)) > 1
        could_differ = measures != {("pieces", 1.0)} and "unit" not in has and not is_harmless
        could_differ &= "items" not in kinds or "opening_stock" in has
        if could_differ and (are_units or _UNIT_HEADER.fullmatch(plain(header).rpartition(" ")[2])):
            return Risk("", "be the unit of measure", ["unit"])
    if is_harmless or len(numbers) < len(values) or not any(numbers):
        return None
    is_open = "opening_stock" not in has or ("opening_stock" in table.told and "location" not in has)
    if "stock" in kinds and is_open:  # such a list may have a column for each warehouse
        return Risk("", "be the stock", ["opening_stock"])
    if is_order and not has & {"delivered", "remaining"} and 0 in numbers:
        own = np.array([max(spellings(cell).values(), default=0) for cell in table.spare[header]])
        if (own <= table.number("quantity", 0)).all():
            return Risk("", "say how much of an order is still open", ["delivered", "remaining"])
    return None
