"""A case's name, taken from its files."""

import re
from collections.abc import Iterable
from itertools import takewhile
from pathlib import PurePath

UNNAMED = "My files"
_SEVERAL_TABLES = (".zip", ".xlsx", ".xlsm", ".xls", ".ods")
_ODOO_MODEL = re.compile(r" \([a-z_]+(\.[a-z_]+)+\)")  # Odoo ends a list's name with its model, as in "(mrp.bom)"
_SEPARATORS = " _-."
_SHORTEST_NAME = 3
_MOST_LISTED = 2


def unnumbered(file: str) -> str:
    """A file's name without the number that a browser adds to a second download, as in stock (1).csv."""
    return re.sub(r" ?\(\d{1,3}\)(?=\.\w+$)", "", file)


def name_of(files: Iterable[str]) -> str:
    """A name for a set of files: the one workbook or zip, else what their names share, else the first few."""
    paths = [PurePath(unnumbered(file)) for file in sorted(files, key=str.casefold)]
    stems = [path.stem for path in paths]
    if not paths:
        return UNNAMED
    if sum(bool(_ODOO_MODEL.search(stem)) for stem in stems) > 1:
        return "Odoo exports"
    whole = [path.stem for path in paths if path.suffix.lower() in _SEVERAL_TABLES]
    if len(whole) == 1 or len(stems) == 1:
        return (whole or stems)[0]
    words = [re.split(f"(?<=[{re.escape(_SEPARATORS)}])", stem) for stem in stems]
    backwards = [re.split(f"(?=[{re.escape(_SEPARATORS)}])", stem)[::-1] for stem in stems]
    for shared in (_shared_start(words), _shared_start(backwards)[::-1]):
        if len(name := "".join(shared).strip(_SEPARATORS)) >= _SHORTEST_NAME:
            return name
    if len(stems) <= _MOST_LISTED:
        return " and ".join(stems)
    return f"{', '.join(stems[:_MOST_LISTED])} and {len(stems) - _MOST_LISTED} more"


def _shared_start(names: list[list[str]]) -> list[str]:
    return [words[0] for words in takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))]
