"""What one period label says, on its own."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal

Kind = Literal["number", "date", "week", "month", "quarter"]

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"
}
_WEEK = r"(?:w|wk|week|cw|kw|woche|semaine|semana)"
_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?(Z|UTC|[+-]\d\d:?\d\d))?$", re.IGNORECASE)
_SERIAL_TIME = re.compile(r"^([3-7]\d{4})[.,]\d+$")  # a spreadsheet's day, with the time as its fraction
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]* (?=.*\d.* .*\d)|^(w c|wc|week of|week commencing) (?=.* .* )"
)
_Y, _YY, _N = r"(?P<y>(?:19|20|21)\d\d)", r"(?P<y>(?:19|20|21)\d\d|[2-6]\d)", r"(?P<n>\d\d?)"
_NAME, _DAY = r"(?P<name>[a-z]+)", r"(?P<d>\d\d?)(?: (?:st|nd|rd|th))?"
_LATER = r"(?: year (?P<later>\d\d?))?"
_FORMS: tuple[tuple[Kind, str], ...] = (
    ("date", rf"{_Y} {_N} {_DAY}"),
    ("date", rf"{_Y}(?P<n>[01]\d)(?P<d>[0-3]\d)"),
    ("date", rf"{_DAY} {_NAME} (?P<y>\d\d|\d{{4}})"),
    ("date", rf"{_NAME} {_DAY} (?P<y>\d\d|\d{{4}})"),
    ("date", rf"{_Y} {_NAME} {_DAY}"),
    ("week", rf"{_YY} {_WEEK} {_N}"),
    ("week", rf"{_WEEK} {_N} {_YY}"),
    ("week", rf"{_WEEK} {_Y} {_N}"),
    ("week", rf"{_WEEK} {_N}{_LATER}"),
    ("quarter", rf"(?:fy )?{_YY} q {_N}"),
    ("quarter", rf"q {_N} (?:fy )?{_YY}"),
    ("quarter", rf"q (?P<n>[1-4]){_LATER}"),
    ("month", rf"{_Y} (?:[mp] )?{_N}"),
    ("month", rf"(?:[mp] )?{_N} {_Y}"),
    ("month", rf"{_NAME} {_YY}"),
    ("month", rf"{_Y} {_NAME}"),
    ("month", rf"{_NAME}{_LATER}"),
)
_PATTERNS = [(kind, re.compile(form)) for kind, form in _FORMS]
_COUNTED = re.compile(
    r"((?:[a-z]|per|period|periode|month|monat|day|tag|week|wk|woche|year|fy|bucket)[ _.+#-]*)?(\d{1,9})(?:[.,]0+)?"
)
_DAY_AND_MONTH = re.compile(r"(\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d\d|\d{4})")


@dataclass(frozen=True)
class Stamp:
    kind: Kind
    number: int  # of the period, week, month or quarter; for a date, its ordinal (0 if only `swapped` is valid)
    year: int = 0  # 0: none; below 100: counted from the start of the sheet
    swapped: int | None = None  # where day and month could change places, the ordinal with the month first (0: invalid)
    bare: bool = False  # digits only, such as 2027-05, so that it could also be a week


def without_time(label: str) -> str:
    return _TIME.sub("", label) if ":" in label else _SERIAL_TIME.sub(r"\1", label)


def is_dated(label: str) -> bool:
    """A date, week, month or quarter, as against a number or a word."""
    return (stamp := read_stamp(label)) is not None and stamp.kind != "number"


@lru_cache(maxsize=20_000)
def read_stamp(label: str) -> Stamp | None:
    if len(label) > 60:
        return None
    text = unicodedata.normalize("NFKD", without_time(label).casefold().replace("–", "-"))
    text = "".join(char for char in text if not unicodedata.combining(char))
    if not text.isascii() or text.startswith(("-", "#")):
        return None
    if parts := _DAY_AND_MONTH.fullmatch(text):
        first, second, year = int(parts[1]), int(parts[3]), _year(parts[4])
        day_first, month_first = _ordinal(year, second, first), _ordinal(year, first, second)
        if parts[2] == "." and day_first:  # points are used only with the day first
            return Stamp("date", day_first)
        return Stamp("date", day_first, swapped=month_first) if day_first or month_first else None
    tokens = _WEEKDAY.sub("", " ".join(re.findall(r"[a-z]+|\d+", text)))
    for kind, pattern in _PATTERNS:
        if (found := pattern.fullmatch(tokens)) and (stamp := _stamp(kind, found.groupdict(), tokens)):
            return stamp
    counted = _COUNTED.fullmatch(text)
    return Stamp("number", int(counted[2]), bare=not counted[1]) if counted else None


def _stamp(kind: Kind, parts: dict[str, str], tokens: str) -> Stamp | None:
    number = _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts["n"])
    year = _year(parts["y"]) if "y" in parts else int(parts.get("later") or 0)
    if kind == "date":
        return Stamp(kind, day) if (day := _ordinal(year, number, int(parts["d"]))) else None
    bare = tokens.replace(" ", "").isdigit()
    if not 1 <= number <= (53 if bare or kind == "week" else 12 if kind == "month" else 4):
        return None
    return Stamp(kind, number, year, bare=bare)


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _ordinal(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal() if 1900 <= year < 2200 else 0
    except ValueError:
        return 0
