"""What strategies, statuses, costs and table cells are called for planners."""

import re
from dataclasses import fields
from numbers import Real

import numpy as np

from lotwise.analysis.recommendation import ALTERNATIVES
from lotwise.domain import Evaluation, Problem, Result, Settings
from lotwise.domain.notices import SAFETY_STOCK_BASELINE, has_kind
from lotwise.domain.shortage import MEASURES, Measure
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
    "average. The fill rate is the share of demand that is served on time, and the in-stock level the share of "
    "periods that end without a shortage. A sale that is lost counts once."
)
MEASURE_NAMES: dict[Measure, str] = {"gamma": "service", "fill-rate": "fill rate", "in-stock": "in stock"}
_SHARE_COLUMN = re.compile(r"service|fill rate|share|utilisation|probability|\bgap\b|without backlog", re.IGNORECASE)

PENALTIES = {"risk": "Risk term", "change": "Cost of change", "repeat": "Stock-outs in a row"}
"""They steer the plan, and nobody pays them."""

_LABELS = {"setup": "Setups", "holding": "Holding", "overtime": "Overtime", "shortage": "Shortages"}
_LABELS |= {"run": "Running"} | PENALTIES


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


def measure_of(problem: Problem, item: int) -> str:
    """The word that follows a percentage."""
    return MEASURE_NAMES[MEASURES[problem.measure[item]]]


def service_asked(settings: Settings) -> str:
    """For the name of a run, such as "95% fill rate, lost sales"."""
    measure = f" {MEASURE_NAMES[settings.service_measure]}" * (settings.service_measure != "gamma")
    asked = (
        f"shortage cost {settings.shortage_cost:g}"
        if settings.shortage_cost
        else f"{100 * settings.service_level:g}%{measure}"
    )
    return asked + ", lost sales" * (settings.shortage == "lost")


def promised_measures(problem: Problem) -> dict[str, list[str]]:
    """A table's column of each item's measure; none where all promise γ."""
    if problem.has_level.all() and not problem.measure.any():
        return {}
    names = ["γ", *list(MEASURE_NAMES.values())[1:], "none: a shortage cost"]
    return {"Measure": [names[k] for k in np.where(problem.has_level, problem.measure, -1)]}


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
    costs = {part: getattr(evaluation, f"{part}_cost") for part in parts}
    return {part: cost for part, cost in costs.items() if cost or part not in ("shortage", "repeat", "run")}


def money(evaluation: Evaluation) -> float:
    return sum(cost for part, cost in cost_parts(evaluation).items() if part not in PENALTIES)


def part_label(part: str) -> str:
    return _LABELS.get(part, part.replace("_", " ").capitalize())
