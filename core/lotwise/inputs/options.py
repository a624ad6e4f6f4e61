"""The planner's answers about how to read the files."""

from dataclasses import dataclass, replace
from typing import Any

from lotwise.domain.attributes import LARGEST_NUMBER, TABLES
from lotwise.inputs.limits import PERIODS
from lotwise.inputs.messages import Fault, InputError, quoted

DEFAULT_HORIZON = 13
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MATRIX_UNITS = {
    "per-hour": "Units an hour", "per-minute": "Units a minute", "hours": "Hours a unit", "minutes": "Minutes a unit",
    "seconds": "Seconds a unit", "time": "Time a unit, in the capacity's unit",
}  # fmt: skip
DEFAULT_HOLDING_RATE = 25  # percent of an item's value a year, for capital, space and risk
WORKING_DAYS_REMEDY = "Write the days as mon-sat, or as mon,tue,thu."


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
    Option("bom_date", "the day whose BOM lines are planned with, where lines change within the plan", metavar="DATE"),
    Option("variant", "the variant to plan of an item whose BOM has lines for several", metavar="ITEM=VARIANT",
           repeatable=True),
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
    Option("value", "whether rows with this value count, are returns, or alone count, such as 'Status:On Hold=skip'",
           metavar="[[FILE:]HEADER:]VALUE=use|skip|return|only", repeatable=True),
    Option("unit", "how many of an item's own unit are in another, such as 'Rivet:Box=200'",
           metavar="[ITEM:]UNIT=FACTOR", repeatable=True),
    Option("same_item", "two names of one item; the second is kept", metavar="NAME=ITEM", repeatable=True),
    Option("leading_zeros", "whether 00123 in one table is 123 in another", ("ignore", "keep")),
    Option("stock_tables", "whether two lists of stock are different places, or the same stock", ("add", "once")),
    Option("hours", "hours a week of every work centre that has none, or of one, or of those on one calendar",
           metavar="[NAME=]HOURS", repeatable=True),
    Option("holding_rate", f"the yearly cost of holding stock, where only its value is given ({DEFAULT_HOLDING_RATE})",
           metavar="PERCENT"),
    Option("week_start", "the day on which a week starts, where its dates do not show it", WEEKDAYS),
    Option("repeated_rows", "whether rows that repeat an item and period, or an order's line, add up",
           metavar="[FILE=]add|once", repeatable=True),
    Option("operation_time", "whether an operation's time is for its BOM's batch, or its work centre's cycle",
           ("per-batch", "per-cycle")),
    Option("machines", "whether an item's machines, or its numbered routes, are steps or alternatives",
           metavar="[FILE=]steps|alternatives", repeatable=True),
    Option("matrix_unit", f"what the figures of a matrix of items by machines are: {', '.join(MATRIX_UNITS)}",
           metavar="[FILE=]UNIT", repeatable=True),
    Option("working_days", "the days among which closed days take their share (mon-fri)", metavar="DAYS"),
    Option("confirm", "a reading that is right as it is: one that is listed as unconfirmed, a file's, or all",
           metavar="FILE[:SUBJECT]|all", repeatable=True),
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is described in OPTIONS. None or empty: let the files decide, and ask if they cannot."""

    bom_quantities: str | None = None
    bom_version: tuple[str, ...] = ()
    bom_root: tuple[str, ...] = ()
    bom_date: str | None = None
    variant: tuple[str, ...] = ()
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
    value: tuple[str, ...] = ()
    unit: tuple[str, ...] = ()
    same_item: tuple[str, ...] = ()
    leading_zeros: str | None = None
    stock_tables: str | None = None
    hours: tuple[str, ...] = ()
    holding_rate: str | None = None
    week_start: str | None = None
    repeated_rows: tuple[str, ...] = ()
    operation_time: str | None = None
    machines: tuple[str, ...] = ()
    matrix_unit: tuple[str, ...] = ()
    working_days: str | None = None
    confirm: tuple[str, ...] = ()
    strict: bool = False  # an unconfirmed reading is a question. It is no answer, so no profile keeps it

    def __post_init__(self) -> None:
        for option in OPTIONS:
            value: Any = getattr(self, option.name)
            if not option.repeatable:
                value = None if value in (None, "") else str(value)
            elif isinstance(value, dict):
                value = tuple(f"{key}={meaning}" for key, meaning in value.items())
            else:
                value = (str(value),) if isinstance(value, str | int | float) else tuple(map(str, value or ()))
            object.__setattr__(self, option.name, value)

    @property
    def periods_ahead(self) -> int:
        return int(self.horizon or DEFAULT_HORIZON)

    def answer(self, option: str, value: str) -> "ReadOptions":
        """With one more answer. Where a repeatable option's answers clash, the last one holds."""
        old = getattr(self, option)
        change: dict[str, Any] = {option: (*old, value) if isinstance(old, tuple) else value}
        return replace(self, **change)

    def overridden_by(self, other: "ReadOptions") -> "ReadOptions":
        pairs = {option.name: (getattr(self, option.name), getattr(other, option.name)) for option in OPTIONS}
        merged: dict[str, Any] = {
            k: old + new if isinstance(old, tuple) else new or old for k, (old, new) in pairs.items()
        }
        return ReadOptions(**merged, strict=self.strict or other.strict)

    def told(self, option: str) -> dict[str, str]:
        """A repeatable option's KEY=VALUE answers, by key in lower case. A bare value has the key ""."""
        pairs = (entry.rpartition("=") for entry in getattr(self, option))
        return {key.strip().casefold(): value.strip() for key, _, value in pairs}

    def check(self) -> None:
        faults = [
            Fault("", f"{option.flag} is {quoted(value)}.", f"Give one of {', '.join(option.choices)}.")
            for option in OPTIONS
            if option.choices and (value := getattr(self, option.name)) not in (None, *option.choices)
        ]
        if self.horizon is not None and not (self.horizon.isdecimal() and 1 <= float(self.horizon) <= PERIODS):
            faults.append(Fault("", f"--horizon is {quoted(self.horizon)}.", f"Give 1 to {PERIODS:,} periods."))
        for option, is_valid, remedy in (
            ("value", ("use", "skip", "return", "only").__contains__, "End it with =use, =skip, =return or =only."),
            ("repeated_rows", ("add", "once").__contains__, "End it with add or once."),
            ("machines", ("steps", "alternatives").__contains__, "End it with steps or alternatives."),
            ("matrix_unit", MATRIX_UNITS.__contains__, f"End it with one of {', '.join(MATRIX_UNITS)}."),
            ("unit", _is_positive, "End it with = and a number above 0."),
            ("hours", _is_positive, "Give a number of hours above 0."),
        ):
            wrong = [entry for entry in getattr(self, option) if not is_valid(entry.rpartition("=")[2].strip())]
            faults += [Fault("", f"--{option.replace('_', '-')} is {quoted(entry)}.", remedy) for entry in wrong]
        for option, form in (("variant", "ITEM=VARIANT"), ("same_item", "NAME=ITEM"), ("unit", "UNIT=FACTOR")):
            if "" in (told := self.told(option)) or "" in told.values():
                faults.append(Fault("", f"--{option.replace('_', '-')} lacks a part.", f"Write it as {form}."))
        if self.holding_rate is not None and not _is_positive(self.holding_rate.rstrip("% ")):
            faults.append(Fault("", f"--holding-rate is {quoted(self.holding_rate)}.", "Give a percentage above 0."))
        if self.working_days is not None and not weekdays_in(self.working_days):
            faults.append(Fault("", f"--working-days is {quoted(self.working_days)}.", WORKING_DAYS_REMEDY))
        if faults:
            raise InputError(faults)


def weekdays_in(text: str) -> tuple[int, ...]:
    """The days of 'mon-sat' or 'Sunday-Thursday, sat', counted from Monday. Empty if that is not what it is."""
    days: set[int] = set()
    for span in text.casefold().split(","):
        names = [name.strip() for name in span.split("-")]
        ends = [k for name in names for k, day in enumerate(WEEKDAYS) if len(name) > 1 and day.startswith(name)]
        if len(ends) != len(names) or len(ends) > 2:
            return ()
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(sorted(days))


def _is_positive(text: str) -> bool:
    try:
        return 1 / LARGEST_NUMBER < float(text) < LARGEST_NUMBER
    except ValueError:
        return False
