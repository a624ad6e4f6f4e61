"""The objective's parts, and which of them are money."""

from dataclasses import fields

from lotwise.domain import Evaluation

PENALTIES = {"risk": "Risk term", "change": "Cost of change"}
"""They steer the plan, and nobody pays them."""

_LABELS = {"setup": "Setups", "holding": "Holding", "overtime": "Overtime"} | PENALTIES


def cost_parts(evaluation: Evaluation) -> dict[str, float]:
    """They add up to the objective."""
    names = (field.name for field in fields(evaluation) if field.name.endswith("_cost") and field.type is float)
    parts = dict.fromkeys([*_LABELS, *(name.removesuffix("_cost") for name in names)])
    return {part: getattr(evaluation, f"{part}_cost") for part in parts}


def money(evaluation: Evaluation) -> float:
    return sum(cost for part, cost in cost_parts(evaluation).items() if part not in PENALTIES)


def part_label(part: str) -> str:
    return _LABELS.get(part, part.replace("_", " ").capitalize())
