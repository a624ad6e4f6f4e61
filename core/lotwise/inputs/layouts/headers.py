"""Which column a header stands for, and which table a name points to."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache

from lotwise.domain.attributes import ITEM_HEADERS, TABLES

# The most specific first.
ROLES = (
    "scenarios",
    "firm",
    "customer_orders",
    "receipts",
    "routing",
    "bom",
    "history",
    "forecast",
    "resources",
    "items",
)
_UNIT_WORDS = frozenset(re.findall(r"\w+",
    "in per a percent pct pcs pc pieces piece ea each unit units stk stuck kg t l m m2 m3 eur usd gbp chf period "
    "periods d day days tage working work business calendar week weeks wks wochen month months year annum annual "
    "h hr hrs hour hours min mins minutes s sec seconds lot setup"
))  # fmt: skip
_NOT_A_PLAN_INPUT = re.compile(r"\b(actual|actuals|notes?|readme|instructions|old|backup)\b")
_CHILD_TABLE = re.compile(r"^bom lines? | items$")  # Odoo's and ERPNext's headers for the lines of a BOM
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_RANKS = {
    role: {c.name: [c.name.replace("_", " "), *filter(None, c.aliases.split("|"))] for c in spec.columns}
    for role, spec in TABLES.items()
}
# In a BOM, "Item" is often only the number of the line.
_PART_NUMBERS = ["part number", "part no", "material", "material number", "sku"]
_ANY_ITEM = [*_PART_NUMBERS, "item", *ITEM_HEADERS.split("|"), "no", "number", "name"]
_KNOWN_IN = {
    role: {a.replace(" ", "") for aliases in ranks.values() for a in aliases} for role, ranks in _RANKS.items()
}
_KNOWN = set().union(*_KNOWN_IN.values())


@lru_cache(maxsize=10_000)
def words(header: str) -> str:
    """Lower case, without accents or punctuation: 'Scrap %' is 'scrap percent'."""
    text = unicodedata.normalize("NFKD", header[:200].casefold().replace("%", " percent ").replace("#", " no "))
    return " ".join(re.findall(r"[^\W_]+", "".join(char for char in text if not unicodedata.combining(char))))


def _spellings(header: str) -> Iterator[str]:
    """The header without spaces, then with one unit word after another taken off its end."""
    parts = words(_CAMEL_CASE.sub(" ", header)).split()
    while parts:
        yield "".join(parts)
        if parts.pop() not in _UNIT_WORDS:
            return


def is_known(header: str) -> bool:
    return any(spelling in _KNOWN for spelling in _spellings(header))


def is_unit(text: str) -> bool:
    return set(words(text).split()) <= _UNIT_WORDS


def is_child_header(header: str) -> bool:
    return bool(_CHILD_TABLE.search(words(header)))


def named_roles(title: str) -> list[str]:
    text = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|BOM)|(?<=[A-Za-z])(?=\d)", " ", title))
    patterns = {role: rf"\b({TABLES[role].file_words})\b" for role in ROLES}
    return [role for role in ROLES if re.search(patterns[role], text) or re.search(patterns[role], words(title))]


def is_side_table(title: str) -> bool:
    return bool(_NOT_A_PLAN_INPUT.search(words(title)))


def match_columns(role: str, headers: Sequence[str], told: dict[int, str], title: str = "") -> dict[str, int]:
    """Column -> its place among the headers. `told` is what the planner said that some places mean."""
    found = {column: place for place, column in told.items() if column in _RANKS[role]}
    free: dict[str, tuple[int, int]] = {}
    for place, header in enumerate(headers):
        for dropped, spelling in enumerate(_spellings(header) if place not in told else ()):
            free[spelling] = min(free.get(spelling, (dropped, place)), (dropped, place))
            if spelling in _KNOWN_IN[role]:
                break

    def claim(column: str, aliases: Sequence[str]) -> None:
        hits = [free.get(alias.replace(" ", "")) for alias in aliases]
        if TABLES[role][column].kind == "name":  # names have no unit: "Parent unit" is not the parent
            hits = [hit for hit in hits if hit and not hit[0]]
        place = next((hit[1] for hit in hits if hit and hit[1] not in found.values()), None)
        if place is not None:
            found.setdefault(column, place)

    if role == "bom":  # a line's own quantity comes before the bare one, which is then the batch size
        claim("quantity", [alias for alias in _RANKS[role]["quantity"] if is_child_header(alias) or "comp" in alias])
        claim("quantity", ["quantity per", "qty per"])
    for column, aliases in _RANKS[role].items():
        claim(column, aliases)
    if role == "bom":
        if "component" not in found and found.keys() & {"parent", "level"}:
            claim("component", _ANY_ITEM)
        elif "component" in found and ("level" not in found or is_child_header(headers[found["component"]])):
            claim("parent", _ANY_ITEM)
        if "quantity" in found and "component" in found:
            bare = free.get("quantity") or free.get("qty")
            if is_child_header(headers[found["quantity"]]):
                claim("version", ["reference", "code", "id", "name"])
                if "unit" in found and not is_child_header(headers[found["unit"]]):
                    del found["unit"]  # the parent's
            if bare and (is_child_header(headers[found["quantity"]]) or bare[1] < found["component"]):
                claim("per", ["quantity", "qty"])
    elif role == "items" and re.search("stock|inventory|on hand|bestand", words(title)):
        claim("opening_stock", ["quantity", "qty", "menge", "units"])
    elif role == "forecast" and "std" in found and has_percent(headers[found["std"]]):
        found.setdefault("cv", found.pop("std"))
    return found


def has_percent(header: str) -> bool:
    return bool({"percent", "pct"} & set(words(_CAMEL_CASE.sub(" ", header)).split()))
