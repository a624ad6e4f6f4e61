"""Finds a sheet's header row, its table and its layout."""

import re
from dataclasses import replace

import numpy as np

from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.columns import match_columns
from lotwise.inputs.layouts.headers import ROLES, child_tables, is_known, marks, named_roles, plain, title_says
from lotwise.inputs.layouts.layout import WIDE_VALUE, Layout
from lotwise.inputs.layouts.models import find_models
from lotwise.inputs.layouts.roles import choose
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import vocabulary
from lotwise.inputs.values.calendar import first_day, today
from lotwise.inputs.values.numbers import spellings
from lotwise.inputs.values.stamps import is_dated, read_stamp

HEADER_SEARCH_ROWS = 60
_ACROSS_ITEMS = ("period", "year", "model", "period_end", "std", "cv")  # any other header there is an item
NAMES_ONLY = {
    "item", "item_code", "item_name", "unit", "location", "status", "lot", "variant", "priority", "owner", "group",
}  # fmt: skip


def told_role(sheet: Sheet, options: ReadOptions) -> str | None:
    entries = (entry.rpartition("=") for entry in reversed(options.table))
    return next((role.strip().lower() for file, _, role in entries if sheet.is_called(file)), None)


def told_columns(sheet: Sheet, headers: list[str], options: ReadOptions) -> dict[int, str]:
    """An answer that names no file is not about one whose own table has no such column."""
    told, role = {}, told_role(sheet, options) or next(iter(named_roles(sheet.title)), "")
    own = [TABLES[name] for name in (role, "items") if role in TABLES]  # item columns may stand beside any
    for entry in options.column:
        left, _, column = entry.rpartition("=")
        is_elsewhere = own and column.strip() != "ignore" and not any(column.strip().lower() in spec for spec in own)
        meant = [left] * (not is_elsewhere) + [
            left[colon.end() :] for colon in re.finditer(":", left) if sheet.is_called(left[: colon.start()])
        ]
        for place, header in enumerate(headers):
            if (header or f"column {place + 1}").casefold() in (name.strip().casefold() for name in meant):
                told[place] = column.strip().lower()
    return told


def recognise(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """The first row that is a whole header; failing that, the nearest to one of the table that the name points to."""
    forced = told_role(sheet, options)
    named = [forced] if forced else named_roles(sheet.title)
    partial: list[Layout] = []
    bare_items, header_width = None, 0
    for row, cells in enumerate(sheet.cells[:HEADER_SEARCH_ROWS]):
        headers = [text_of(cell) for cell in cells]
        told, width = told_columns(sheet, headers, options), sum(map(bool, headers))
        if sum(map(is_known, headers)) + len(told) >= 2:
            header_width = width if all(isinstance(cell, str) for cell in cells) else header_width
        elif width <= header_width:  # data, under a header that was not understood
            partial += partial[-1:]
            continue
        layouts = {
            role: _layout(role, sheet, row, headers, told, role in named) for role in ([forced] if forced else ROLES)
        }
        whole = {role: layout for role, layout in layouts.items() if not layout.missing}
        if "items" in whole and not whole["items"].columns.keys() - NAMES_ONLY:
            only_names = whole.pop("items")  # a title such as "Item" must not pass for the header
            bare_items = bare_items or (only_names if named == ["items"] else None)
        if chosen := whole.get(forced) if forced else choose(whole, named, sheet):
            return chosen
        partial += [layouts[named[0]]] if named else []
    best = max(partial, key=lambda layout: (len(layout.columns), sum(map(bool, layout.headers))), default=None)
    if best and not best.columns:
        best = partial[likely_header_row(sheet)]
    return bare_items if bare_items and best and len(best.columns) <= len(bare_items.columns) else best


def likely_header_row(sheet: Sheet) -> int:
    top = sheet.cells[:HEADER_SEARCH_ROWS] != ""
    filled = top.sum(1) + (~top[:, 0] & top[:, 1:].all(1))  # the corner above an index is often blank
    return int(np.argmax(filled >= 0.7 * filled.max()))


def _layout(role: str, sheet: Sheet, row: int, headers: list[str], told: dict[int, str], named: bool) -> Layout:
    layout = Layout(role, row, headers, match_columns(role, headers, told, sheet.title), told)
    if role == "bom" and named and layout.missing:
        return _as_heads_with_lines(layout, sheet) or layout
    if role == "items" and title_says("stock", sheet.title):
        _take_latest_count(layout)
    if role not in WIDE_VALUE:
        return layout
    if role in ("forecast", "history") and "period" in layout.columns:
        layout.has_models = role == "forecast" and bool(find_models(headers, layout.columns, told))
        may_be = named or (role == "history" and not named_roles(sheet.title) and title_says("sales", sheet.title))
        if may_be and not layout.has_models and not layout.columns.keys() & {"item", WIDE_VALUE[role], "order"}:
            dated = {column: place for column, place in layout.columns.items() if column in _ACROSS_ITEMS}
            others = [p for p, header in enumerate(headers) if header and p not in {*told, *dated.values()}]
            others = [p for p in others if not vocabulary().is_unused("text", plain(headers[p]))]
            below = sheet.cells[row + 1 : row + 6, others].ravel()
            if len(below) and not any(re.search(r"[^\W\d]{2}", text_of(cell)) for cell in below):
                layout.items, layout.columns = others, dated
        if not layout.missing:
            return layout
    if layout.missing or not layout.columns.keys() & {"period", "start", "order_date"}:
        header_follows = any(is_known(text_of(cell)) for cell in sheet.cells[row + 1 : row + 2, :5].ravel())
        is_data = any(
            is_dated(text_of(a)) and is_dated(text_of(b)) for a, b in zip(headers, _below(sheet, row), strict=False)
        )
        return (not is_data and _wide(layout, named and not header_follows)) or layout
    return layout


def _below(sheet: Sheet, row: int) -> list[object]:
    return sheet.cells[row + 1 : row + 2].ravel().tolist()


def _as_heads_with_lines(layout: Layout, sheet: Sheet) -> Layout | None:
    """An export of BOMs in any language: the lines' quantity is the number that is called as one of the head's."""
    headers, body = layout.headers, sheet.cells[layout.row + 1 :][:HEADER_SEARCH_ROWS]
    numeric = {p for p in range(len(headers)) if (c := body[body[:, p] != "", p]).size and all(map(spellings, c))}
    tables = child_tables(headers)
    own = {h: p for p, h in enumerate(headers) if h and not any(p in table for table in tables) and plain(h) != "id"}
    for lines in tables:
        twins = [(p, own[name]) for p, name in lines.items() if p in numeric and own.get(name) in numeric]
        quantities = [p for p in lines if p in numeric] if not twins else [p for p, _ in twins]
        names = [
            [p for p in places if p not in numeric and (body[:, p] != "").any()] for places in (lines, own.values())
        ]
        if len(quantities) == 1 and all(names) and not marks("no_bom_lines", headers[min(lines)]):
            found = {"component": names[0][0], "parent": names[1][0], "quantity": quantities[0]}
            found |= {"per": twins[0][1]} if twins else {}
            meant = {place: column for column, place in (found | layout.columns).items()} | layout.told
            return replace(layout, columns=match_columns("bom", headers, meant, sheet.title), is_guessed=True)
    return None


def _take_latest_count(layout: Layout) -> None:
    """In a table of stock by period, the last one that has begun."""
    stamps = {
        p: s for p, h in enumerate(layout.headers) if p not in layout.told and is_dated(h) and (s := read_stamp(h))
    }
    if len(stamps) > 1 and not layout.columns.keys() & {"opening_stock", "closing_stock"}:
        days = {p: first_day(s) for p, s in stamps.items() if (s.kind == "date" and not s.swapped) or s.year > 100}
        begun = [place for place, day in days.items() if day <= today().toordinal()]
        latest = max(begun or days, key=days.__getitem__) if len(days) == len(stamps) else max(stamps)
        layout.columns["opening_stock"], layout.is_guessed = latest, True
        layout.explained |= stamps.keys()


def _wide(layout: Layout, named: bool) -> Layout | None:
    key = "resource" if layout.role == "resources" else "item"
    headers = layout.headers
    stamps = {p: s for p, h in enumerate(headers) if p not in layout.told and not is_known(h) and (s := read_stamp(h))}
    if "period" in layout.columns and key in layout.columns:
        are_years = all(stamp.kind == "number" and 1990 <= stamp.number < 2100 for stamp in stamps.values())
        is_by_year = are_years and len(stamps) > 1 and layout.role in ("forecast", "history")
        return replace(layout, periods=list(stamps)) if is_by_year else None  # months down, and years across
    if not stamps:
        return None
    counted = [stamp.number for stamp in stamps.values() if stamp.kind == "number"]
    columns = {c: p for c, p in layout.columns.items() if c not in ("period", WIDE_VALUE[layout.role])}
    columns = {c: p for c, p in columns.items() if c not in ("start", "order_date", "remaining", "delivered")}
    if any(stamp.kind == "date" or stamp.year or stamp.number > 53 for stamp in stamps.values()):
        columns.pop("year", None)
    if key not in columns:  # the corner cell is blank, or says something like "Row Labels"
        in_sequence = len(counted) < len(stamps) or set(np.diff(counted).tolist()) == {1}
        free = [p for p in range(min(stamps)) if p not in columns.values() and p not in layout.told]
        if not (named and free and len(stamps) > 1 and in_sequence):
            return None
        columns[key] = next((p for p in free if headers[p]), free[-1])
    elif len(stamps) == 1 and not named:
        return None
    return replace(layout, columns=columns, periods=list(stamps))
