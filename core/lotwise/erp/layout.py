"""What each system calls things, from its file in layouts/."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from lotwise.erp.choices import KINDS, Kind


@dataclass(frozen=True)
class Layout:
    """One kind of order. Lists name headers, but for `needs` and `wants`, which name fields of an Order."""

    file: str
    columns: dict[str, str]  # header -> its cell, with an Order's fields in braces; "a | b" is b where a is blank
    destination: str = ""  # where to import it
    once: Sequence[str] = ()  # on an order's first line only
    never_blank: Sequence[str] = ()  # a blank would clear the system's default, so such rows go into another file
    if_filled: Sequence[str] = ()  # left out where they are blank throughout
    needs: Sequence[str] = ()  # nothing is written without these
    wants: Sequence[str] = ()  # the file must be filled in before the system takes it


@dataclass(frozen=True)
class System:
    title: str
    layouts: dict[Kind, Layout]
    importing_twice: str = ""  # a sentence on what happens then
    unknown_names: str = ""  # a pattern for the items' names that its import is unlikely to find
    why_unknown: str = ""
    is_for_import: bool = True  # so names must reach it letter for letter

    def uses(self, field: str) -> bool:
        return any(f"{{{field}}}" in cell for layout in self.layouts.values() for cell in layout.columns.values())


def _system(name: str) -> System:
    document: dict[str, Any] = tomllib.loads((files(__package__) / "layouts" / f"{name}.toml").read_text("utf-8"))
    layouts = {kind: Layout(**document.pop(kind)) for kind in KINDS}
    return System(layouts=layouts, **document)


SYSTEMS = {name: _system(name) for name in ("odoo", "erpnext", "frepple", "csv")}
