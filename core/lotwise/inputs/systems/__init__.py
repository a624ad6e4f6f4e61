"""What each system calls things. The words are data: one file a system, laid out as common.toml describes."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from lotwise.domain.attributes import PERIOD_HEADERS, TABLES

_DATA: dict[str, dict[str, Any]] = {
    file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
    for file in sorted(files(__name__).iterdir(), key=lambda file: (file.name != "common.toml", file.name))
    if file.name.endswith(".toml")
}
COMMON = _DATA["common"]


def _either(entries: str | list[str]) -> str:
    return entries if isinstance(entries, str) else "|".join(entries)


def pattern_of(entries: str | list[str]) -> re.Pattern[str]:
    """Finds any of them, as whole words."""
    return re.compile(rf"\b(?:{_either(entries)})\b")


@cache
def shared_pattern(section: str, key: str) -> re.Pattern[str]:
    """What all the files together give for one key."""
    found = [_either(data[section][key]) for data in _DATA.values() if key in data.get(section, {})]
    return pattern_of(found or "(?!)")


@dataclass(frozen=True)
class Vocabulary:
    """Every system's words, behind those that hold only in the system that a table came from."""

    system: str  # its name; empty if the table shows none
    headers: dict[str, dict[str, list[str]]]  # table -> column -> headers, best first
    known: dict[str, frozenset[str]]  # table -> its headers without spaces
    values: dict[str, list[tuple[str, re.Pattern[str]]]]  # kind of value -> (meaning, what has it)
    units: dict[str, str]  # column or header -> the unit that it does not state
    negative_line: str  # in a BOM: "consumed", "by-product", or empty for a mistake
    unused: dict[str, tuple[re.Pattern[str], re.Pattern[str]]]  # see common.toml: the system's own, and everyone's
    names_variants: bool = False  # 'Chair (Oak)' is a variant of 'Chair'
    lists_by_priority: bool = False  # an item's suppliers are exported in the order in which they are chosen
    hides_short_closing: bool = False  # a purchase line does not show that no more will come
    issues_when_done: bool = False  # a production order's components stay in the stock until it is finished
    orders_include_loss: bool = False  # a production order's quantity includes the BOM's process loss
    timed_by_cycle_once: bool = False  # older versions time an operation by the work centre's cycle

    def is_unused(self, where: str, words: str, by_system: bool = False) -> bool:
        return any(pattern.fullmatch(words) for pattern in self.unused.get(where, ())[: 2 - by_system])

    def meaning(self, kind: str, words: str) -> str | None:
        words = re.sub(r"^(\d+) 0+$", r"\1", words)  # a spreadsheet's 30.0 is the code 30
        return next((meaning for meaning, pattern in self.values[kind] if pattern.fullmatch(words)), None)


def system_of(title: str, headers: list[str]) -> str:
    """The file of the system whose signs stand in this title or these headers, all as plain words."""
    text = "\n".join([title, *headers])
    return next((key for key, signs in _signs().items() if signs.search(text)), "")


@cache
def _signs() -> dict[str, re.Pattern[str]]:
    """A file that is like another comes first, as it has the narrower signs."""
    systems = sorted((key for key in _DATA if "signs" in _DATA[key]), key=lambda key: "like" not in _DATA[key]["own"])
    return {key: re.compile(pattern_of(_DATA[key]["signs"]).pattern, re.MULTILINE) for key in systems}


@cache
def vocabulary(key: str = "") -> Vocabulary:
    own = _DATA[key].get("own", {}) if key else {}
    if "like" in own:
        own = _merged(_DATA[own["like"]]["own"], own)
    headers = {
        role: {
            column.name: [
                column.name.replace("_", " "),
                *_aliases([own], role, column.name),
                *filter(None, column.aliases.split("|")),
                *_aliases(list(_DATA.values()), role, column.name),
                *(PERIOD_HEADERS.split("|") if column.name == "period" else ()),
                *_aliases([COMMON["last"]], role, column.name),
            ]
            for column in spec.columns
        }
        for role, spec in TABLES.items()
    }
    for role, columns in headers.items():  # a system's own use of a header overrules the usual one
        taken = {alias: name for name in columns for alias in _aliases([own], role, name)}
        for name, aliases in columns.items():
            aliases[:] = [alias for alias in aliases if taken.get(alias, name) == name]
    values: dict[str, list[tuple[str, re.Pattern[str]]]] = {}
    for data in (own, *_DATA.values()):
        for kind, meanings in data.get("values", {}).items():
            values.setdefault(kind, []).extend((name, re.compile(_either(words))) for name, words in meanings.items())
    known = {
        role: frozenset(a.replace(" ", "") for listed in c.values() for a in listed) for role, c in headers.items()
    }
    name = _DATA[key]["name"] if key else ""
    units = COMMON["units"] | own.get("units", {})
    places = {place for data in (own, COMMON) for listed in data.get("unused", {}) for place in listed.split()}
    unused = {place: (_unused(own, place), _unused(COMMON, place)) for place in places}
    traits = dict.fromkeys(own.get("traits", ()), True)
    return Vocabulary(name, headers, known, values, units, own.get("negative_line", ""), unused, **traits)


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    return base | {k: _merged(base[k], v) if isinstance(base.get(k), dict) else v for k, v in own.items()}


def _unused(data: dict[str, Any], place: str) -> re.Pattern[str]:
    found = [_either(entries) for places, entries in data.get("unused", {}).items() if place in places.split()]
    return re.compile("|".join(found) or "(?!)")


def _aliases(sources: list[dict[str, Any]], role: str, column: str) -> list[str]:
    return [
        alias
        for data in sources
        for roles, columns in data.get("headers", {}).items()
        if role in roles.split() and column in columns
        for alias in _either(columns[column]).split("|")
    ]
