"""Units of measure and of time, where headers or cells state them."""

import re

from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted

PIECES = {"ea", "each", "pc", "pcs", "piece", "pieces", "nos", "no", "st", "stk", "stuck", "unit", "units", "unit s"}
_SAME = dict.fromkeys(PIECES, "pieces") | {
    spelling: spellings[0]
    for spellings in (
        ("kg", "kgs", "kilogram", "kilograms"), ("g", "gram", "grams"), ("m", "meter", "metre", "meters", "metres"),
        ("l", "liter", "litre", "liters", "litres", "ltr"),
    )
    for spelling in spellings
}  # fmt: skip
_SPANS = (
    ("working day", r"(working|work|business) ?days?|arbeitstage"),
    ("day", r"d|days?|tage?|produce delay|planned delivery time|manuf lead time"),  # the last three are days in any ERP
    ("week", r"w|wks?|weeks?|wochen?"),
    ("month", r"m|months?"),
    ("year", r"year|annum|annual"),
)
_HOURS = ((1.0, r"h|hrs?|hours?"), (1 / 60, r"mins?|minutes?"), (1 / 3600, r"s|secs?|seconds?"))


def span_of(text: str) -> str | None:
    """'Lead time (days)' is in 'day's."""
    text = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return next((span for span, pattern in _SPANS if re.search(rf"\b({pattern})\b", text)), None)


def hours_in(header: str) -> float | None:
    return next((hours for hours, pattern in _HOURS if re.search(rf"\b({pattern})\b", words(header))), None)


def check_units(tables: list[Table], log: Log) -> None:
    """Grams on one line and kilograms on another cannot be added, and Lotwise does not convert them."""
    first: dict[str, tuple[str, str]] = {}
    for table in tables:
        if "unit" not in table.cells:
            continue
        names = table.text("component" if table.role == "bom" else "item")
        for place, (name, unit) in enumerate(zip(names, table.text("unit"), strict=True)):
            if name and unit:
                kind = _SAME.get(words(unit), words(unit))
                known, spelt = first.setdefault(name, (kind, unit))
                if known != kind:
                    text = f"{quoted(name)} is counted in {{}} here, and in {quoted(spelt)} elsewhere."
                    table.fault(log, place, "unit", text, "Give each item's quantities in one unit.")
