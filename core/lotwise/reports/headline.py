"""The key figures of a result, as they are shown under the verdict: strategy, cost, gap, changes and size."""

from collections import Counter

from lotwise.domain import Evaluation, Result
from lotwise.reports import tables
from lotwise.reports.labels import PENALTIES, cost_parts, money, part_label, plan_name
from lotwise.wording.numbers import at_most, count, number, plain_percent

Fact = tuple[str, str]


def headline(result: Result) -> list[Fact]:
    """Label and value."""
    problem, is_robust = result.problem, result.settings.risk > 0
    facts = [("Strategy", plan_name(result) + f" ({result.settings.strategy})" * is_robust)]
    if result.evaluation is not None:
        facts += [*_costs(result, result.evaluation), *_gap(result), *_changes(result), *_advice(result)]
    elif result.diagnosis and (reachable := result.diagnosis.reachable_service_level) is not None:
        facts.append(("Reachable service level", plain_percent(reachable)))
    size = [count(len(problem.items) - problem.own_demand_items, "item"), count(len(problem.periods), "period")]
    facts.append(("Case", ", ".join([*size, count(len(result.scenarios), "planning scenario")])))
    facts.append(("Method", f"{result.method}, {result.seconds:.1f} s"))
    return facts


def _costs(result: Result, evaluation: Evaluation) -> list[Fact]:
    shown = {part: number(cost) for part, cost in cost_parts(evaluation).items() if number(cost) != "0"}
    paid = ", ".join(f"{part_label(part).lower()} {cost}" for part, cost in shown.items() if part not in PENALTIES)
    facts = [("Cost", number(money(evaluation)) + (f" ({paid})" if paid else ""))]
    if (delivered := result.delivered) is not None:
        facts.append(("Cost on unseen demand", f"{number(delivered.cost)} ± {number(delivered.cost_error)}"))
    if penalties := [f"{PENALTIES[part].lower()} {cost}" for part, cost in shown.items() if part in PENALTIES]:
        objective = f"{number(evaluation.objective)}: the cost, and what steers the plan but is not money"
        facts.append(("Objective", f"{objective} ({', '.join(penalties)})"))
    return facts


def _gap(result: Result) -> list[Fact]:
    if result.lower_bound is None or result.gap is None:
        why = "none is proved for a best-effort plan" if result.status == "best_effort" else "no lower bound was proved"
        return [("Gap", why)]
    return [("Gap", f"{at_most(result.gap)} (lower bound {number(result.lower_bound)}). {result.bound_scope}".strip())]


def _advice(result: Result) -> list[Fact]:
    kinds = Counter(tables.order_actions(result)["action"])
    return [("Open orders", ", ".join(f"{times:,} to {action}" for action, times in kinds.items()))] * bool(kinds)


def _changes(result: Result) -> list[Fact]:
    if result.problem.previous is None:
        return []
    kinds = Counter(tables.actions(result)["Action"])
    changes = ", ".join(f"{times:,} {action.lower()}" for action, times in kinds.most_common())
    text = f"{count(kinds.total(), 'lot')} ({changes})" if kinds else "none: the previous plan stands"
    frozen = int(result.instance.lot_rules.is_frozen.any(0).sum())
    return [("Changes", text + (f"; {count(frozen, 'period')} frozen" if frozen else ""))]
