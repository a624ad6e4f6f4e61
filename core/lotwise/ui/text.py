"""Escaping users' text for Markdown, and formatting figures for a page."""

import math
import re
from collections.abc import Iterable

from lotwise.wording import numbers

FRACTION_DECIMALS = 2
_UNITS_OF_TIME = (("days", 86400), ("h", 3600), ("min", 60))
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds links, icons and arrows after it has undone the escapes, so these get an invisible break too.
_FOUND_LATER = re.compile(r"(?<=:)(?=\S)|(?<=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)


def escape(text: object) -> str:
    """`text` on one line, escaped so that Markdown shows it letter for letter."""
    return _PUNCTUATION.sub(r"\\\1", _FOUND_LATER.sub("\u2060", " ".join(str(text).split())))


def bullets(lines: Iterable[object]) -> str:
    return "\n".join(f"- {escape(line)}" for line in lines)


def amount(value: float | None) -> str:
    return "–" if value is None or math.isnan(value) else numbers.number(value)


def lot_size(units: float) -> str:
    """A quantity to release. Unlike `amount`, it keeps the fraction of a large lot."""
    return f"{units:,.{FRACTION_DECIMALS}f}".rstrip("0").rstrip(".") if units >= 1 else amount(units)


def percent(share: float | None, digits: int = 1) -> str:
    return "–" if share is None or math.isnan(share) else numbers.percent(share, digits)


def gap(share: float | None) -> str:
    """An optimality gap, rounded up since it is a guarantee."""
    return "–" if share is None else numbers.at_most(share)


def duration(seconds: float) -> str:
    """A time span, in the largest unit of which it has at least two."""
    unit, length = next((pair for pair in _UNITS_OF_TIME if seconds >= 2 * pair[1]), ("s", 1))
    return f"{seconds / length:.0f} {unit}"
