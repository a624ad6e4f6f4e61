"""Decides which of all the sheets are read, and says why the others are not."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from lotwise.domain.attributes import FLOOR_TABLES, TABLES
from lotwise.domain.doubts import Answer
from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.body import TOTAL, with_units_in_header, without_erpnext_preamble
from lotwise.inputs.layouts.extract import extract
from lotwise.inputs.layouts.headers import (
    is_side_table,
    named_roles,
    title_says,
    vocabulary_of,
    words,
)
from lotwise.inputs.layouts.heads import as_heads
from lotwise.inputs.layouts.lacking import report_missing
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.layouts.order_heads import with_heads_joined
from lotwise.inputs.layouts.recognise import NAMES_ONLY, likely_header_row, recognise, told_role
from lotwise.inputs.layouts.roles import sides
from lotwise.inputs.layouts.shop_floor import floor_layout, matrix_layout
from lotwise.inputs.layouts.stacks import stacked
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.layouts.verbatim import mark_verbatim, verbatim_layout
from lotwise.inputs.meaning.rows import about_value
from lotwise.inputs.messages import Log, quoted, refusal, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.reading import FoundTable

_OUR_OWN = re.compile("lotwise[_-]|release[_ ]period$", re.IGNORECASE)  # planned orders, as Lotwise writes them
_KEYS = {"bom": ("parent", "component"), "forecast": ("item", "period")}  # a row with both is no subtotal
_FEW_SCENARIOS = 5  # more are a sample, and not versions such as low, base and high
_NOT_RECOGNISED = "neither its name nor its headers say which table it is"


@dataclass
class Survey:
    tables: list[Table] = field(default_factory=list)
    found: list[FoundTable] = field(default_factory=list)
    unread: list[Sheet] = field(default_factory=list)  # skipped, though nothing marks them as notes or backups
    skipped: list[tuple[Sheet, str]] = field(default_factory=list)  # those and the others, with the reason
    of_a_system: list[Sheet] = field(default_factory=list)  # tables that only its own reader can use, if any
    of_capacity: list[Sheet] = field(default_factory=list)  # those of them that a plan depends on

    def settle_capacity(self, used: list[Sheet], reason: str, log: Log) -> None:
        """Record which of the system's tables its reader has used. `reason` is why others that matter were not."""
        names, matter = {sheet.name for sheet in used}, {sheet.name for sheet in self.of_capacity}
        self.found = [replace(f, role="resources", layout="capacity") if f.name in names else f for f in self.found]
        for sheet in (sheet for sheet in self.of_a_system if sheet.name not in names):
            why = reason if sheet.name in matter else "no plan depends on it"
            log.notice(sheet.name, "table_skipped", "skipped, as {reason} (see --table).", reason=why)
            self.skipped += [(sheet, why)] * (sheet.name in matter)

    def set_aside(self, names: set[str]) -> None:
        self.tables = [table for table in self.tables if table.name not in names]
        self.found = [replace(f, role=None, layout="", columns={}) if f.name in names else f for f in self.found]


def survey(sheets: list[Sheet], options: ReadOptions, log: Log) -> Survey:
    _check_answers(sheets, options, log)
    result = Survey()
    sheets = [sheet for sheet in mark_verbatim(sheets, options) if told_role(sheet, options) != "skip"]
    sheets = [sheet for sheet in sheets if not _is_set_aside_by_its_system(sheet, options, result)]
    sheets, order_heads = with_heads_joined(stacked(sheets, options, lambda s: _recognised(s, options)[1]), options)
    recognised = _with_matrices([_recognised(sheet, options) for sheet in sheets], options)
    current = [(s, layout) for s, layout in recognised if not s.hidden and not is_side_table(s.title)]
    wanted = [(sheet, layout) for sheet, layout in current if layout and not layout.missing]
    boms = [(sheet, layout) for sheet, layout in wanted if layout.role == "bom"]
    by_name = {layout.role for s, layout in wanted if layout.role in (*named_roles(s.title), told_role(s, options))}
    names_in_use = _names_in_use(wanted)
    for sheet, layout in recognised:
        if not len(sheet.rows):
            if named_roles(sheet.title):
                log.fault(sheet.name, "The file is empty.", "Export it again, or leave it out.")
            else:
                log.notice(sheet.name, "empty_file", "skipped, as it is empty.")
            continue
        if told_role(sheet, options) in (None, "bom") and not sheet.verbatim_role:
            layout = as_heads(sheet, layout, boms, options) or layout
        reason = _reason_to_skip(sheet, layout, by_name, options)
        used = {place: column for column, place in layout.columns.items()} if layout else {}
        if reason or layout is None:
            log.notice(sheet.name, "table_skipped", "skipped, as {reason} (see --table).", reason=reason)
            result.found.append(_found(sheet, layout, {}, read=False))
            result.unread += [sheet] * any(sheet is other for other, _ in current)
            result.skipped.append((sheet, reason))
            continue
        left_out: dict[int, str] = {}
        if layout.missing:
            report_missing(sheet, layout, log)
        else:
            names = sheet.known_items | names_in_use.get(layout.role, set())
            extracted, used = extract(sheet, layout, names, options, log)
            main, left_out = extracted[0], extracted[0].left_out
            main.is_confirmed = told_role(sheet, options) is not None
            main.could_be = "" if main.is_confirmed or sheet.verbatim_role else _could_be(sheet, layout, by_name)
            _doubt_a_guess(main, layout, log)
            result.tables += [table for table in extracted if len(table)]
            if not len(main):
                log.notice(sheet.name, "no_rows", "there are no rows under the header.")
        result.found.append(_found(sheet, layout, used, read=True, left_out=left_out))
        if (heads := order_heads.get(sheet.name)) is not None:
            found = _found(heads, None, {}, read=False)
            result.found.append(replace(found, role=layout.role, layout="heads of orders"))
    return result


def _is_set_aside_by_its_system(sheet: Sheet, options: ReadOptions, result: Survey) -> bool:
    """A system's export of all its tables has some that no plan needs, and some that need a reader of their own."""
    if not len(sheet.rows) or sheet.verbatim_role or told_role(sheet, options):
        return False
    known, title = vocabulary_of(sheet.title, [text_of(cell) for cell in sheet.cells[0]]), words(sheet.title)
    is_capacity = known.is_unused("capacity_tables", title)
    if not (is_capacity or known.is_unused("tables", title)):
        return False
    result.found.append(_found(sheet, None, {}, read=False))
    result.of_a_system.append(sheet)
    result.of_capacity += [sheet] * is_capacity
    return True


def _doubt_a_guess(table: Table, layout: Layout, log: Log) -> None:
    if (name := words(table.sheet.title)) in FLOOR_TABLES and table.role != name and not table.is_confirmed:
        text = f"It does not list {TABLES[name].title.lower()}, and was read as the {TABLES[table.role].title.lower()}."
        table.doubt(log, f"read as {table.role}", text, weight=0.2)
    if layout.is_guessed and table.role == "history":
        text = "Its name does not say what it is, and its dates are all past, so it was read as the sales history."
        roles = ("forecast", "customer_orders", "receipts")
        others = [Answer("table", f"{table.name}={role}", f"it is the {TABLES[role].title.lower()}") for role in roles]
        table.doubt(log, "read as history", text, others, weight=1)
    elif layout.is_guessed and table.role == "bom":
        read_as = [f"{quoted(table.headers[name])} as the {name}" for name in ("parent", "component", "quantity")]
        table.doubt(log, "headers", f"Its headers are not known, so by their places: {', '.join(read_as)}.", weight=0.2)
    elif table.role == "scenarios" and not ({"scenarios"} & {*named_roles(table.sheet.title)} or table.is_confirmed):
        header, names = table.headers["scenario"], pd.unique(table.text("scenario"))
        if "probability" not in table.cells and 1 < len(names) <= _FEW_SCENARIOS:
            text = f"{some(map(text_of, names))} under {quoted(header)} were read as equally likely paths of demand."
            table.doubt(log, header, text, [about_value(table, header, text_of(x), "only") for x in names], weight=0.5)
    elif layout.is_guessed:
        places = sorted(layout.explained - {layout.columns["opening_stock"]})[-3:]
        headers = [layout.headers[place] for place in reversed(places)]
        others = [Answer("column", f"{table.name}:{h}=opening_stock", f"{quoted(h)} is the stock") for h in headers]
        text = f"It has stock by period. That of {quoted(table.headers['opening_stock'])} was taken for today's."
        table.doubt(log, "stock by period", text, others, weight=0.5)


def _recognised(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, Layout | None]:
    if sheet.verbatim_role:
        return sheet, verbatim_layout(sheet)
    sheet = without_erpnext_preamble(sheet)
    if not told_role(sheet, options) and (layout := floor_layout(sheet, options)):
        return sheet, layout
    layout = recognise(sheet, options) if len(sheet.rows) else None
    if layout and (merged := with_units_in_header(sheet, layout)) is not sheet:
        return merged, recognise(merged, options)
    return sheet, layout


def _with_matrices(
    recognised: list[tuple[Sheet, Layout | None]], options: ReadOptions
) -> list[tuple[Sheet, Layout | None]]:
    """A sheet that is no other table may be a matrix, which the names of the resources help to show."""
    resources = [
        text_of(cell)
        for sheet, layout in recognised
        if layout and layout.role == "resources" and not layout.missing
        for cell in pd.unique(sheet.cells[layout.row + 1 :, layout.columns["resource"]])
    ]
    found = []
    for sheet, layout in recognised:
        is_unread = layout is None or layout.missing or (layout.role == "items" and layout.columns.keys() <= NAMES_ONLY)
        may_be = is_unread and len(sheet.rows) and told_role(sheet, options) in (None, "routing")
        found.append((sheet, (matrix_layout(sheet, resources, options) if may_be else None) or layout))
    return found


def _names_in_use(sheets: list[tuple[Sheet, Layout]]) -> dict[str, set[str]]:
    """By table: the names in it that the other tables show to be no totals, such as a BOM's 'Total Gloss'."""
    items: set[str] = set()
    resources: set[str] = set()
    for sheet, layout in sheets:
        keys = [layout.columns.get(name) for name in _KEYS.get(layout.role, ())]
        if keys and None not in keys:
            cells = sheet.cells[layout.row + 1 :, [place for place in keys if place is not None]]
            labels = map(text_of, pd.unique(cells[(cells != "").all(1)].ravel()))
            items |= {label for label in labels if not TOTAL.fullmatch(label[:200])}
        if sheet.verbatim_role and "resource" in layout.columns:
            resources |= set(sheet.cells[1:, layout.columns["resource"]])
    return {"items": items, "routing": resources, "resources": resources}


def _reason_to_skip(sheet: Sheet, layout: Layout | None, by_name: set[str], options: ReadOptions) -> str:
    if layout is None:
        return _NOT_RECOGNISED
    if told_role(sheet, options):
        return ""
    named = layout.role in named_roles(sheet.title)
    if sheet.hidden:
        return "the sheet is hidden"
    is_record = "history" in named_roles(sheet.title)
    if is_side_table(sheet.title) and (layout.role in by_name or layout.missing or not named or is_record):
        return "its name suggests notes, a backup or a record of the past"
    if layout.missing and layout.role == "history" and by_name & {"forecast", "scenarios"}:
        return f"it has no column for {some(layout.missing)}"
    if layout.missing and not layout.columns and words(sheet.title) != layout.role:
        return "none of its headers is known" if layout.role in by_name or layout.role == "items" else ""
    if layout.missing and layout.role == "items" and not title_says("stock", sheet.title):
        return "" if words(sheet.title) == "items" or "opening_stock" in layout.columns else "it names no items"
    return ""


def _could_be(sheet: Sheet, layout: Layout, by_name: set[str]) -> str:
    named = layout.role in named_roles(sheet.title)
    if layout.role == "forecast":
        return "second" * (layout.role in by_name and not named and not layout.has_models)
    if layout.role in ("items", "receipts", "customer_orders") and title_says("doubtful", sheet.title):
        return "proposals"
    if layout.role != "receipts":
        return ""
    top = sheet.cells[layout.row : layout.row + 2].ravel()
    is_said_to_be_an_order = bool(layout.columns.keys() & {"status", "lot_id"}) or "order" in layout.headers
    if any(_OUR_OWN.match(text_of(cell)) for cell in top) and not is_said_to_be_an_order:
        return "proposals"
    if named or sides(layout, sheet) == {"receipts"}:
        return ""
    leaves = any(word in layout.headers_of("period") for word in ("deliver", "ship", "request"))
    return "either" * (leaves or title_says("orders", sheet.title) or "customer" in layout.columns)


def _found(
    sheet: Sheet, layout: Layout | None, used: dict[int, str], read: bool, left_out: dict[int, str] | None = None
) -> FoundTable:
    row = layout.row if layout else likely_header_row(sheet)
    headers = [text_of(cell) for cell in sheet.cells[row]]
    places = [place for place, header in enumerate(headers) if header]
    return FoundTable(
        name=sheet.name,
        role=layout.role if layout and read else None,
        layout=layout.description if layout and read and not layout.missing else "",
        rows=len(sheet.rows) - row - 1,
        headers=tuple(headers[place] for place in places),
        columns={headers[place]: used[place] for place in places if place in used},
        missing=layout.missing if layout and read else (),
        preview=tuple(tuple(text_of(cell) for cell in cells) for cells in sheet.cells[row + 1 : row + 6, places]),
        system=vocabulary_of(sheet.title, headers).system,
        left_out={} if left_out is None else left_out,
        parts=sheet.parts,
    )


def _check_answers(sheets: list[Sheet], options: ReadOptions, log: Log) -> None:
    columns = {column.name for spec in TABLES.values() for column in spec.columns}
    for flag, entries, allowed in (
        ("--table", options.table, {*TABLES, "skip"}),
        ("--column", options.column, {*columns, "ignore"}),
    ):
        for entry in entries:
            left, _, meaning = entry.rpartition("=")
            if not left or meaning.strip().lower() not in allowed:
                raise refusal(
                    "", f"{flag} is {quoted(entry)}.", f"End it with = and one of {', '.join(sorted(allowed))}."
                )
            if flag == "--table" and meaning != "skip" and not any(sheet.is_called(left) for sheet in sheets):
                wording = "--table names {name:quoted}, but there is no such file or sheet."
                log.notice("", "no_such_file", wording, name=left)
