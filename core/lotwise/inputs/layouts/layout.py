"""Where a sheet's header is, and what stands under it."""

from dataclasses import dataclass, field

from lotwise.domain.attributes import TABLES
from lotwise.inputs.layouts.headers import plain, words

WIDE_VALUE = {role: spec.across for role, spec in TABLES.items() if spec.across}
# Columns from which a required one can be worked out, or asked for.
_STANDS_IN = {"remaining": "quantity", "start": "period", "order_date": "period", "calendar": "capacity",
              "parallel": "capacity"}  # fmt: skip


@dataclass
class Layout:
    role: str
    row: int  # of the header, in the sheet's grid
    headers: list[str]
    columns: dict[str, int]
    told: dict[int, str]
    periods: list[int] = field(default_factory=list)  # the places of periods that run across
    items: list[int] = field(default_factory=list)  # the places of items that run across
    machines: list[int] = field(default_factory=list)  # the places of resources that run across
    has_models: bool = False
    is_heads: bool = False  # of BOMs whose lines are in another sheet
    is_guessed: bool = False  # only its shape shows that it is a history, or which columns are the stock or the BOM
    explained: set[int] = field(default_factory=set)  # unused places that are accounted for, such as subtotals

    def headers_of(self, *columns: str) -> str:
        return " ".join(plain(self.headers[self.columns[column]]) for column in columns if column in self.columns)

    @property
    def missing(self) -> tuple[str, ...]:
        if self.is_heads or self.machines:
            return ()
        have = set(self.columns) | {_STANDS_IN[c] for c in self.columns if c in _STANDS_IN}
        if self.role in ("routing", "receipts") and "bom_id" in have:
            have.add("item")
        if self.periods:
            have |= {"period", WIDE_VALUE[self.role]}
        if self.items or self.has_models:
            have |= {WIDE_VALUE[self.role], *["item"] * (self.role == "history")}
        is_series = self.role in ("forecast", "history") and {"period", WIDE_VALUE[self.role]} <= have
        if is_series and not self._has_unknown_headers() and (self.role == "forecast" or len(self.columns) == 2):
            have.add("item")  # one item's figures, as Prophet writes them
        if "level" in have:
            have |= {"parent", "quantity"} if "total_quantity" in have else {"parent"}
        return tuple(c.name for c in TABLES[self.role].columns if c.required and c.name not in have)

    def _has_unknown_headers(self) -> bool:
        if self.items or "yhat" in map(words, self.headers):
            return False
        taken = {*self.columns.values(), *self.told}
        return any(header and place not in taken for place, header in enumerate(self.headers))

    @property
    def description(self) -> str:
        if self.periods or self.items:
            return "periods across" if self.periods else "items across"
        if self.machines:
            return "machines across"
        if self.is_heads:
            return "heads of BOMs"
        if self.role == "bom":
            return "indented levels" if "level" in self.columns else "parent and component list"
        return "one value a row" if self.role in WIDE_VALUE else "list"
