"""Recognises lists of closed days and of shared setups, and a matrix of items by machines."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.columns import match_columns
from lotwise.inputs.layouts.headers import (
    ANY_ITEM,
    find_header,
    is_known,
    is_named_as,
    marks,
    plain,
    title_says,
    vocabulary_of,
    words,
)
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.layouts.recognise import likely_header_row, told_columns
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.numbers import spellings
from lotwise.inputs.values.stamps import is_dated

_TOP_ROWS = 10  # in which the header of a small table stands
_CELLS_SAMPLED = 200


def floor_layout(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """Of closed days or of families, where the name says so and the headers agree."""
    is_calendar = "calendar" in words(sheet.title).split()
    is_holidays = is_named_as("calendar", sheet.title) and not title_says("events", sheet.title)
    is_families = is_named_as("families", sheet.title)
    for row, cells in enumerate(sheet.cells[: _TOP_ROWS * (is_calendar or is_holidays or is_families)]):
        headers = [text_of(cell) for cell in cells]
        if find_header(headers, ANY_ITEM[:-3]) is not None:
            return None
        told = told_columns(sheet, headers, options)
        layout = Layout("families" if is_families else "calendar", row, headers, {}, told)
        layout.columns = match_columns(layout.role, headers, told, sheet.title)
        if layout.missing:
            continue
        if is_families:
            return layout if layout.columns.keys() & {"setup_time", "setup_cost"} else None
        # A calendar may as well list working days, capacities or events.
        has_more = any(_holds_numbers(sheet, row, place) for place in _unknown_places(layout, sheet.title))
        is_plain = plain(headers[layout.columns["from"]]) == "from" and not _unknown_places(layout, sheet.title)
        return layout if (is_holidays and not has_more) or is_plain else None
    return None


def _unknown_places(layout: Layout, title: str) -> list[int]:
    known, taken = vocabulary_of(title, layout.headers), {*layout.columns.values(), *layout.told}
    places = [place for place, header in enumerate(layout.headers) if header and place not in taken]
    return [place for place in places if not known.is_unused("calendar", plain(layout.headers[place]))]


def _holds_numbers(sheet: Sheet, row: int, place: int) -> bool:
    cells = [cell for cell in pd.unique(sheet.cells[row + 1 :, place])[:_CELLS_SAMPLED] if cell != ""]
    return 2 * sum(bool(spellings(cell)) for cell in cells) > len(cells)


def matrix_layout(sheet: Sheet, resources: Collection[str], options: ReadOptions) -> Layout | None:
    """Items down and machines across: their names are the resources', differ only in a number, or the title says so."""
    row = likely_header_row(sheet)
    headers, known = [text_of(cell) for cell in sheet.cells[row]], set(map(plain, resources))
    told = told_columns(sheet, headers, options)
    free = [p for p, header in enumerate(headers) if header and p not in told]
    free = [p for p in free if plain(headers[p]) in known or not (is_known(headers[p]) or is_dated(headers[p]))]
    stem = {place: re.sub(r"\d+", "", plain(headers[place])).strip() for place in free}
    listed, counts = [place for place in free if plain(headers[place]) in known], Counter(stem.values())
    machines = [p for p in free if p in listed or any(stem[p] == stem[other] for other in listed)]
    columns = match_columns("routing", headers, told | dict.fromkeys(free, "ignore"), sheet.title)
    if len(listed) < 2:
        machines = [place for place in free if counts[stem[place]] > 1 and marks("machine", stem[place])]
        if not machines and title_says("speeds", sheet.title):
            machines = [place for place in free if _holds_numbers(sheet, row, place)]
    elif "item" not in columns and 0 not in (*machines, *columns.values()):  # the corner may be blank, or a title
        columns["item"] = 0
    is_a_matrix = len(machines) > 1 and "item" in columns and not columns.keys() & {"resource", "unit_time"}
    if not is_a_matrix or not any(_holds_numbers(sheet, row, place) for place in machines):
        return None
    return replace(Layout("routing", row, headers, columns, told), machines=machines)
