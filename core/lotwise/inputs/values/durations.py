"""Lengths of time as systems write them: 14 days, 2W, 2W+3D, P14D, 14 00:00:00, or seconds."""

import re

import numpy as np
import pandas as pd

from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import plain
from lotwise.inputs.values.numbers import spellings

_WITH_UNIT = re.compile(r"[<p]?([\d.,]+) ?(d|w|m|days?|weeks?|wks?|months?|tage?|wochen?|periods?)>?", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,9}) (?:d(?:ays?)?,? )?)?(\d{1,9}):(\d\d):(\d\d)(?:\.\d+)?")
_TERM = re.compile(r"([-+]?) ?(\d{1,5}|c) ?([dtwmqyj])", re.IGNORECASE)  # of a date formula, in English or German
_FORMULA = re.compile(rf"[<p]?(?: ?{_TERM.pattern})+>?", re.IGNORECASE)
_DAYS_IN = {"d": 1, "t": 1, "w": 7, "m": 30, "q": 91, "y": 365, "j": 365}
_SECONDS_IN = {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_HOUR, _DAY = 3600, 86_400


def split_durations(cells: Cells, header: str) -> tuple[Cells, Cells]:
    """Each cell's amount, and its own unit if it has one. Anything finer than days becomes days."""
    codes, distinct = pd.factorize(cells)
    bare = [number for cell in distinct if (number := spellings(cell).get("point"))]
    seconds = next((n for unit, n in _SECONDS_IN.items() if re.search(rf"\b({unit})$", plain(header))), 0)
    if bare and not seconds and all(number % _HOUR == 0 for number in bare):  # no one waits 3,600 days or periods
        seconds = 1
    pairs = np.array([_split(cell, seconds) for cell in distinct], dtype=object).reshape(-1, 2)
    return pairs[codes, 0], pairs[codes, 1]


def is_duration(cell: object) -> bool:
    return any(form.fullmatch(text_of(cell)) for form in (_WITH_UNIT, _CLOCK, _FORMULA))


def depends_on_the_day(cell: object) -> bool:
    return bool(_FORMULA.fullmatch(text_of(cell))) and "c" in text_of(cell).lower()


def _split(cell: object, seconds: int) -> tuple[object, str]:
    if found := _WITH_UNIT.fullmatch(text_of(cell)):
        return found[1], found[2].lower()
    if found := _CLOCK.fullmatch(text_of(cell)):
        days, hours, minutes, rest = (int(part or 0) for part in found.groups())
        return days + (hours * _HOUR + minutes * 60 + rest) / _DAY, "days"
    if _FORMULA.fullmatch(text_of(cell)):
        terms = _TERM.findall(text_of(cell).lower().replace("c", "1"))  # CM, to the month's end, is at most a month
        return float(sum(int(sign + count) * _DAYS_IN[unit] for sign, count, unit in terms)), "days"
    if seconds and len(numbers := set(spellings(cell).values())) >= 1:
        return max(numbers) * seconds / _DAY, "days"
    return cell, ""
