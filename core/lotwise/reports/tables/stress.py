"""A plan under other demand: a stress test, the lots to release, a replay. ± is a 95% interval."""

import numpy as np
import pandas as pd

from lotwise.analysis.execution import Release, Replay
from lotwise.analysis.stress import StressTest
from lotwise.domain import Result
from lotwise.reports.item_simulation import TINY
from lotwise.reports.labels import IS_KEPT, promised_measures
from lotwise.reports.tables.layout import long_table
from lotwise.reports.tables.lots import routes_of_lot


def stress(test: StressTest) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Demand": outcome.shock.name,
            "Promise kept": IS_KEPT[outcome.promise],
            "Cost": outcome.delivered.cost,
            "Cost ±": outcome.delivered.cost_error,
            "Cost in a good case (5%)": outcome.cost_percentile(5),
            "Cost in a bad case (95%)": outcome.cost_percentile(95),
            "Lowest service": np.fmin.reduce(outcome.delivered.service_level),
            "Lowest fill rate": np.fmin.reduce(outcome.delivered.fill_rate),
            "Share of component-periods short": outcome.component_short_share.value,
            "Probability of any cut lot": outcome.any_cut_share.value,
        }
        for outcome in test.outcomes
    )


def stress_service(result: Result, test: StressTest) -> pd.DataFrame:
    problem, each = result.problem, [outcome.delivered for outcome in test.outcomes]
    fields = {"Service level (γ)": "service_level"} if problem.measure.any() else {}
    fields |= {
        "Fill rate": "fill_rate",
        "Fill rate ±": "fill_rate_error",
        "Periods without backlog": "no_backlog_share",
        "Periods without backlog ±": "no_backlog_share_error",
    }
    table = long_table(
        {"Demand": [outcome.shock.name for outcome in test.outcomes], "Item": result.problem.items},
        {heading: [values] * len(each) for heading, values in promised_measures(problem).items()}
        | {"Promised service": [result.instance.service_target] * len(each)}
        | {"Delivered service": [delivered.achieved(problem) for delivered in each]}
        | {"Service ±": [delivered.achieved_error(problem) for delivered in each]}
        | {heading: [getattr(delivered, field) for delivered in each] for heading, field in fields.items()},
    )
    return table.dropna(subset="Delivered service", ignore_index=True)


def release(result: Result, now: Release) -> pd.DataFrame:
    """The items that have a lot in this period."""
    problem = result.problem
    rows = np.flatnonzero((now.planned > TINY) | (now.lot > TINY))
    routes = [" and ".join(routes_of_lot(result, problem.items[j], problem.periods[now.period])) for j in rows]
    return pd.DataFrame(
        {
            "Item": [problem.items[j] for j in rows],
            "Release": problem.periods[now.period],
            "Due": [problem.periods[now.period + problem.lead_time[j]] for j in rows],
            "Opening stock": now.stock[rows],
            "Planned lot": now.planned[rows],
            "Adjustment": now.adjustment[rows],
            "Cut for lack of components": now.cut[rows],
            "Lot to release": now.lot[rows],
            **({"Route": routes} if problem.routes.has_choices else {}),
        }
    )


def replay(result: Result, horizon: Replay) -> pd.DataFrame:
    return long_table(
        {"Item": result.problem.items, "Period": result.problem.periods},
        {
            "Demand": horizon.demand,
            "Planned lot": horizon.planned,
            "Adjustment": horizon.adjustment,
            "Cut for lack of components": horizon.cut,
            "Lot released": horizon.released,
            "Net stock": horizon.net_stock,
        },
    )
