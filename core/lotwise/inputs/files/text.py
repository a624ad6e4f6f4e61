"""CSV, TSV and other separated text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise.inputs.files.sheet import Budget, Cells, Sheet
from lotwise.inputs.layouts.headers import has_canonical_header, is_known
from lotwise.inputs.messages import refusal
from lotwise.inputs.spreadsheet import unprotect

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FORCED_TEXT = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping leading zeros
_SPACE_AT_AN_EDGE = re.compile(r'"|[^\S\r\n](?:[,\r\n]|\Z)|[,\n][^\S\r\n]')  # quotes may hold a line break


def read_text(name: str, title: str, text: str, budget: Budget) -> Sheet:
    declared = _DECLARED.match(text)
    is_canonical = has_canonical_header(text)
    if declared and declared[1] not in '"\r\n':
        separator = declared[1]
    else:
        separator = "," if is_canonical else _find_separator(text[:100_000])
    text = text[declared.end() :] if declared else text
    lines = max(text.count("\n"), text.count("\r"))
    budget.check_grid(name, lines, 0, lines + text.count(separator))
    values, counts = _records(name, text, separator)
    lengths, width = np.array(counts, dtype=int), max(counts, default=0)
    budget.take_grid(name, len(counts), width)
    cells = np.full((len(counts), width), "", dtype=object)
    cells[np.arange(width) < lengths[:, None]] = np.array(values, dtype=object)
    untrimmed = _untrimmed(text, cells.shape) if is_canonical and _SPACE_AT_AN_EDGE.search(text) else None
    return Sheet.of(name, title, cells, separator=separator, lengths=lengths, untrimmed=untrimmed)


def _untrimmed(text: str, shape: tuple[int, ...]) -> Cells | None:
    """The cells exactly as `csv_bytes` was given them; None if the text is not strict CSV of this shape."""
    known: dict[str, str] = {}
    values: list[str] = []
    try:
        for record in csv.reader(io.StringIO(text, newline=""), strict=True):
            if record and len(record) != shape[1]:
                return None
            values.extend(map(known.setdefault, record, record) if record else [""] * shape[1])
    except csv.Error:
        return None
    plain = {cell: unprotect(cell) for cell in known if cell.startswith("'")}
    cells = np.array(list(map(plain.get, values, values)), dtype=object)
    return cells.reshape(shape) if cells.size == shape[0] * shape[1] else None


def _plain(cell: str) -> str:
    if cell[:1] not in "='":
        return cell
    forced = _FORCED_TEXT.fullmatch(cell)
    return forced[1].strip() if forced else unprotect(cell)


def _reader(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=strict)


def _records(name: str, text: str, separator: str) -> tuple[list[str], list[int]]:
    """All cells, and how many each row has. A stray quote is forgiven unless it swallows a line end."""
    known: dict[str, str] = {}  # names and periods repeat: one string for each saves most of the memory
    for strict in (True, False):
        values: list[str] = []
        lengths: list[int] = []
        try:
            for record in _reader(text, separator, strict):
                if not strict and any("\n" in cell for cell in record):
                    break
                values.extend(map(known.setdefault, record, record))
                lengths.append(len(record))
            else:
                tidied = {cell: plain for cell in known if (plain := _plain(cell.strip())) != cell}
                return list(map(tidied.get, values, values)) if tidied else values, lengths
        except csv.Error:
            continue
    remedy = 'Close the quote, or write a quote inside a name twice: "12"" pipe".'
    raise refusal(name, "A quote is opened and never closed, or a cell is far too long.", remedy, len(lengths) + 1)


def _find_separator(start: str) -> str:
    """The one that yields headers that we know, and then the most regular rows."""

    def score(separator: str) -> tuple[int, int]:
        records = [record for record in islice(_reader(start, separator), 60) if len(record) > 1]
        known = max((sum(not c[:1].isdigit() and is_known(c) for c in record[:100]) for record in records), default=0)
        return known, max(Counter(map(len, records)).values(), default=0)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    widths = {len(record) for record in islice(_reader(start.rpartition("\n")[0], " "), 60) if record}
    is_regular = scores[best] == (0, 0) and len(widths) == 1 and min(widths) >= 3
    return " " if is_regular or (scores[best][0] == 0 and score(" ")[0] >= 3) else best
