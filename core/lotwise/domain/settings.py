"""What the planner chooses, apart from the data."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from lotwise.domain.previous import DEFAULT_CALM, DEFAULT_CHANGE_COST
from lotwise.domain.shortage import Measure, Shortage, ShortageDefaults

Strategy = Literal["static", "static-dynamic"]
Method = Literal["auto", "exact", "hybrid", "lagrange-benders"]
OpeningStock = Literal["given", "chosen"]
WhenShort = Literal["refuse", "best-effort"]
Promise = Literal["plan", "replanned"]
"""Where the service level is to hold: over this plan's periods, or over time when a plan is made every period."""

DEFAULT_CV = 0.2


class SettingsError(ValueError):
    """One or more settings are out of range; the message has a line for each."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is the command-line option of the same name."""

    strategy: Strategy = "static-dynamic"
    method: Method = "auto"
    service_level: float = 0.95
    risk: float = 0.0
    lag: int = 0
    storage: float | None = None
    opening_stock: OpeningStock = "given"
    whole_units: bool = False
    cv: float | None = None  # None: DEFAULT_CV, with a notice, where the files give no forecast error
    time_correlation: float = 0.0
    item_correlation: float = 0.0
    scenarios: int | None = None  # None: chosen by method and size
    calibrate: bool = True
    seed: int = 0
    time_limit: float = 30.0
    gap: float = 1e-6
    iterations: int | None = None  # rounds of search; makes the hybrid's result repeatable
    workers: int | None = None  # None: two, or one on a single core
    scheduler: str | None = None
    consume_back: int = 0
    consume_forward: int = 0
    freeze: int = 0
    change_cost: float = DEFAULT_CHANGE_COST
    calm: float | None = None  # see `calm_share`
    when_short: WhenShort = "refuse"
    promise: Promise = "plan"
    service_measure: Measure = "gamma"
    shortage: Shortage = "wait"
    shortage_cost: float | None = None

    @property
    def shortage_defaults(self) -> ShortageDefaults:
        return ShortageDefaults(self.service_measure, self.shortage, self.shortage_cost)

    @property
    def calm_share(self) -> float:
        """Off by default where the level is promised over time: week after week, what calm costs adds up."""
        return DEFAULT_CALM * (self.promise == "plan") if self.calm is None else self.calm

    def __post_init__(self) -> None:
        faults = []
        for name, kind in _CHOICES.items():
            if getattr(self, name) not in get_args(kind):
                faults.append((name, "one of " + ", ".join(get_args(kind))))
        for name, low, high, whole, wanted in _RANGES:
            value = getattr(self, name)
            if value is not None and not (low <= value <= high and (not whole or isinstance(value, Integral))):
                faults.append((name, wanted))
        if faults:
            lines = (f"--{name.replace('_', '-')} is {getattr(self, name)}: give {wanted}." for name, wanted in faults)
            raise SettingsError("\n".join(lines))


_CHOICES = {
    "strategy": Strategy,
    "method": Method,
    "opening_stock": OpeningStock,
    "when_short": WhenShort,
    "promise": Promise,
    "service_measure": Measure,
    "shortage": Shortage,
}
_RANGES = (
    ("service_level", 0, 1, False, "a share from 0 to 1, such as 0.95"),
    ("shortage_cost", 0, 1e15, False, "the cost of a unit that is short, 0 or more"),
    ("risk", 0, 0.5, False, "a weight from 0 to 0.5"),
    ("lag", 0, 1, True, "0 or 1"),
    ("storage", 0, 1e300, False, "a space of 0 or more, or leave it out for no limit"),
    ("cv", 0, 10, False, "a forecast error from 0 to 10, such as 0.2"),
    ("time_correlation", 0, 0.99, False, "a correlation from 0 to 0.99"),
    ("item_correlation", 0, 0.99, False, "a correlation from 0 to 0.99"),
    ("scenarios", 1, 100_000, True, "a whole number from 1 to 100,000"),
    ("seed", 0, 2**63 - 1, True, "a whole number of 0 or more"),
    ("time_limit", 1e-3, 1e7, False, "a positive number of seconds"),
    ("gap", 0, 1, False, "a share from 0 to 1, such as 0.01"),
    ("iterations", 1, math.inf, True, "a whole number of 1 or more"),
    ("workers", 1, 1024, True, "a whole number from 1 to 1,024"),
    ("consume_back", 0, 100_000, True, "a whole number of periods, 0 or more"),
    ("consume_forward", 0, 100_000, True, "a whole number of periods, 0 or more"),
    ("freeze", 0, 100_000, True, "a whole number of periods, 0 or more"),
    ("change_cost", 0, 1000, False, "a number of setup costs from 0 to 1,000, such as 0.25"),
    ("calm", 0, 1, False, "a share of an item's cost from 0 to 1, such as 0.02"),
)
