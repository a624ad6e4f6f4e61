"""Every quantity in its item's own unit of measure."""

import re
from collections.abc import Collection, Iterator
from copy import copy
from functools import lru_cache

import numpy as np
import pandas as pd

from lotwise.domain import Floats
from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Cells
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.item_rows import is_stock_list
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import COMMON

Measure = tuple[str, float]  # a kind, such as weight, and the unit's size in it

_PACK = r"(box|pack|case|carton|pallet|bag|crate|tray|bundle|roll|reel|drum|karton|ctn|pk|bx|cs)(?:e?s)?"
_SIZED_PACK = re.compile(rf"{_PACK}\W*(?:of)?\W*(\d+(?:\.\d+)?)\s*([a-z]*)\W*")
_PER_UNIT = ("holding_cost", "unit_cost", "volume")


@lru_cache(maxsize=1000)
def measure_of(unit: str) -> Measure:
    """A unit that is not known is a kind of its own."""
    text = words(unit)
    for kind, sizes in COMMON["measures"].items():
        for pattern, size in sizes.items():
            if re.fullmatch(pattern, text):
                return kind, float(size)
    if (sized := _SIZED_PACK.fullmatch(unit.casefold())) and float(sized[2]):
        kind, size = measure_of(sized[3] or "pieces")
        return kind, size * float(sized[2])
    return (pack[1] if (pack := re.fullmatch(_PACK, text)) else text), 1.0


def _is_pack(unit: str) -> bool:
    kind, size = measure_of(unit)
    return bool(re.fullmatch(_PACK, kind)) or (kind == "pieces" and size != 1)


class Measures:
    """Each item's own unit is the item master's; failing that, the first that its stock, demand or BOM states."""

    def __init__(
        self, by_role: dict[str, list[Table]], wanted: Collection[str], options: ReadOptions, log: Log
    ) -> None:
        self._wanted, self._told, self._log = wanted, options.told("unit"), log
        self._packs: dict[tuple[str, Measure], float] = {}
        for table in (table for tables in by_role.values() for table in tables):
            _unit_from_header(table)
        for table in by_role["items"]:
            self._learn_packs(table)
        self.own: dict[str, str] = {}
        for names, units in _stated_units(by_role):
            for name, unit in _pairs(names, units)[1]:
                if name and unit:
                    self.own.setdefault(name, unit)

    def _learn_packs(self, table: Table) -> None:
        if "factor" not in table.numbers or is_stock_list(table):
            return
        in_header = re.search(rf"\b{_PACK}\b", words(table.headers["factor"]))
        others, units = table.text("other_unit"), table.text("unit").copy()
        for place, (item, factor) in enumerate(zip(table.text("item"), table.numbers.pop("factor"), strict=True)):
            other = others[place]
            if not other and units[place] and measure_of(units[place]) != ("pieces", 1) and not in_header:
                other, units[place] = units[place], units[place] if factor == 1 else ""
            if factor > 0 and (other or in_header):
                self._packs[item, measure_of(other or (in_header[1] if in_header else ""))] = factor
        table.cells["unit"] = units

    def convert(self, table: Table) -> None:
        spec = TABLES[table.role]
        counted = [column.name for column in spec.columns if column.unit == "units" and column.name != "per"]
        if table.role == "bom":
            table.scale([*counted, "total_quantity"], self._factors(table, "component", "unit"))
            if "parent_unit" in table.cells:
                table.numbers["per"] = table.number("per", 1) * self._factors(table, "parent", "parent_unit")
        elif "unit" in table.cells or "factor" in table.numbers:
            factor = self._factors(table, "item", "unit")
            table.scale(counted, factor)
            if table.role == "items":
                table.scale(_PER_UNIT, 1 / factor)

    def convert_what_is_known(self, table: Table) -> None:
        """For orders that the plan does not count on: nothing is asked, and a line in an unknown unit becomes 0."""
        unasked = copy(self)
        unasked._wanted = ()
        unasked.convert(table)

    def _factors(self, table: Table, name_column: str, unit_column: str) -> Floats:
        stated = table.number("factor") if unit_column == "unit" else np.full(len(table), np.nan)
        stated = np.where(stated > 0, stated, np.nan)
        codes, pairs = _pairs(table.text(name_column), table.text(unit_column))
        first, lacks = np.unique(codes, return_index=True)[1], np.bincount(codes, np.isnan(stated), len(pairs)) > 0
        usual = pd.Series(stated).groupby(codes).agg(["min", "max"]).to_numpy()
        factors, is_own, converted = np.ones(len(pairs)), np.zeros(len(pairs), dtype=bool), []
        for k, (item, unit) in enumerate(pairs):
            own = self.own.get(item, "")
            is_own[k] = bool(unit) and measure_of(unit) == measure_of(own or "pieces")
            if not (item and unit) or is_own[k]:
                continue
            known = usual[k, 0] if usual[k, 0] == usual[k, 1] else self._known(item, unit, own)
            if known is None and lacks[k] and item in self._wanted:
                self._ask(table, int(first[k]), item, unit, own)
            elif known is None and lacks[k] and table.role == "receipts":  # no figure is better than a wrong one
                table.leave_out(codes == k, f"its item is not needed, and the size of {quoted(unit)} is not known")
                known = 0.0
            factors[k] = 1.0 if known is None else known
            if item in self._wanted:
                converted.append(f"{item} from {unit}" + f" to {own}" * bool(own))
        if converted:
            wording = "quantities were converted: {conversions:some}."
            self._log.notice(table.name, "units_converted", wording, conversions=converted)
        return np.where(np.isnan(stated) | is_own[codes], factors[codes], stated)

    def _known(self, item: str, unit: str, own: str) -> float | None:
        if told := self._told.get(f"{item}:{unit}".casefold()) or self._told.get(unit.casefold()):
            return float(told)
        if (item, measure_of(unit)) in self._packs:
            return self._packs[item, measure_of(unit)]
        (kind, size), (own_kind, own_size) = measure_of(unit), measure_of(own)
        return size / own_size if own and kind == own_kind else None

    def _ask(self, table: Table, place: int, item: str, unit: str, own: str) -> None:
        prefix, (kind, size) = f"{item}:{unit}=", measure_of(unit)
        elsewhere = f"in {quoted(own)} elsewhere" if own else "no other table states its unit"
        row = table.rows_named(np.arange(len(table)) == place)
        text = (
            f"{quoted(item)} is counted in {quoted(unit)} in {row}, and {elsewhere}. "
            f"How many {quoted(own) if own else 'of its own unit'} are in one {quoted(unit)}?"
        )
        choices = {f"{prefix}{size:g}": f"{size:g}"} if kind == "pieces" and not own else {}
        self._log.ask("unit", text, choices | {f"{prefix}1": "1: they are the same"}, table.name, prefix)


def _unit_from_header(table: Table) -> None:
    """'Qty (kg)' says what a column of units would."""
    column = next((name for name in ("quantity", "opening_stock", "mean", "demand") if name in table.headers), "")
    unit = words(table.headers.get(column, "")).rpartition(" ")[2]
    kind, size = measure_of(unit)
    if "unit" not in table.cells and kind in COMMON["measures"] and kind != "time" and (kind, size) != ("pieces", 1):
        table.cells["unit"], table.headers["unit"] = np.full(len(table), unit, dtype=object), table.headers[column]


def _pairs(names: Cells, units: Cells) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each row's place among the distinct pairs, and those."""
    (name_codes, distinct_names), (unit_codes, distinct_units) = pd.factorize(names), pd.factorize(units)
    codes, distinct = pd.factorize(name_codes * len(distinct_units) + unit_codes)
    return codes, [
        (distinct_names[k // len(distinct_units)], distinct_units[k % len(distinct_units)]) for k in distinct
    ]


def _stated_units(by_role: dict[str, list[Table]]) -> Iterator[tuple[Cells, Cells]]:
    """Items and their units, the most authoritative first. What is ordered or made in packs is seldom kept in them."""
    for table in (table for tables in by_role.values() for table in tables if "stock_unit" in table.cells):
        yield table.text("item"), table.text("stock_unit")
    master = sorted(by_role["items"], key=is_stock_list)
    demand = by_role["forecast"] + by_role["scenarios"]
    documents = [table for role in ("history", "customer_orders", "receipts", "firm") for table in by_role[role]]
    for tables, names, units, may_be_packs in (
        (master, "item", "unit", True), (demand, "item", "unit", True),
        (by_role["bom"], "parent", "parent_unit", False), (by_role["bom"], "component", "unit", True),
        (documents, "item", "unit", False),
    ):  # fmt: skip
        for table in (table for table in tables if units in table.cells):
            packs = set() if may_be_packs else set(filter(_is_pack, pd.unique(table.text(units))))
            plain = (table.number("factor", 1) == 1) & ~table.among(units, packs)
            yield table.text(names)[plain], table.text(units)[plain]
