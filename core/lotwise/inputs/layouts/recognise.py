"""Finds a sheet's header row, its table and its layout."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.headers import ROLES, is_known, match_columns, named_roles, words
from lotwise.inputs.layouts.models import find_models
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.stamps import read_stamp

HEADER_SEARCH_ROWS = 60
WIDE_VALUE = {role: spec.across for role, spec in TABLES.items() if spec.across}


@dataclass
class Layout:
    role: str
    row: int  # of the header, in the sheet's grid
    headers: list[str]
    columns: dict[str, int]
    told: dict[int, str]
    periods: list[int] = field(default_factory=list)  # the places of periods that run across
    items: list[int] = field(default_factory=list)  # the places of items that run across
    has_models: bool = False

    @property
    def missing(self) -> tuple[str, ...]:
        have = set(self.columns)
        if self.periods:
            have |= {"period", WIDE_VALUE[self.role]}
        if self.items or self.has_models:
            have.add("mean")
        if self.role == "forecast" and {"period", "mean"} <= have and not self._has_unknown_headers():
            have.add("item")  # one item's forecast, as Prophet writes it
        if "level" in have:
            have |= {"parent", "quantity"} if "total_quantity" in have else {"parent"}
        return tuple(c.name for c in TABLES[self.role].columns if c.required and c.name not in have)

    def _has_unknown_headers(self) -> bool:
        if self.items or "yhat" in map(words, self.headers):
            return False
        taken = {*self.columns.values(), *self.told}
        return any(header and place not in taken for place, header in enumerate(self.headers))

    @property
    def description(self) -> str:
        if self.periods or self.items:
            return "periods across" if self.periods else "items across"
        if self.role == "bom":
            return "indented levels" if "level" in self.columns else "parent and component list"
        return "one value a row" if self.role in WIDE_VALUE else "list"


def told_role(sheet: Sheet, options: ReadOptions) -> str | None:
    entries = (entry.rpartition("=") for entry in reversed(options.table))
    return next((role.strip().lower() for file, _, role in entries if sheet.is_called(file)), None)


def told_columns(sheet: Sheet, headers: list[str], options: ReadOptions) -> dict[int, str]:
    told = {}
    for entry in options.column:
        left, _, column = entry.rpartition("=")
        meant = [left] + [
            left[colon.end() :] for colon in re.finditer(":", left) if sheet.is_called(left[: colon.start()])
        ]
        for place, header in enumerate(headers):
            if header and header.casefold() in (name.strip().casefold() for name in meant):
                told[place] = column.strip().lower()
    return told


def recognise(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """The first row that is a whole header; failing that, the nearest to one of the table that the name points to."""
    forced = told_role(sheet, options)
    named = [forced] if forced else named_roles(sheet.title)
    partial: list[Layout] = []
    bare_items = None
    for row, cells in enumerate(sheet.cells[:HEADER_SEARCH_ROWS]):
        headers = [text_of(cell) for cell in cells]
        told = told_columns(sheet, headers, options)
        layouts = {
            role: _layout(role, sheet, row, headers, told, role in named) for role in ([forced] if forced else ROLES)
        }
        whole = {role: layout for role, layout in layouts.items() if not layout.missing}
        if "items" in whole and not whole["items"].columns.keys() - {"item", "unit"}:
            only_names = whole.pop("items")  # a title such as "Item" must not pass for the header
            bare_items = bare_items or (only_names if named == ["items"] else None)
        if chosen := _choose(whole, named):
            return chosen
        partial += [layouts[named[0]]] if named else []
    best = max(partial, key=lambda layout: (len(layout.columns), sum(map(bool, layout.headers))), default=None)
    if best and not best.columns:
        best = partial[likely_header_row(sheet)]
    return bare_items if bare_items and best and len(best.columns) <= len(bare_items.columns) else best


def likely_header_row(sheet: Sheet) -> int:
    filled = (sheet.cells[:HEADER_SEARCH_ROWS] != "").sum(1)
    return int(np.argmax(filled >= 0.7 * filled.max()))


def _choose(whole: dict[str, Layout], named: list[str]) -> Layout | None:
    if "scenarios" in whole:
        return whole["scenarios"]
    for role in named:
        if role in whole and role != "items":
            return whole[role]
    if named and named[0] != "items":  # only headers that leave no doubt overrule the name
        return next((whole[role] for role in ("bom", "routing") if role in whole), None)
    if "receipts" in whole and re.search(
        "due|receipt|arriv|deliver|eta|open|outstanding|liefer", _used(whole["receipts"])
    ):
        return whole["receipts"]
    if "forecast" in whole and "items" in whole and named and "period" in whole["forecast"].columns:
        return whole["forecast"] if re.search("forecast|mean|demand", _used(whole["forecast"])) else whole["items"]
    return next((whole[role] for role in ("bom", "routing", "resources", "forecast", "items") if role in whole), None)


def _used(layout: Layout) -> str:
    return " ".join(words(layout.headers[place]) for place in layout.columns.values())


def _layout(role: str, sheet: Sheet, row: int, headers: list[str], told: dict[int, str], named: bool) -> Layout:
    layout = Layout(role, row, headers, match_columns(role, headers, told, sheet.title), told)
    if role not in WIDE_VALUE:
        return layout
    if role == "forecast" and "period" in layout.columns:
        layout.has_models = bool(find_models(headers, layout.columns, told))
        if named and not layout.has_models and not layout.columns.keys() & {"item", "mean"}:
            others = [p for p, header in enumerate(headers) if header and p not in {*told, *layout.columns.values()}]
            below = sheet.cells[row + 1 : row + 6, others].ravel()
            if len(below) and not any(re.search(r"[^\W\d]{2}", text_of(cell)) for cell in below):
                layout.items = others
        if not layout.missing:
            return layout
    if layout.missing or "period" not in layout.columns:
        header_follows = any(is_known(text_of(cell)) for cell in sheet.cells[row + 1 : row + 2, :5].ravel())
        return _wide(layout, named and not header_follows) or layout
    return layout


def _wide(layout: Layout, named: bool) -> Layout | None:
    key = "resource" if layout.role == "resources" else "item"
    headers = layout.headers
    stamps = {p: s for p, h in enumerate(headers) if p not in layout.told and not is_known(h) and (s := read_stamp(h))}
    if not stamps or ("period" in layout.columns and key in layout.columns):
        return None
    counted = [stamp.number for stamp in stamps.values() if stamp.kind == "number"]
    columns = {c: p for c, p in layout.columns.items() if c not in ("period", "year", WIDE_VALUE[layout.role])}
    if key not in columns:  # the corner cell is blank, or says something like "Row Labels"
        in_sequence = len(counted) < len(stamps) or set(np.diff(counted).tolist()) == {1}
        free = [p for p in range(min(stamps)) if p not in columns.values() and p not in layout.told]
        if not (named and free and len(stamps) > 1 and in_sequence):
            return None
        columns[key] = next((p for p in free if headers[p]), free[-1])
    elif len(stamps) == 1 and not named:
        return None
    return replace(layout, columns=columns, periods=list(stamps))
