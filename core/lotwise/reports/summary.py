"""A result in brief: summary.json for programs, and a few lines for people."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from lotwise.domain import Result
from lotwise.reports.words import STATUSES, STRATEGIES, count, number, percent
from lotwise.version import __version__

FORMAT_VERSION = 1


def summary_record(result: Result) -> dict[str, Any]:
    evaluation, diagnosis = result.evaluation, result.diagnosis
    parts = ("setup", "overtime", "holding", "risk")
    record = {
        "format_version": FORMAT_VERSION,
        "lotwise_version": __version__,
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "bound_scope": result.bound_scope,
        "method": result.method,
        "seconds": round(result.seconds, 3),
        "costs": evaluation and {part: getattr(evaluation, f"{part}_cost") for part in parts},
        "planning_scenarios": len(result.scenarios),
        "unseen": _unseen(result),
        "reasons": diagnosis.reasons if diagnosis else (),
        "reachable_service_level": diagnosis.reachable_service_level if diagnosis else None,
        "notices": result.notices,
        "settings": asdict(result.settings),
    }
    return dict(plain(record))


def plain(value: Any) -> Any:
    """Strict JSON: no NumPy types, and null in place of nan."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _unseen(result: Result) -> dict[str, Any] | None:
    if (delivered := result.delivered) is None:
        return None
    worst = worst_item(result)
    return {
        "draws": delivered.draws,
        "cost": delivered.cost,
        "cost_error": delivered.cost_error,
        "promise_kept": delivered.promise_kept,
        "worst_service_margin": None if worst is None else _margins(result)[worst],
        "component_short_share": delivered.component_short_share,
    }


def _margins(result: Result) -> Any:
    measured = result.delivered or result.evaluation
    assert measured is not None
    return measured.service_level - result.instance.service_target


def worst_item(result: Result) -> int | None:
    """The item furthest below its promise, or nearest to it: on unseen demand where that was measured."""
    margins = _margins(result)
    return None if np.isnan(margins).all() else int(np.nanargmin(margins))


def headline(result: Result) -> list[tuple[str, str]]:
    """Label and value, the answer first."""
    problem, evaluation, delivered = result.problem, result.evaluation, result.delivered
    facts = [("Result", STATUSES[result.status]), ("Strategy", STRATEGIES[result.settings.strategy])]
    if evaluation is not None:
        parts = {"setups": evaluation.setup_cost, "holding": evaluation.holding_cost}
        parts |= {"overtime": evaluation.overtime_cost, "risk term": evaluation.risk_cost}
        detail = ", ".join(f"{name} {number(cost)}" for name, cost in parts.items() if cost > 1e-6)
        facts.append(("Cost", number(evaluation.objective) + (f" ({detail})" if detail else "")))
        if delivered is not None:
            cost = f"{number(delivered.cost)} ± {number(delivered.cost_error)}"
            facts.append(("Cost on unseen demand", f"{cost} ({count(delivered.draws, 'draw')})"))
        facts += _service_facts(result)
        proved = result.lower_bound is not None and result.gap is not None
        gap = f"{percent(result.gap or 0, 2)} (lower bound {number(result.lower_bound or 0)}). {result.bound_scope}"
        facts.append(("Gap", gap.strip() if proved else "no lower bound was proved"))
    elif result.diagnosis and (reachable := result.diagnosis.reachable_service_level) is not None:
        facts.append(("Reachable service level", f"{reachable:g}"))
    size = [count(len(problem.items) - problem.own_demand_items, "item"), count(len(problem.periods), "period")]
    facts.append(("Case", ", ".join([*size, count(len(result.scenarios), "planning scenario")])))
    facts.append(("Method", f"{result.method}, {result.seconds:.1f} s"))
    return facts


def _service_facts(result: Result) -> list[tuple[str, str]]:
    measured, worst = result.delivered or result.evaluation, worst_item(result)
    if measured is None or worst is None:
        return []
    level, target = percent(measured.service_level[worst], 2), percent(result.instance.service_target[worst], 2)
    detail = f"{result.problem.items[worst]}, gets {level} against {target} promised"
    if result.delivered is None:
        return [("Service", f"not measured on unseen demand; on the planning scenarios the tightest item, {detail}")]
    verdict = "promise kept" if result.delivered.promise_kept else "promise NOT kept"
    is_noise = result.delivered.promise_kept and measured.service_level[worst] < result.instance.service_target[worst]
    detail += ", which is within sampling noise" if is_noise else ""
    return [("Service", f"{verdict} on unseen demand; the tightest item, {detail}")]
