"""The planner's answers about how to read the files."""

from dataclasses import dataclass, replace
from typing import Any

from lotwise.domain.attributes import TABLES
from lotwise.inputs.limits import PERIODS
from lotwise.inputs.messages import Fault, InputError, quoted

DEFAULT_HORIZON = 13


@dataclass(frozen=True)
class Option:
    """A field of ReadOptions, described for the command line and the dashboard. Every value is text."""

    name: str
    help: str
    choices: tuple[str, ...] = ()
    metavar: str | None = None
    repeatable: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


OPTIONS = (
    Option("bom_quantities", "in an indented BOM, whether a quantity is for one parent or for one top item",
           ("per-parent", "cumulative")),
    Option("bom_version", "the BOM version to use, for every item that has it or for one item",
           metavar="[ITEM=]VERSION", repeatable=True),
    Option("bom_root", "the top item of an indented BOM that does not name it", metavar="[FILE=]ITEM", repeatable=True),
    Option("scrap_unit", "whether a scrap of 5 means 5 times as much or 5%", ("share", "percent")),
    Option("forecast_model", "the model or version to use, where a forecast holds several", metavar="NAME"),
    Option("forecast_item", "the item of a forecast that has no item column", metavar="[FILE=]ITEM", repeatable=True),
    Option("interval_level", "coverage of a prediction interval whose headers do not state it (80)", metavar="PERCENT"),
    Option("first_period", "the first period to plan; earlier rows are history", metavar="PERIOD"),
    Option("last_period", "the last period to plan", metavar="PERIOD"),
    Option("horizon", f"periods to plan, where the forecast is made from history ({DEFAULT_HORIZON})", metavar="N"),
    Option("period_length", "the length of a period, to group dates and to convert lead times in days",
           ("day", "week", "month", "quarter")),
    Option("date_order", "how to read 01/02/2027 where the file does not show it", ("day-first", "month-first")),
    Option("decimal", "the decimal sign, where a file does not show what 1,200 or 1.200 means", ("point", "comma")),
    Option("encoding", "the code page of text files that are not Unicode, such as cp1250", metavar="NAME"),
    Option("table", f"what a file or sheet holds: {', '.join(TABLES)} or skip",
           metavar="FILE=TABLE", repeatable=True),
    Option("column", "what a header means, such as 'Menge=quantity', or 'Note=ignore'",
           metavar="[FILE:]HEADER=COLUMN", repeatable=True),
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is described in OPTIONS. None or empty: let the files decide, and ask if they cannot."""

    bom_quantities: str | None = None
    bom_version: tuple[str, ...] = ()
    bom_root: tuple[str, ...] = ()
    scrap_unit: str | None = None
    forecast_model: str | None = None
    forecast_item: tuple[str, ...] = ()
    interval_level: str | None = None
    first_period: str | None = None
    last_period: str | None = None
    horizon: str | None = None
    period_length: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    table: tuple[str, ...] = ()
    column: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for option in OPTIONS:
            value: Any = getattr(self, option.name)
            if not option.repeatable:
                value = None if value in (None, "") else str(value)
            elif isinstance(value, dict):
                value = tuple(f"{key}={meaning}" for key, meaning in value.items())
            else:
                value = (str(value),) if isinstance(value, str | int) else tuple(map(str, value or ()))
            object.__setattr__(self, option.name, value)

    def answer(self, option: str, value: str) -> "ReadOptions":
        """With one more answer. Where a repeatable option's answers clash, the last one holds."""
        old = getattr(self, option)
        change: dict[str, Any] = {option: (*old, value) if isinstance(old, tuple) else value}
        return replace(self, **change)

    def check(self) -> None:
        faults = [
            Fault("", f"{option.flag} is {quoted(value)}.", f"Give one of {', '.join(option.choices)}.")
            for option in OPTIONS
            if option.choices and (value := getattr(self, option.name)) not in (None, *option.choices)
        ]
        if self.horizon is not None and not (self.horizon.isdecimal() and 1 <= float(self.horizon) <= PERIODS):
            faults.append(Fault("", f"--horizon is {quoted(self.horizon)}.", f"Give 1 to {PERIODS:,} periods."))
        if faults:
            raise InputError(faults)
