"""What the words in a status, type or location say about a row."""

import numpy as np
import pandas as pd

from lotwise.domain import Bools
from lotwise.domain.doubts import Answer
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import vocabulary

_MOST_QUESTIONS = 8  # about one column
_BY_MEANING = ("status", "line_type", "document_type", "bom_type", "location", "excluded", "is_return", "is_phantom")
_LABELS = {"use": "rows with {} count", "skip": "rows with {} are left out", "return": "rows with {} are returns",
           "only": "only rows with {} count"}  # fmt: skip


def about_value(table: Table, header: str, value: str, meaning: str) -> Answer:
    return Answer("value", f"{table.name}:{header}:{value}={meaning}", _LABELS[meaning].format(quoted(value)))


def with_answers_applied(table: Table, options: ReadOptions, log: Log) -> Table:
    """What the planner said about the values of any column. `meanings` applies what is said of those that it reads."""
    if not options.value:
        return table
    used = {header: name for name, header in table.headers.items()} | {"item": "item"}
    for header in [*table.spare, *(header for header, name in used.items() if name in table.cells)]:
        if not (answers := table.answers_about(header, options)):
            continue
        codes, values = pd.factorize(table.spare[header] if header in table.spare else table.cells[used[header]])
        starts = [(key[:-1], meaning) for key, meaning in answers.items() if key.endswith("*")]
        keys = [text_of(value).casefold() for value in values]
        found = [answers.get(key) or next((m for start, m in starts if key.startswith(start)), "") for key in keys]
        said = np.array(found, dtype=object)[codes]
        dropped = (said == "skip") & (header in table.spare or used[header] not in _BY_MEANING)
        dropped |= (said != "only") & (said != "return") & ("only" in answers.values())
        if (said == "return").any():
            table.cells["is_return"] = np.where(said == "return", "yes", table.text("is_return"))
        if table.role == "bom":  # the rows below may continue these
            table.cells["excluded"] = np.where(dropped, "yes", table.text("excluded"))
            table.leave_out(dropped, f"by your answer about {quoted(header)}")
        else:
            table = table.without(dropped, f"by your answer about {quoted(header)}")
    return table


def meanings(table: Table, column: str, kinds: str, unknown: str, options: ReadOptions, log: Log) -> Cells:
    """Each row's meaning by the first of `kinds` that knows its word, or else `unknown`.

    "ask" is asked, and "doubt" is listed as unconfirmed. Both stand as "use".
    """
    if column not in table.cells:
        return np.full(len(table), "use", dtype=object)
    codes, values = pd.factorize(table.text(column))
    header, found, asked, doubted = table.headers.get(column, ""), [], 0, []
    told = options.told("value") | table.answers_about(header, options)
    for code, value in enumerate(values):
        known = [table.vocabulary.meaning(kind, words(value)) for kind in kinds.split()]
        meaning = told.get(value.casefold()) or next(filter(None, known), unknown if words(value) else "use")
        doubted += [value] * (meaning == "doubt")
        if meaning == "ask" and (asked := asked + 1) <= _MOST_QUESTIONS:
            rows = table.rows_named(codes == code)
            choices = {f"{header}:{value}=use": "They count", f"{header}:{value}=skip": "Leave them out"}
            log.ask(
                "value", f"Do rows with {quoted(value)} under {quoted(header)} count ({rows})?", choices, table.name
            )
        found.append("use" if meaning in ("ask", "doubt", "only") else meaning)
    _doubt_values(table, column, doubted, "count as any others", ("skip", "return")[: 1 + ("order_line" in kinds)], log)
    return np.array(found, dtype=object)[codes]


def flagged(table: Table, column: str, options: ReadOptions, log: Log) -> Bools:
    """The rows that are marked in a column of flags. A mark that is a word, and not a plain yes, is in doubt."""
    if column not in table.cells:
        return np.zeros(len(table), dtype=bool)
    cells, header = table.cells[column], table.headers.get(column, "")
    told = table.answers_about(header, options)
    is_marked = marked(cells) & ~table.among(column, {v for v in pd.unique(cells) if told.get(v.casefold()) == "use"})
    known = ("flag", "order_status", "bom_line", "order_line", "stock_status")
    odd = [v for v in pd.unique(cells[is_marked]) if len(v) > 1 and words(v).replace(" ", "").isalpha()]
    odd = [v for v in odd if v.casefold() not in told and not any(table.vocabulary.meaning(k, words(v)) for k in known)]
    _doubt_values(table, column, odd, "were taken as marked", ("use",), log)
    return is_marked


def _doubt_values(table: Table, column: str, values: list[str], how: str, others: tuple[str, ...], log: Log) -> None:
    header = table.headers.get(column, "")
    for group in [[value] for value in values] if len(values) <= _MOST_QUESTIONS // 2 else [values]:
        rows = table.among(column, group)
        text = f"What {some(group, _MOST_QUESTIONS)} under {quoted(header)} means is not known."
        answers = [about_value(table, header, value, other) for value in group[:_MOST_QUESTIONS] for other in others]
        subject = f"{header}:{', '.join(sorted(group))[:200]}"
        table.doubt(log, subject, f"{text} Those rows ({table.rows_named(rows)}) {how}.", answers, table.share_of(rows))


def marked(cells: Cells) -> Bools:
    """Anything but a blank, a zero or a no."""
    codes, values = pd.factorize(cells)
    texts = [words(text_of(value)) for value in values]
    empty = [not text.strip("0 ") or text in ("null", "none", "n a", "na", "nan") for text in texts]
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
