"""What the planner types or pastes, read as files are: the value that was meant, a question, or a refusal."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from lotwise.cases.edits import Cell
from lotwise.domain.attributes import LARGEST_NUMBER
from lotwise.inputs.messages import quoted, some
from lotwise.inputs.values.labels import calendar_of
from lotwise.inputs.values.names import key_of, tidy_name
from lotwise.inputs.values.numbers import NumberColumn, spellings
from lotwise.inputs.values.stamps import Stamp, read_stamp

YES, NO = "yes", "no"
PERCENT = 100
_DIGITS = 12  # significant; more are a float's noise
_DAY_ORDERS = ("day-first", "month-first")


class Refused(Exception):
    """The text cannot be taken. The message says why, and what to do."""


class Unclear(Exception):
    """The text can be read in two ways. Read it again with one of `choices` as the answer to `topic`."""

    def __init__(self, topic: str, text: str, choices: Mapping[str, str]) -> None:
        super().__init__(text)
        self.topic, self.choices = topic, choices


@dataclass(frozen=True)
class Field:
    """A column of a grid, or a single field. A label is shown and cannot be changed."""

    name: str
    label: str
    kind: Literal["number", "text", "choice", "period", "day", "tick", "label"] = "number"
    help: str = ""
    choices: tuple[str, ...] = ()
    is_required: bool = False
    is_share: bool = False  # shown and typed in percent
    is_whole: bool = False
    least: float = 0.0
    most: float = LARGEST_NUMBER

    def text_of(self, value: Cell) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, int) and not self.is_share:
            return str(value)
        return np.format_float_positional(value * (PERCENT if self.is_share else 1), _DIGITS, True, False, "-")


@dataclass(frozen=True)
class Periods:
    """Finds the plan's period for a label in any spelling, or for a day."""

    labels: tuple[str, ...] = ()
    days_to_label: int = 0

    def of(self, text: str, day_order: str) -> str | None:
        if own := next((label for label in self.labels if key_of(label) == key_of(text)), None):
            return own
        if (stamp := _stamp_of(text, day_order)) is None or (calendar := calendar_of(self.labels)) is None:
            return None
        place = calendar.place(Stamp("date", stamp.number + self.days_to_label) if stamp.kind == "date" else stamp)
        return self.labels[place] if place is not None and 0 <= place < len(self.labels) else None


@dataclass(frozen=True)
class Layout:
    """What a grid can take. With `names`, its rows are fixed and its first column holds their names."""

    fields: tuple[Field, ...]
    periods: Periods = field(default_factory=Periods)
    names: tuple[str, ...] = ()
    can_add: bool = False


def value_of(column: Field, text: str, answers: Mapping[str, str]) -> Cell:
    return values_of([(column, text)], Periods(), answers)[0]


def pasted(
    layout: Layout, text: str, column: int, rows: Sequence[str], answers: Mapping[str, str]
) -> list[tuple[str | int, Field, Cell]]:
    """The cells of a block that is pasted at `column`, with `rows` from there down. All are taken, or none.

    Names and headings in the block count for more than where it was pasted. A row past the last is a number from 0.
    """
    lines = _lines(text)
    heading = _heading(layout, lines, answers)
    lines = lines[heading is not None :]
    if has_names := _has_names(layout, lines, column, heading, answers):
        targets: list[str | int] = [*_named_rows(layout, [line[0] for line in lines])]
        lines, heading, column = [line[1:] for line in lines], heading and heading[1:], max(column, 1)
    else:
        targets = [*rows[: len(lines)], *range(len(lines) - len(rows))]
    if len(lines) > len(rows) and not (has_names or layout.can_add):
        raise Refused(f"The block has {len(lines):,} rows, and only {len(rows):,} fit from there. Paste it higher up.")
    width = len(lines[0])
    columns = list(layout.fields[column : column + width]) if heading is None else _headed(layout, heading, answers)
    if len(columns) < width:
        raise Refused(f"The block has {width} columns, and only {len(columns)} fit from there. Paste it further left.")
    cells = [(row, *pair) for row, line in zip(targets, lines, strict=True) for pair in zip(columns, line, strict=True)]
    values = values_of([(each, cell) for _, each, cell in cells], layout.periods, answers)
    return [(row, each, value) for (row, each, _), value in zip(cells, values, strict=True)]


def values_of(cells: Sequence[tuple[Field, str]], periods: Periods, answers: Mapping[str, str]) -> list[Cell]:
    """As in a file, the clear cells settle what the unclear ones mean."""
    cells = [(column, tidy_name(text)) for column, text in cells]
    sign = _decimal_sign([text for column, text in cells if column.kind == "number" and text], answers)
    order = _day_order([text for column, text in cells if column.kind in ("period", "day")], answers)
    return [_value(column, text, sign, order, periods, answers) for column, text in cells]


def _value(column: Field, text: str, sign: str, order: str, periods: Periods, answers: Mapping[str, str]) -> Cell:
    if column.kind == "label":
        raise Refused(f"{column.label} cannot be changed here. Paste the figures into their own column.")
    if not text or column.kind == "text":
        return text or None
    if column.kind == "number":
        return _number(column, text, sign, answers)
    if column.kind == "day":
        if (stamp := _stamp_of(text, order)) is None or stamp.kind != "date":
            raise Refused(f"{quoted(text)} is not a day. Write it as 2027-03-29.")
        return date.fromordinal(stamp.number).isoformat()
    if text in (choices := (YES, NO) if column.kind == "tick" else column.choices):
        return text
    found = next((choice for choice in choices if key_of(choice) == key_of(text)), None)
    if found := found or (periods.of(text, order) if column.kind == "period" else None):
        return found
    raise Refused(f"{column.label} cannot be {quoted(text)}. Choose from {some(choices)}.")


def _number(column: Field, text: str, sign: str, answers: Mapping[str, str]) -> float:
    if not (found := spellings(text)):
        raise Refused(f"{column.label}: {quoted(text)} is not a number. Write it as 1200.5 or 1.200,5.")
    value = found.get(sign, next(iter(found.values())))
    if "%" in text and not column.is_share:
        raise Refused(f"{column.label} is not a percentage. Write {quoted(text)} as a plain number.")
    if column.is_share and "%" not in text:
        if 0 < value <= min(1, column.most) and "share" not in answers:
            choices = {"share": f"{PERCENT * value:g}%", "percent": f"{value:g}%"}
            raise Unclear("share", f"{column.label}: what does {quoted(text)} mean?", choices)
        if value > min(1, column.most) or answers.get("share") != "share":
            value = float(f"{value}e-2") if "e" not in str(value) else value / PERCENT
    if not column.least <= value <= column.most:
        side, limit = ("at least", column.least) if value < column.least else ("at most", column.most)
        raise Refused(f"{column.label} cannot be {quoted(text)}. It must be {side} {column.text_of(limit)}.")
    if column.is_whole and not value.is_integer():
        raise Refused(f"{column.label} cannot be {quoted(text)}. It must be a whole number.")
    return value


def _decimal_sign(texts: Sequence[str], answers: Mapping[str, str]) -> str:
    numbers = NumberColumn.of(np.array(texts, dtype=object))
    if len(shown := numbers.shown_signs) == 1:
        return shown.pop()
    if "decimal" in answers or not numbers.unclear.any():
        return answers.get("decimal", "point")
    text = numbers.cells[numbers.unclear][0]
    scale, unit = (PERCENT, "%") if "%" in text else (1, "")
    found = spellings(text)
    small, large = sorted(found, key=lambda sign: abs(found[sign]))
    choices = {
        sign: f"{scale * found[sign]:.{_DIGITS}g}{unit}: it {meaning}"
        for sign, meaning in ((large, "groups thousands"), (small, "is the decimal sign"))
    }
    raise Unclear("decimal", f"What is the {'comma' if ',' in text else 'point'} in {quoted(text)}?", choices)


def _day_order(texts: Sequence[str], answers: Mapping[str, str]) -> str:
    open_ = {text: stamp for text in texts if (stamp := read_stamp(text)) and stamp.swapped is not None}
    valid = [order for order in _DAY_ORDERS if all(_stamp_of(text, order) for text in open_)]
    differing = next((text for text, stamp in open_.items() if stamp.number != stamp.swapped), None)
    if len(valid) < len(_DAY_ORDERS) or differing is None or "date" in answers:
        return answers.get("date") or next(iter(valid), _DAY_ORDERS[0])
    days = open_[differing].number, open_[differing].swapped or 0
    choices = {order: f"{date.fromordinal(day):%d %B %Y}" for order, day in zip(_DAY_ORDERS, days, strict=True)}
    raise Unclear("date", f"Which day is {quoted(differing)}?", choices)


def _stamp_of(text: str, day_order: str) -> Stamp | None:
    if (stamp := read_stamp(text)) is None or stamp.swapped is None:
        return stamp
    return Stamp("date", day) if (day := stamp.number if day_order == _DAY_ORDERS[0] else stamp.swapped) else None


def _lines(text: str) -> list[list[str]]:
    """A spreadsheet's clipboard text, as rows of one length."""
    try:
        lines = list(csv.reader(io.StringIO(text.rstrip("\r\n"), newline=None), delimiter="\t")) or [[]]
    except csv.Error as error:
        raise Refused("This is not a block of cells. Copy it from a spreadsheet, or upload it as a file.") from error
    width = max(1, *map(len, lines))
    return [[*map(tidy_name, line), *[""] * (width - len(line))] for line in lines]


def _column_of(layout: Layout, text: str, day_order: str) -> Field | None:
    text = layout.periods.of(text, day_order) or text if layout.names else text
    spelt = ((each, (each.name, each.label, each.label.removesuffix(" (%)"))) for each in layout.fields)
    return next((each for each, names in spelt if key_of(text) in map(key_of, names)), None)


def _heading(layout: Layout, lines: list[list[str]], answers: Mapping[str, str]) -> list[str] | None:
    """The block's first line, if it names columns."""
    first, known = lines[0], set(map(key_of, layout.names))
    naming = [text for text in first if any(_column_of(layout, text, order) for order in _DAY_ORDERS)]
    if len(lines) == 1 or key_of(first[0]) in known - {key_of(text) for text in naming} or not naming:
        return None
    if not all(map(spellings, naming)):
        return first
    # Periods that are only counted look like quantities.
    if len(naming) < len(first) - 1 or len(first) == 1:
        return None
    if key_of(lines[1][0]) in known and not spellings(first[0]):
        return first
    if "heading" not in answers:
        choices = {YES: "Periods", NO: "Quantities"}
        raise Unclear("heading", f"What does the block's first row hold ({some(first)})?", choices)
    return first if answers["heading"] == YES else None


def _headed(layout: Layout, heading: list[str], answers: Mapping[str, str]) -> list[Field]:
    order = _day_order(heading, answers)
    found = {text: _column_of(layout, text, order) for text in heading}
    if unknown := [text for text, column in found.items() if column is None]:
        raise Refused(f"This table has no column {some(unknown)}. Copy the block without, or upload it as a file.")
    columns = [column for column in found.values() if column]
    if len(set(columns)) < len(heading):
        raise Refused("Two of the block's headings mean the same column. Upload it as a file, which adds them up.")
    return columns


def _has_names(
    layout: Layout, lines: list[list[str]], column: int, heading: list[str] | None, answers: Mapping[str, str]
) -> bool:
    if not layout.names or len(lines[0]) == 1:
        return False
    if heading is not None:
        return all(_column_of(layout, heading[0], order) in (None, layout.fields[0]) for order in _DAY_ORDERS)
    if column == 0:
        return True
    known, firsts = set(map(key_of, layout.names)), [line[0] for line in lines]
    named = [text for text in firsts if key_of(text) in known]
    if layout.fields[column].kind == "number" and not all(map(spellings, filter(None, firsts))):
        return True
    if named and "names" not in answers:
        choices = {YES: "Items", NO: f"Values for {layout.fields[column].label}"}
        raise Unclear("names", f"What does the block's first column hold ({some(firsts)})?", choices)
    return answers.get("names") == YES


def _named_rows(layout: Layout, texts: list[str]) -> list[str]:
    known = {key_of(name): name for name in layout.names}
    if unknown := [text for text in texts if key_of(text) not in known]:
        raise Refused(f"This table has no row for {some(unknown)}. Add it first, or copy the block without.")
    if len(set(names := [known[key_of(text)] for text in texts])) < len(names):
        raise Refused("The block has several rows for one item. Give each item one row, or upload it as a file.")
    return names
