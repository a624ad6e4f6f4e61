"""Users' text and figures, as they are written on a page."""

import math
import re
from collections.abc import Iterable

from lotwise.reports import words

count = words.count

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds links, icons and arrows after it has undone the escapes, so these get an invisible break too.
_FOUND_LATER = re.compile(r"(?<=:)(?=\S)|(?<=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)


def plain(text: object) -> str:
    """`text` on one line, such that Markdown shows it letter for letter."""
    return _PUNCTUATION.sub(r"\\\1", _FOUND_LATER.sub("\u2060", " ".join(str(text).split())))


def bullets(lines: Iterable[object]) -> str:
    return "\n".join(f"- {plain(line)}" for line in lines)


def amount(value: float | None) -> str:
    return "–" if value is None or math.isnan(value) else words.number(value)


def percent(share: float | None, digits: int = 1) -> str:
    return "–" if share is None or math.isnan(share) else words.percent(share, digits)


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
