"""Orders in two tables: heads with the date, the partner and the status, and lines with the item and the quantity."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lotwise.inputs.files.sheet import Cells, Sheet, text_of
from lotwise.inputs.layouts.columns import match_columns
from lotwise.inputs.layouts.headers import find_header, is_side_table, named_roles, plain
from lotwise.inputs.layouts.recognise import likely_header_row, told_columns, told_role
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.stamps import is_dated

_DOCUMENTS = {"history", "receipts", "customer_orders"}
_OWN_NUMBER = ("id", "no", "number", "name")  # what a table of heads calls its key
_LEAST_WITH_A_HEAD = 0.9  # share of the lines' orders


@dataclass(frozen=True)
class _Half:
    sheet: Sheet
    row: int
    headers: list[str]
    columns: dict[str, int]  # as any kind of document would take them

    def under(self, place: int) -> Cells:
        codes, distinct = pd.factorize(self.sheet.cells[self.row + 1 :, place])
        return np.array([text_of(cell).removesuffix(".0") for cell in distinct], dtype=object)[codes]

    @property
    def has_quantity(self) -> bool:
        return bool(self.columns.keys() & {"demand", "quantity", "remaining"})


def with_heads_joined(sheets: list[Sheet], options: ReadOptions) -> tuple[list[Sheet], dict[str, Sheet]]:
    """Each sheet of lines with its heads' columns beside it; and the heads, by the name of their lines."""
    halves = [half for sheet in sheets if (half := _as_half(sheet, options))]
    possible_heads = [half for half in halves if not half.has_quantity]
    joined, used = {}, {}
    for lines in (half for half in halves if half.has_quantity and "item" in half.columns):
        for heads in possible_heads:
            if lines.sheet.name not in joined and (both := _joined(lines, heads)) is not None:
                joined[lines.sheet.name], used[lines.sheet.name] = both, heads.sheet
    gone = {sheet.name for sheet in used.values()}
    return [joined.get(sheet.name, sheet) for sheet in sheets if sheet.name not in gone], used


def _as_half(sheet: Sheet, options: ReadOptions) -> _Half | None:
    roles = {told} if (told := told_role(sheet, options)) else set(named_roles(sheet.title))
    is_other = bool(roles) and not roles & _DOCUMENTS and not (roles == {"items"} and "order" in plain(sheet.title))
    if is_other or sheet.verbatim_role or sheet.hidden or is_side_table(sheet.title) or len(sheet.rows) < 2:
        return None
    row = likely_header_row(sheet)
    headers = [text_of(cell) for cell in sheet.cells[row]]
    said = told_columns(sheet, headers, options)
    columns = {c: p for role in sorted(_DOCUMENTS) for c, p in match_columns(role, headers, said, sheet.title).items()}
    return _Half(sheet, row, headers, columns)


def _joined(lines: _Half, heads: _Half) -> Sheet | None:
    is_undated = not lines.columns.keys() & {"period", "order_date", "start"}
    first = heads.sheet.cells[heads.row + 1 : heads.row + 20]
    if "period" not in heads.columns and not any(is_dated(text_of(cell)) for cell in first.ravel()):
        return None
    keys = [lines.columns["order"]] if "order" in lines.columns else []
    keys += [p for p in range(len(lines.headers)) if p not in lines.columns.values()] * is_undated
    for key in keys:
        names = [plain(lines.headers[key]), *_OWN_NUMBER * (key == lines.columns.get("order"))]
        if not names[0] or (head_key := find_header(heads.headers, names)) is None:
            continue
        numbers, of_lines = pd.Index(heads.under(head_key)), lines.under(key)
        if numbers.is_unique and pd.Index(pd.unique(of_lines)).isin(numbers).mean() >= _LEAST_WITH_A_HEAD:
            return _side_by_side(lines, heads, head_key, numbers.get_indexer(pd.Index(of_lines)))
    return None


def _side_by_side(lines: _Half, heads: _Half, head_key: int, head_of_line: np.ndarray) -> Sheet:
    places = [place for place in range(len(heads.headers)) if place != head_key]
    taken, sheet = set(map(plain, lines.headers)), lines.sheet
    added = np.full((len(sheet.rows), len(places)), "", dtype=object)
    added[lines.row] = [f"{h} ({heads.sheet.title})" if plain(h := heads.headers[p]) in taken else h for p in places]
    found = heads.sheet.cells[heads.row + 1 :, places][head_of_line]
    added[lines.row + 1 :] = np.where(head_of_line[:, None] >= 0, found, "")
    lengths = None if sheet.lengths is None else sheet.lengths + len(places)
    return replace(sheet, cells=np.hstack([added, sheet.cells]), lengths=lengths, untrimmed=None)
