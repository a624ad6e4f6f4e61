"""What last period's tables mean once the horizon has moved: the periods in between are taken to have gone to plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lotwise.demand.consumption import with_orders_netted
from lotwise.domain import Floats, PreviousPlan, Problem, Settings, join_own_demand
from lotwise.inputs import problem_tables

_DECIMALS = 6  # of a projected stock: finer than that is the solver's rounding
_DATED = ("forecast", "scenarios", "customer_orders", "firm")


def rolled(
    problem: Problem, previous: PreviousPlan, periods: Sequence[str], settings: Settings | None = None
) -> dict[str, pd.DataFrame]:
    """The canonical tables of an earlier run, for a horizon of `periods` that starts within that run's.

    `problem` is best its result's, in which open orders have their slips.
    """
    stated = join_own_demand(problem)
    passed = stated.periods.index(periods[0])
    lots = previous.matched(stated.items, stated.periods)[0].lot * (np.arange(len(stated.periods)) < passed)
    stock = _projected_stock(stated, lots, passed, settings or Settings())
    tables = problem_tables(replace(stated, opening_stock=stock))
    for name in _DATED:
        if name in tables:
            tables[name] = tables[name][tables[name]["period"].isin(periods)].reset_index(drop=True)
    tables["receipts"] = _open_orders(stated, lots, passed)
    tables["resources"] = _resources(tables["resources"], periods)
    return tables


def assumptions(kept: Collection[str], stock_is_kept: bool, passed: Sequence[str]) -> list[str]:
    """What the planner must know of the tables `kept`, after the periods `passed`."""
    if not passed:
        return []
    since = passed[0] if len(passed) == 1 else f"{passed[0]} to {passed[-1]}"
    sentences = {
        "stock": f"Stock is projected, as if {since} had gone exactly to plan. Add today's stock to plan from facts.",
        "receipts": (
            f"Open orders are the last plan's: those due in {since} count as received, and the lots planned for then "
            "as released. Add today's open orders if anything is late."
        ),
        "customer_orders": f"Customer orders are the last plan's: those due in {since} count as delivered.",
        "forecast": f"The forecast is the last plan's without {since}, so the horizon ends where it did.",
    }
    return [text for name, text in sentences.items() if (stock_is_kept if name == "stock" else name in kept)]


def _projected_stock(problem: Problem, lots: Floats, passed: int, settings: Settings) -> Floats:
    netted = with_orders_netted(problem, settings)
    arrived = lots * (np.arange(len(problem.periods)) + problem.lead_time[:, None] < passed)
    flow = problem.inflow + arrived - problem.bom.usage(lots) - netted.mean
    stock = (netted.opening_stock + flow[:, :passed].sum(1)) if passed else problem.opening_stock
    stock = stock.round(0 if settings.whole_units and passed else _DECIMALS) + 0.0
    return np.where(problem.has_demand, stock, np.maximum(stock, 0))


def _open_orders(problem: Problem, lots: Floats, passed: int) -> pd.DataFrame:
    """Those still to arrive, and the lots that were released meanwhile."""
    last = len(problem.periods) - 1
    rows: list[tuple[int, int, float, str | None]]
    rows = [(j, t, problem.receipts[j, t], None) for j, t in np.argwhere(problem.receipts)]
    rows += [(j, t + problem.lead_time[j], lots[j, t], None) for j, t in np.argwhere(lots)]
    if (orders := problem.unstarted) is not None:
        starts, dues = orders.start + orders.slip, orders.due + orders.slip
        rows += [
            (j, min(due, last), quantity, problem.periods[min(start, last)] if start >= passed else None)
            for j, start, due, quantity in zip(orders.item, starts, dues, orders.quantity, strict=True)
        ]
    coming = [(problem.items[j], problem.periods[t], *rest) for j, t, *rest in rows if t >= passed]
    table = pd.DataFrame(coming, columns=["item", "period", "quantity", "start"])
    return table if table["start"].notna().any() else table.drop(columns="start")


def _resources(table: pd.DataFrame, periods: Sequence[str]) -> pd.DataFrame:
    """A resource that varies has a row a period. A period that is new to it gets its most usual row."""
    parts = [table[table["period"].isna()]]
    for _, rows in table[table["period"].notna()].groupby("resource", sort=False):
        figures = [column for column in rows if column != "period"]
        usual = rows.groupby(figures, dropna=False, sort=False)["period"].transform("size").idxmax()
        row_of = dict(zip(rows["period"], rows.index, strict=True))
        parts.append(rows.loc[[row_of.get(period, usual) for period in periods]].assign(period=list(periods)))
    return pd.concat(parts, ignore_index=True)
