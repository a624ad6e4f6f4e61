"""Numbers as people spell them. A file's clear numbers settle what its unclear ones, such as 1,200, mean."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.inputs.files.sheet import Cells, Percent
from lotwise.inputs.messages import Log, quoted

_PLAIN = re.compile(r"(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+\.[0-9]+")
_CURRENCY = r"(?:R\$|US\$|[$€£¥₹₽₺₩]|EUR|USD|GBP|CHF|SEK|NOK|DKK|PLN|CZK|CAD|AUD|INR|JPY|kr\.?|zł|Kč|Fr\.)"
_DRESSED = re.compile(
    rf"([-+]?) ?{_CURRENCY}? ?([-+]?)([0-9.,][0-9.,' ]*?(?:e[-+]?[0-9]+)?)(-?) ?"
    rf"(?:{_CURRENCY}|%|pcs?\.?|ea|units?|stk\.?)?",
    re.IGNORECASE,
)
_FORMS = {
    sign: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:([{group}' ])[0-9]{{3}})(?:\1[0-9]{{3}})*|"
        rf"[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{decimal}][0-9]*)?(?:e[-+]?[0-9]+)?",
        re.IGNORECASE,
    )
    for sign, decimal, group in (("point", ".", ","), ("comma", ",", "."))
}


def spellings(cell: Any) -> dict[str, float]:
    """The cell's value with a decimal "point" and with a decimal "comma", for each that makes it a number."""
    if not isinstance(cell, str):
        return dict.fromkeys(_FORMS, cell.share if isinstance(cell, Percent) else cell)
    if len(cell) > 60:
        return {}
    if _PLAIN.fullmatch(cell):
        return {"point": float(cell)}
    if "." not in cell and _PLAIN.fullmatch(cell.replace(",", ".")):
        return {"comma": float(cell.replace(",", "."))}
    text = (
        unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'").lstrip("'") if "²" not in cell else ""
    )
    bracketed = text.startswith("(") and text.endswith(")")
    match = _DRESSED.fullmatch(text[1:-1] if bracketed else text)
    if not match or len(signs := match[1] + match[2] + match[4] + "-" * bracketed) > 1:
        return {}
    found = {}
    for sign, form in _FORMS.items():
        if form.fullmatch(match[3]):
            digits = re.sub("[,' ]" if sign == "point" else "[.' ]", "", match[3]).replace(",", ".")
            try:
                found[sign] = float(signs + digits + "e-2" * ("%" in text)) + 0.0
            except ValueError:
                continue
    return found


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


@dataclass
class NumberColumn:
    """A column's distinct cells, each read both ways (nan where that way fails)."""

    codes: Ints
    cells: Cells
    point: Floats
    comma: Floats

    @classmethod
    def of(cls, column: Cells) -> "NumberColumn":
        codes, cells = pd.factorize(column)
        point, comma = np.full((2, len(cells)), np.nan)
        plain = np.array([type(cell) is str and _PLAIN.fullmatch(cell) is not None for cell in cells], dtype=bool)
        typed = np.array(
            [type(cell) is float or (type(cell) is str and _is_digits(cell)) for cell in cells], dtype=bool
        )
        point[plain | typed] = cells[plain | typed].astype(float)
        comma[typed] = point[typed]
        for place in np.flatnonzero(~plain & ~typed):
            found = spellings(cells[place])
            point[place], comma[place] = found.get("point", np.nan), found.get("comma", np.nan)
        return cls(codes, cells, point, comma)

    @property
    def unclear(self) -> Bools:
        return ~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma)

    @property
    def shown_signs(self) -> set[str]:
        no_point, no_comma = np.isnan(self.point), np.isnan(self.comma)
        return {sign for sign, only in (("point", ~no_point & no_comma), ("comma", no_point & ~no_comma)) if only.any()}

    def values(self, sign: str) -> Floats:
        first, second = (self.point, self.comma) if sign == "point" else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)[self.codes]

    def is_grouped_by(self, mark: str) -> bool:
        """1,200 beside 800 is twelve hundred: a format that pads decimals with zeros would have written 800,000."""
        unclear = self.cells[self.unclear]
        whole = [c for c in self.cells if isinstance(c, str) and _is_digits(c) and c.strip("0")]
        padded = all(mark in cell for cell in unclear) and any(re.search(r"0\D*$", cell) for cell in unclear)
        return padded and bool(whole) and all(len(cell) <= 3 for cell in whole)


def likely_numbers(cells: Cells) -> Floats:
    """Of a column that is not used, so that nothing is asked about it. nan for a cell that is no number."""
    column = NumberColumn.of(cells)
    return column.values("comma" if column.shown_signs == {"comma"} else "point")


def decimal_sign(file: str, separator: str, columns: list[NumberColumn], told: str | None, log: Log) -> str:
    unclear = [cell for column in columns for cell in column.cells[column.unclear]]
    shown = set().union(*(column.shown_signs for column in columns))
    if len(shown) == 1:
        return shown.pop()
    if not unclear or told:
        if shown:
            wording = "some numbers have a decimal point and others a decimal comma; each was read as written."
            log.notice(file, "mixed_decimal_signs", wording)
        return told or "point"
    if not shown:
        if separator == "," and not any("," in cell for cell in unclear):
            return "point"  # the canonical form
        sign, mark = ("comma", ".") if separator == ";" else ("point", ",")
        if any(column.is_grouped_by(mark) for column in columns) and all(mark in cell for cell in unclear):
            wording = "{cell:quoted} was read as {value:g} (see --decimal)."
            log.notice(file, "thousands_separator", wording, cell=unclear[0], value=spellings(unclear[0])[sign])
            return sign
    both = spellings(unclear[0])
    text = (
        f"{quoted(unclear[0])} is {both['point']:g} with a decimal point and {both['comma']:g} with a decimal comma, "
        "and the other numbers do not show which is meant."
    )
    log.ask("decimal", text, ("point", "comma"), file)
    return "point"
