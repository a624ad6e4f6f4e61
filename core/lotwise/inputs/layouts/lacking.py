"""What a sheet lacks to be one of the tables, with options that would supply it."""

import pandas as pd

from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.columns import match_columns
from lotwise.inputs.layouts.headers import title_says
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.layouts.recognise import likely_header_row, told_columns
from lotwise.inputs.messages import Log, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.numbers import spellings
from lotwise.inputs.values.stamps import is_dated, read_stamp
from lotwise.wording.sentences import as_option

_ROWS_SAMPLED = 200
_MOST_OFFERED = 4  # headers for one column
_NEAREST = ("forecast", "history", "customer_orders", "bom", "routing", "resources")


def report_missing(sheet: Sheet, layout: Layout, log: Log) -> None:
    headers = some(filter(None, layout.headers), 12)
    text = f"The {layout.role} table has no column for {some(layout.missing)}. Its headers are {headers}."
    skipped = as_option("table", f"{sheet.name}=skip")
    remedy = f"Rename or add the header{_ways_to_name(sheet, layout)}. Or leave the table out with {skipped}."
    log.fault(sheet.name, text, remedy, sheet.rows[layout.row])


def report_unrecognised(sheet: Sheet, options: ReadOptions, log: Log) -> None:
    """As the table that it is nearest to."""
    row = likely_header_row(sheet)
    headers = [text_of(cell) for cell in sheet.cells[row]]
    told = told_columns(sheet, headers, options)
    roles = ("history",) if title_says("sales", sheet.title) else _NEAREST
    layouts = [Layout(role, row, headers, match_columns(role, headers, told, sheet.title), told) for role in roles]
    layout = max(layouts, key=lambda each: sum(TABLES[each.role][name].required for name in each.columns))
    lacks = f" As the {layout.role} table it lacks {some(layout.missing)}." * bool(layout.missing)
    text = f"It is not recognised.{lacks} Its headers are {some(filter(None, headers), 12)}."
    named = as_option("table", f"{sheet.name}={layout.role}")
    remedy = f"Say which table it is ({', '.join(TABLES)}), as with {named}{_ways_to_name(sheet, layout)}."
    log.fault(sheet.name, text, remedy, sheet.rows[row])


def _ways_to_name(sheet: Sheet, layout: Layout) -> str:
    """For each missing column, the unused headers whose cells are of its kind."""
    taken, body = {*layout.columns.values(), *layout.told}, sheet.cells[layout.row + 1 :][:_ROWS_SAMPLED]
    kinds = {place: _kind([cell for cell in pd.unique(body[:, place]) if cell != ""]) for place in range(body.shape[1])}
    free = [place for place, found in kinds.items() if place not in taken and found]
    ways = []
    for column in layout.missing:
        wanted = TABLES[layout.role][column].kind
        fitting = [p for p in free if kinds[p][0] == wanted] or [p for p in free if wanted in kinds[p]]
        headers = [layout.headers[place] or f"column {place + 1}" for place in fitting[:_MOST_OFFERED]]
        ways.append(" or ".join(as_option("column", f"{sheet.name}:{header}={column}") for header in headers))
    return f", and name its columns: {'; '.join(filter(None, ways))}" * any(ways)


def _kind(values: list[object]) -> tuple[str, ...]:
    """The kinds of column that these cells could be, the likeliest first."""
    texts = [text_of(value) for value in values]
    if not values:
        return ()
    if all(map(is_dated, texts)):
        return ("period",)
    if all(map(spellings, values)):
        return ("number", "name", "period") if all(map(read_stamp, texts)) else ("number",)
    return ("name", "period") if all(map(read_stamp, texts)) else ("name",)
