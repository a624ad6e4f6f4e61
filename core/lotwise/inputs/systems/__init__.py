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
    names_variants: bool  # 'Chair (Oak)' is a variant of 'Chair'

    def meaning(self, kind: str, words: str) -> str | None:
        return next((meaning for meaning, pattern in self.values[kind] if pattern.fullmatch(words)), None)


def system_of(title: str, headers: list[str]) -> str:
    """The file of the system whose signs stand in this title or these headers, all as plain words."""
    text = "\n".join([title, *headers])
    return next((key for key, signs in _signs().items() if signs.search(text)), "")


@cache
def _signs() -> dict[str, re.Pattern[str]]:
    return {key: re.compile(pattern_of(d["signs"]).pattern, re.MULTILINE) for key, d in _DATA.items() if "signs" in d}


@cache
def vocabulary(key: str = "") -> Vocabulary:
    own = _DATA[key].get("own", {}) if key else {}
    headers = {
        role: {
            column.name: [
                column.name.replace("_", " "),
                *_aliases([own], role, column.name),
                *filter(None, column.aliases.split("|")),
                *_aliases(list(_DATA.values()), role, column.name),
                *(PERIOD_HEADERS.split("|") if column.name == "period" else ()),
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
    return Vocabulary(
        name, headers, known, values, units, own.get("negative_line", ""), own.get("names_variants", False)
    )


def _aliases(sources: list[dict[str, Any]], role: str, column: str) -> list[str]:
    return [
        alias
        for data in sources
        for roles, columns in data.get("headers", {}).items()
        if role in roles.split() and column in columns
        for alias in _either(columns[column]).split("|")
    ]
