"""Decides which of all the sheets are read, and says why the others are not."""

import re

from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.body import with_units_in_header, without_erpnext_preamble
from lotwise.inputs.layouts.extract import extract
from lotwise.inputs.layouts.headers import is_side_table, named_roles, words
from lotwise.inputs.layouts.recognise import Layout, likely_header_row, recognise, told_role
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, refusal, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.reading import FoundTable

_WORK_CENTRE_EXPORT = re.compile(r"efficiency|\boee\b|working hours|resource calendar|mrp workcenter|shop calendar")


def survey(sheets: list[Sheet], options: ReadOptions, log: Log) -> tuple[list[Table], list[FoundTable]]:
    _check_answers(sheets, options, log)
    recognised = [_recognised(sheet, options) for sheet in sheets if told_role(sheet, options) != "skip"]
    whole = [(sheet, layout) for sheet, layout in recognised if layout and not layout.missing]
    wanted = [(sheet, layout) for sheet, layout in whole if not sheet.hidden and not is_side_table(sheet.title)]
    by_name = {layout.role for sheet, layout in wanted if layout.role in named_roles(sheet.title)}
    tables, found = [], []
    for sheet, layout in recognised:
        if not len(sheet.rows):
            if named_roles(sheet.title):
                log.fault(sheet.name, "The file is empty.", "Export it again, or leave it out.")
            else:
                log.notice(sheet.name, "skipped, as it is empty.")
            continue
        reason = _reason_to_skip(sheet, layout, by_name, options)
        used = {place: column for column, place in layout.columns.items()} if layout else {}
        if reason or layout is None:
            log.notice(sheet.name, f"skipped, as {reason} (see --table).")
            found.append(_found(sheet, layout, {}, read=False))
            continue
        if layout.missing:
            _report_missing(sheet, layout, log)
        else:
            extracted, used = extract(sheet, layout, options, log)
            tables += [table for table in extracted if len(table)]
            if not len(extracted[0]):
                log.notice(sheet.name, "there are no rows under the header.")
        found.append(_found(sheet, layout, used, read=True))
    return tables, found


def _recognised(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, Layout | None]:
    sheet = without_erpnext_preamble(sheet)
    layout = recognise(sheet, options) if len(sheet.rows) else None
    if layout and (merged := with_units_in_header(sheet, layout)) is not sheet:
        return merged, recognise(merged, options)
    return sheet, layout


def _reason_to_skip(sheet: Sheet, layout: Layout | None, by_name: set[str], options: ReadOptions) -> str:
    if layout is None:
        return "neither its name nor its headers say which table it is"
    if layout.role == "resources" and "capacity" in layout.columns and not layout.told:
        is_bare = words(layout.headers[layout.columns["capacity"]]) == "capacity"
        if is_bare and _WORK_CENTRE_EXPORT.search(words(sheet.title) + " " + " ".join(map(words, layout.headers))):
            return "a work centre's 'Capacity' counts parallel units, not hours: add a column 'hours per period'"
    if told_role(sheet, options):
        return ""
    named = layout.role in named_roles(sheet.title)
    if sheet.hidden:
        return "the sheet is hidden"
    if is_side_table(sheet.title) and (layout.role in by_name or layout.missing or not named):
        return "its name suggests history or notes"
    if layout.role == "forecast" and layout.role in by_name and not named and not layout.has_models:
        return "another table is named as the forecast; it could be history or open orders"
    if layout.missing and not layout.columns and words(sheet.title) != layout.role:
        return "none of its headers is known" if layout.role in by_name or layout.role == "items" else ""
    return ""


def _report_missing(sheet: Sheet, layout: Layout, log: Log) -> None:
    headers = [header for header in layout.headers if header]
    text = f"The {layout.role} table has no column for {some(layout.missing)}. Its headers are {some(headers, 12)}."
    remedy = (
        f'Rename or add the header, say which it is with --column "HEADER={layout.missing[0]}", '
        f'or leave the table out with --table "{sheet.name}=skip".'
    )
    log.fault(sheet.name, text, remedy, sheet.rows[layout.row])


def _found(sheet: Sheet, layout: Layout | None, used: dict[int, str], read: bool) -> FoundTable:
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
                log.notice("", f"--table names {quoted(left)}, but there is no such file or sheet.")
