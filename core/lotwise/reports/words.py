"""How numbers, strategies and statuses are written for planners."""

import math
import re
from numbers import Real

from lotwise.domain import Result

STRATEGIES = {"static": "Static", "static-dynamic": "Static-dynamic"}
STATUSES = {
    "optimal": "Plan found, proved the cheapest",
    "feasible": "Plan found",
    "best_effort": "Best effort: not every promise is kept",
    "infeasible": "No plan exists (proved)",
    "no_plan_found": "No plan found, though one may exist",
}
CURVES = {"service_level": "Cost against service level", "risk": "Cost against the risk weight (ε)"}
_SHARE_COLUMN = re.compile(r"service|fill rate|share|utilisation|probability|\bgap\b|without backlog", re.IGNORECASE)


def is_share(column: str) -> bool:
    """Tables hold shares as fractions; a column with such a heading is shown as a percentage."""
    return _SHARE_COLUMN.search(column.partition(":")[0]) is not None  # a plan's name may follow a colon


def number(value: float) -> str:
    """Whole from 1,000 up, and never so rounded that a small quantity reads as zero."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "no limit"
    if abs(value) < 1e-6:
        return "0"
    if abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}".rstrip("0").rstrip(".")


def percent(value: float, digits: int = 1) -> str:
    return "" if math.isnan(value) else f"{round(value, digits + 2) + 0.0:.{digits}%}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def cell_text(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return percent(float(value), 2) if is_share(column) else number(float(value))
    return "" if value is None else str(value)


def plan_name(result: Result) -> str:
    return "Robust" if result.settings.risk > 0 else STRATEGIES[result.settings.strategy]
