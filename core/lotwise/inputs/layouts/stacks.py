"""Sales that come as a file a day, a month or a shop are read as one sheet, so that one reading holds for all."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.domain.notices import Notice
from lotwise.inputs.files.sheet import ROWS_A_PART, Sheet, place_in, text_of
from lotwise.inputs.layouts.headers import is_side_table, named_roles
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.layouts.recognise import likely_header_row, told_columns, told_role
from lotwise.inputs.messages import Fault
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.reading import Reading


def stacked(sheets: list[Sheet], options: ReadOptions, layout_of: Callable[[Sheet], Layout | None]) -> list[Sheet]:
    """With one sheet in the place of those that have the same headers, where together they are a sales history."""
    alike: dict[object, list[Sheet]] = {}
    for place, sheet in enumerate(sheets):
        alike.setdefault(_kind_of(sheet, options) or place, []).append(sheet)
    stacks: dict[str, list[Sheet]] = {}
    for group in (group for group in alike.values() if len(group) > 1):
        stack = _stack(group)
        layout = layout_of(stack)
        is_list = layout is not None and layout.row == 0 and not (layout.periods or layout.items)
        if layout and layout.role == "history" and is_list and not _are_of_other_items(group, layout):
            stacks |= {sheet.name: [stack] * (sheet is group[0]) for sheet in group}
    return [one for sheet in sheets for one in stacks.get(sheet.name, [sheet])]


def _kind_of(sheet: Sheet, options: ReadOptions) -> tuple[object, ...] | None:
    if sheet.verbatim_role or sheet.hidden or is_side_table(sheet.title) or not len(sheet.rows):
        return None
    role = told_role(sheet, options) or next(iter(named_roles(sheet.title)), "history")
    headers = [text_of(cell) for cell in sheet.cells[likely_header_row(sheet)]]
    told = tuple(told_columns(sheet, headers, options).items())
    return (*headers, sheet.separator, told) if role == "history" else None


def _stack(group: list[Sheet]) -> Sheet:
    tops = [likely_header_row(sheet) + (place > 0) for place, sheet in enumerate(group)]
    parts = list(zip(group, tops, strict=True))
    lengths = [sheet.lengths[top:] for sheet, top in parts if sheet.lengths is not None]
    return replace(
        group[0],
        name=f"{group[0].name} and {len(group) - 1} more",
        cells=np.concatenate([sheet.cells[top:] for sheet, top in parts]),
        rows=np.concatenate([sheet.rows[top:] + place * ROWS_A_PART for place, (sheet, top) in enumerate(parts)]),
        lengths=np.concatenate(lengths) if len(lengths) == len(group) else None,
        untrimmed=None,
        parts=tuple(sheet.name for sheet in group),
    )


def _are_of_other_items(group: list[Sheet], layout: Layout) -> bool:
    """A file for each product line may end on a day of its own, and the others' later days say nothing of it."""
    if layout.missing:
        return False
    items, days = (
        [set(sheet.cells[likely_header_row(sheet) + 1 :, layout.columns[column]]) for sheet in group]
        for column in ("item", "period")
    )
    return sum(map(len, items)) == len(set().union(*items)) and sum(map(len, days)) > len(set().union(*days))


def unstacked(reading: Reading) -> Reading:
    """With each row that a fault or notice names counted in its own file."""
    parts = {table.name: table.parts for table in reading.tables if table.parts}
    if not parts:
        return reading

    def fault(each: Fault) -> Fault:
        if each.file not in parts or each.row is None:
            return each
        file, row = place_in(parts[each.file], each.row)
        return replace(each, file=file, row=row)

    def notice(each: Notice) -> Notice:
        if each.file not in parts or not isinstance(rows := each.data.get("rows"), list):
            return each
        named = [f"{row} of {file}" for file, row in (place_in(parts[each.file], row) for row in rows)]
        return replace(each, data={**each.data, "rows": named})

    notices = tuple(map(notice, reading.notice_records))
    problem = reading.problem and replace(reading.problem, notices=notices)
    return replace(reading, problem=problem, problems=tuple(map(fault, reading.problems)), notices=notices)
