"""A plan for a manager: stock value, purchases and load by period, and the customer orders that will be late."""

import numpy as np
import pandas as pd

from lotwise.analysis.late_orders import late_orders
from lotwise.domain import Floats, Problem, Result, delayed, join_own_demand
from lotwise.evaluation import expected_stock
from lotwise.reports.expected_load import expected_load
from lotwise.reports.item_simulation import checked_plan, once_per_result
from lotwise.wording.numbers import amount, count, percent
from lotwise.wording.sentences import in_period, listed

FINISHED, COMPONENTS, NEW_PURCHASES, OPEN_PURCHASES = "Finished stock", "Component stock", "New purchases", "On order"


def is_valued(problem: Problem) -> bool:
    """Without any item's unit cost, the overview counts units."""
    return not problem.is_blank("unit_cost")


def _worth(problem: Problem) -> Floats:
    return np.nan_to_num(problem.unit_cost) if is_valued(problem) else np.ones(len(problem.items))


@once_per_result
def overview(result: Result) -> pd.DataFrame:
    """Expected stock at each period's end, purchases in the period in which they arrive, and the fullest resource."""
    problem, scenarios, (plan, evaluation) = result.problem, result.scenarios, checked_plan(result)
    (stock, _), worth = expected_stock(problem, plan, scenarios, result.settings.lag), _worth(problem)
    is_part, bought = problem.is_component | problem.is_own_demand, worth * (problem.is_bought & ~problem.is_own_demand)
    table = {
        "Period": problem.periods,
        FINISHED: (worth * ~is_part) @ stock,
        COMPONENTS: (worth * is_part) @ stock,
        OPEN_PURCHASES: bought @ problem.arrivals,
        NEW_PURCHASES: bought @ delayed(plan.lot, problem.lead_time),
    }
    if problem.resources:
        share = np.divide(
            evaluation.load,
            problem.open_capacity,
            out=np.zeros(problem.open_capacity.shape),
            where=problem.open_capacity > 0,
        )
        table |= {"Fullest resource": np.array(problem.resources)[share.argmax(0)], "Utilisation": share.max(0)}
    return pd.DataFrame(table)


@once_per_result
def late_customer_orders(result: Result) -> pd.DataFrame:
    periods = result.problem.periods
    rows = [
        (
            late.line.number, late.line.item, periods[late.line.due], late.line.quantity, late.lacking,
            "After the plan" if late.complete is None else periods[late.complete],
        )
        for late in late_orders(result.problem, checked_plan(result)[0])
    ]  # fmt: skip
    table = pd.DataFrame(rows, columns=["Order", "Item", "Due", "Quantity", "Lacking when due", "Complete"])
    return table.astype({"Quantity": float, "Lacking when due": float})


def overview_facts(result: Result) -> list[tuple[str, str, str]]:
    """The headline figures, each with a label and a detail."""
    problem, table, late = result.problem, overview(result), late_customer_orders(result)
    stock, noun = table[FINISHED] + table[COMPONENTS], "value" if is_valued(problem) else "units"
    lines = sum(line.quantity > 0 for line in join_own_demand(problem).customer_order_lines)
    facts = [
        (
            f"Average stock, {noun}",
            amount(stock.mean()),
            f"at most {amount(stock.max())}, {in_period(problem.periods[int(stock.argmax())])}",
        ),
        (
            f"New purchases, {noun}",
            amount(table[NEW_PURCHASES].sum()),
            f"{amount(table[OPEN_PURCHASES].sum())} on order",
        ),
    ]
    if problem.resources:
        peak = table.iloc[int(table["Utilisation"].to_numpy().argmax())]
        detail = f"{peak['Fullest resource']} {in_period(peak['Period'])}"
        cell = problem.resources.index(peak["Fullest resource"]), problem.periods.index(peak["Period"])
        reserved, capacity = percent(peak["Utilisation"], 0), problem.open_capacity[cell]
        if capacity and (expected := percent(expected_load(result)[cell] / capacity, 0)) != reserved:
            detail = f"{expected} expected; {detail}"
        facts.append(("Highest load", reserved, detail))
    return [*facts, ("Late customer orders", f"{len(late):,}", f"of {count(lines, 'order line')}")]


def valuation_note(result: Result) -> str:
    """What the figures leave out; blank if nothing."""
    problem = result.problem
    if not is_valued(problem):
        return "No item has a unit cost, so stock and purchases are counted in units. Give the items a unit_cost."
    is_used = checked_plan(result)[0].lot.any(1) | (problem.opening_stock > 0) | problem.arrivals.any(1)
    lacking = np.flatnonzero(np.isnan(problem.unit_cost) & is_used & ~problem.is_own_demand)
    names = listed(problem.items[j] for j in lacking)
    return f"These items have no unit cost, so the values leave them out: {names}." if len(lacking) else ""
