"""What strategies, statuses, costs and table cells are called for planners."""

import re
from dataclasses import fields
from numbers import Real

from lotwise.analysis.recommendation import ALTERNATIVES
from lotwise.domain import Evaluation, Result
from lotwise.domain.notices import SAFETY_STOCK_BASELINE, has_kind
from lotwise.wording.numbers import number, percent, service_level

STRATEGIES = {name: ALTERNATIVES[name] for name in ("static", "static-dynamic")}
STATUSES = {
    "optimal": "Plan found, proved the cheapest",
    "feasible": "Plan found",
    "best_effort": "Best effort: not every promise is kept",
    "infeasible": "No plan exists (proved)",
    "no_plan_found": "No plan found, though one may exist",
}
PROMISES = {"kept": "Promise kept", "not_sure": "Not sure yet", "missed": "Promise not kept"}
IS_KEPT = {"kept": "yes", "not_sure": "not sure", "missed": "no"}
CURVES = {"service_level": "Cost against service level", "risk": "Cost against the risk weight (ε)"}
SERVICE_MEANING = (
    "The service level (γ) is 100% less the backlog, summed over all periods, against the demand. A late unit counts "
    "once for every period that it waits, so the level falls below 0% where demand waits more than a period on "
    "average. The fill rate is the share of demand that is served on time."
)
_SHARE_COLUMN = re.compile(r"service|fill rate|share|utilisation|probability|\bgap\b|without backlog", re.IGNORECASE)

PENALTIES = {"risk": "Risk term", "change": "Cost of change"}
"""They steer the plan, and nobody pays them."""

_LABELS = {"setup": "Setups", "holding": "Holding", "overtime": "Overtime"} | PENALTIES


def is_share(column: str) -> bool:
    """Tables hold shares as fractions; a column with such a heading is shown as a percentage."""
    return _SHARE_COLUMN.search(column.partition(":")[0]) is not None  # a plan's name may follow a colon


def is_service(column: str) -> bool:
    return "service" in column.partition(":")[0].lower()


def cell_text(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "" if value is None else str(value)
    if is_share(column):
        return (service_level if is_service(column) else percent)(float(value), 2)
    return number(float(value))


def is_safety_stock_baseline(result: Result) -> bool:
    return has_kind(result.notice_records, SAFETY_STOCK_BASELINE)


def plan_name(result: Result) -> str:
    if is_safety_stock_baseline(result):
        return ALTERNATIVES["practice"]
    return ALTERNATIVES["robust" if result.settings.risk > 0 else result.settings.strategy]


def cost_parts(evaluation: Evaluation) -> dict[str, float]:
    """They add up to the objective."""
    names = (field.name for field in fields(evaluation) if field.name.endswith("_cost") and field.type is float)
    parts = dict.fromkeys([*_LABELS, *(name.removesuffix("_cost") for name in names)])
    return {part: getattr(evaluation, f"{part}_cost") for part in parts}


def money(evaluation: Evaluation) -> float:
    return sum(cost for part, cost in cost_parts(evaluation).items() if part not in PENALTIES)


def part_label(part: str) -> str:
    return _LABELS.get(part, part.replace("_", " ").capitalize())
