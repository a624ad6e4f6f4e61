"""Which column a header stands for, and which table a name points to."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache

from lotwise.domain.attributes import FLOOR_TABLES, ITEM_HEADERS, TABLES
from lotwise.inputs.systems import Vocabulary, pattern_of, shared_pattern, system_of, vocabulary

PERIOD_ORDER = "period_order"  # a last column that Lotwise writes where the labels do not give the periods' order

_MOST_SPECIFIC = ("scenarios", "customer_orders", "receipts", "firm", "routing", "bom", "history", "forecast")
ROLES = tuple(role for role in dict.fromkeys([*_MOST_SPECIFIC, *reversed(TABLES)]) if role not in FLOOR_TABLES)
_UNIT_WORDS = frozenset(re.findall(r"\w+",
    "in per a percent pct pcs pc pieces piece ea each unit units stk stuck dozen dozens g kg t ml l m m2 m3 "
    "eur usd gbp chf period "
    "periods d day days tage working work business calendar week weeks wks wochen month months year annum annual "
    "h hr hrs hour hours min mins minutes s sec seconds lot setup"
))  # fmt: skip
_CHILD_TABLE = re.compile(r"^bom lines? | items$")  # Odoo's and ERPNext's usual headers for the lines of a BOM
_CHILD_FORMS = (  # and how they write any child table's, in any language
    re.compile(r"(?P<table>[^/]{3,})/(?P<own>.+)"),
    re.compile(r"(?P<own>.+?) ?[(（](?P<table>[^()（）]{3,})[)）]"),
)
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
# In a BOM, "Item" is often only the number of the line.
_PART_NUMBERS = ["part number", "part no", "material", "material number", "sku"]
ANY_ITEM = [*_PART_NUMBERS, "item", *ITEM_HEADERS.split("|"), "no", "number", "name"]
_KNOWN = {
    alias.replace(" ", "")
    for role, columns in vocabulary().headers.items()
    for name, aliases in columns.items()
    if role in ROLES
    and (TABLES[role][name].canonical or role in ("bom", "forecast"))
    and name not in ("route", "family")
    for alias in aliases
}
_WITH_LINES = ("receipts", "customer_orders", "history")  # exported as documents, with their lines beside them
_FILE_WORDS = {role: pattern_of([TABLES[role].file_words, shared_pattern("files", role).pattern]) for role in TABLES}


@lru_cache(maxsize=10_000)
def words(header: str) -> str:
    """Lower case, without accents or punctuation: 'Scrap %' is 'scrap percent'."""
    text = unicodedata.normalize("NFKD", header[:200].casefold().replace("%", " percent ").replace("#", " no "))
    return " ".join(re.findall(r"[^\W_]+", "".join(char for char in text if not unicodedata.combining(char))))


def plain(text: str) -> str:
    """As `words`, and 'DueDate' is 'due date'."""
    return words(_CAMEL_CASE.sub(" ", text[:200]))


def _spellings(header: str) -> Iterator[str]:
    """The header without spaces, then with one unit word after another taken off its end."""
    parts = plain(header).split()
    while parts:
        yield "".join(parts)
        if parts.pop() not in _UNIT_WORDS:
            return


@lru_cache(maxsize=10_000)
def is_known(header: str) -> bool:
    return any(spelling in _KNOWN for spelling in _spellings(header))


def is_canonical(role: str, headers: Sequence[str]) -> bool:
    """Whether these are the table's own column names, in their order, with all the required ones."""
    names = [column.name for column in TABLES[role].written if column.required or column.name in headers]
    return list(headers) in (names, [*names, PERIOD_ORDER])


def has_canonical_header(text: str) -> bool:
    """Whether the first line of a CSV file is one that Lotwise could have written."""
    headers = text[:1000].removeprefix("\ufeff").partition("\n")[0].removesuffix("\r").split(",")
    return any(is_canonical(role, headers) for role in TABLES)


def is_unit(text: str) -> bool:
    return set(words(text).split()) <= _UNIT_WORDS


def is_child_header(header: str) -> bool:
    return bool(_CHILD_TABLE.search(words(header)))


def child_tables(headers: Sequence[str]) -> list[dict[int, str]]:
    """Groups of headers such as 'Lines/Quantity' or 'Qty (Components)': each one's own part, by its place."""
    tables: dict[str, dict[int, str]] = {}
    for place, header in enumerate(headers):
        if found := next(filter(None, (form.fullmatch(header[:200]) for form in _CHILD_FORMS)), None):
            tables.setdefault(found["table"], {})[place] = found["own"]
    return [own for name, own in tables.items() if len(own) > 1 and not is_unit(name)]


def without_child_mark(header: str) -> str:
    """The plain words of a child table's header, without that table's name."""
    found = next(filter(None, (form.fullmatch(header[:200]) for form in _CHILD_FORMS)), None)
    return plain(found["own"]) if found else shared_pattern("marks", "child").sub("", plain(header)).strip()


def names_the_mean(label: str) -> bool:
    return marks("forecast", label) and not marks("not_the_mean", label)


def _title_words(title: str) -> tuple[str, str]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|BOM)|(?<=[A-Za-z])(?=\d)", " ", title)), words(title)


def named_roles(title: str) -> list[str]:
    roles = [role for role in ROLES if is_named_as(role, title)]
    if "history" in roles and not title_says("other_history", title):  # past orders are sales, too
        return ["history", *(role for role in roles if role != "history")]
    return roles


def is_named_as(role: str, title: str) -> bool:
    return any(map(_FILE_WORDS[role].search, _title_words(title)))


def title_says(what: str, title: str) -> bool:
    return any(map(shared_pattern("titles", what).search, _title_words(title)))


def marks(what: str, header: str) -> bool:
    return bool(shared_pattern("marks", what).search(plain(header)))


def is_side_table(title: str) -> bool:
    """Notes, backups, and records of anything but sales."""
    roles = named_roles(title)
    is_actuals = bool({"actual", "actuals"} & set(words(title).split())) and set(roles) <= {"forecast"}
    return is_actuals or title_says("side", title) or ("history" in roles and title_says("other_history", title))


def vocabulary_of(title: str, headers: Sequence[str]) -> Vocabulary:
    return _vocabulary_of(title, tuple(headers))


@lru_cache(maxsize=4)
def _vocabulary_of(title: str, headers: tuple[str, ...]) -> Vocabulary:
    return vocabulary(system_of(words(title), [words(header) for header in headers]))


def find_header(headers: Sequence[str], aliases: Sequence[str]) -> int | None:
    places = {plain(header).replace(" ", ""): place for place, header in reversed(list(enumerate(headers)))}
    return next((places[key] for alias in aliases if (key := alias.replace(" ", "")) in places), None)


def is_opening(header: str) -> bool:
    return bool(re.search("opening|beginning|anfang", plain(header)))


def has_percent(header: str) -> bool:
    return bool({"percent", "pct", "percentage"} & set(plain(header).split()))


class Claims:
    """Hands a row's headers out to a table's columns, each header once."""

    def __init__(self, role: str, headers: Sequence[str], told: dict[int, str], title: str) -> None:
        known = vocabulary_of(title, headers)
        self.spec, self.headers, self.aliases = TABLES[role], headers, known.headers[role]
        self.found = {column: place for place, column in told.items() if column in self.aliases}
        self.free: dict[str, tuple[int, int]] = {}  # spelling -> unit words taken off, and place
        for place, header in enumerate(headers):
            for dropped, spelling in enumerate(_spellings(header) if place not in told else ()):
                self.free[spelling] = min(self.free.get(spelling, (dropped, place)), (dropped, place))
                if spelling in known.known[role]:
                    break
        for place, header in enumerate(headers if role in _WITH_LINES else ()):
            if place not in told and marks("child", header):  # a line's own column comes before the document's
                self.free[shared_pattern("marks", "child").sub("", plain(header)).replace(" ", "")] = (0, place)

    def claim(self, column: str, aliases: Sequence[str]) -> None:
        hits = [hit for alias in aliases if (hit := self.free.get(alias.replace(" ", "")))]
        if self.spec[column].kind == "name":  # names have no unit: "Parent unit" is not the parent
            hits = [hit for hit in hits if not hit[0]]
        elif column in ("delivered", "remaining", "stock_quantity", "unusable", "unit_cost"):
            hits = [hit for hit in hits if not has_percent(self.headers[hit[1]])]
        place = next((place for _, place in hits if place not in self.found.values()), None)
        if place is not None:
            self.found.setdefault(column, place)

    def header(self, column: str) -> str:
        return self.headers[self.found[column]] if column in self.found else ""
