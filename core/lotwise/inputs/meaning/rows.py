"""What the words in a status, type or location say about a row."""

import numpy as np
import pandas as pd

from lotwise.domain import Bools
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, rows_named
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import vocabulary

_MOST_QUESTIONS = 8  # about one column


def meanings(table: Table, column: str, kinds: str, unknown: str, options: ReadOptions, log: Log) -> Cells:
    """Each row's meaning by the first of `kinds` that knows its word. "ask" is asked, and stands as "use" meanwhile."""
    if column not in table.cells:
        return np.full(len(table), "use", dtype=object)
    codes, values = pd.factorize(table.text(column))
    told, header, found, asked = options.told("value"), table.headers.get(column, ""), [], 0
    for code, value in enumerate(values):
        known = [table.vocabulary.meaning(kind, words(value)) for kind in kinds.split()]
        meaning = told.get(f"{header}:{value}".casefold()) or told.get(value.casefold())
        meaning = meaning or next(filter(None, known), unknown if words(value) else "use")
        if meaning == "ask" and (asked := asked + 1) <= _MOST_QUESTIONS:
            rows = rows_named(table.rows[codes == code].tolist())
            choices = {f"{header}:{value}=use": "They count", f"{header}:{value}=skip": "Leave them out"}
            log.ask(
                "value", f"Do rows with {quoted(value)} under {quoted(header)} count ({rows})?", choices, table.name
            )
        found.append("use" if meaning == "ask" else meaning)
    return np.array(found, dtype=object)[codes]


def marked(cells: Cells) -> Bools:
    """Anything but a blank, a zero or a no."""
    codes, values = pd.factorize(cells)
    texts = [words(text_of(value)) for value in values]
    empty = [not text.strip("0 ") or text in ("null", "none", "n a") for text in texts]
    return np.array(
        [not e and vocabulary().meaning("flag", t) != "no" for e, t in zip(empty, texts, strict=True)], bool
    )[codes]


def record(table: Table, column: str, dropped: Bools, log: Log) -> None:
    """Gives each of these rows its cell in the column as the reason why it is left out."""
    header, cells = table.headers.get(column, column), table.text(column)
    values = pd.unique(cells[dropped])
    if len(values) > _MOST_QUESTIONS:
        table.leave_out(dropped, f"marked under {quoted(header)}")
    for value in values if len(values) <= _MOST_QUESTIONS else ():
        table.leave_out(dropped & (cells == value), f"{quoted(header)} is {quoted(value)}")
    if len(values):
        wording = "left out by {header:quoted} ({values:all}): {rows:rows}."
        log.notice(
            table.name,
            "rows_left_out",
            wording,
            header=header,
            values=values[:_MOST_QUESTIONS],
            rows=pd.unique(table.rows[dropped]),
        )


def without(table: Table, column: str, dropped: Bools, log: Log) -> Table:
    record(table, column, dropped, log)
    return table.only(~dropped) if dropped.any() else table
