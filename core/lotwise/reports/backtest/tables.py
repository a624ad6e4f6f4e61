"""A backtest's tables: two for programs, and the others for people."""

import numpy as np
import pandas as pd

from lotwise.analysis.backtest import Backtest, Replay
from lotwise.analysis.backtest.classes import ItemClass, classes_against_own_past, item_classes
from lotwise.reports.tables.layout import long_table


def policies(test: Backtest) -> dict[str, Replay]:
    return {"Lotwise": test.lotwise, "MRP": test.mrp}


def replay(test: Backtest) -> pd.DataFrame:
    """The policy `actual` has a row only where the history has its stock."""
    runs = {
        name.lower(): (run.lot, run.stock, np.zeros(run.lot.shape) if run.lost is None else run.lost)
        for name, run in policies(test).items()
    }
    if (past := test.actual) is not None:
        runs["actual"] = past.lot, past.stock, np.full(past.stock.shape, np.nan)
    columns = dict(zip(("lot", "stock", "lost"), map(list, zip(*runs.values(), strict=True)), strict=True))
    table = long_table(
        {"policy": tuple(runs), "item": test.items, "period": test.periods},
        {"demand": [test.demand] * len(runs)} | columns,
    )
    return table.dropna(subset="stock", ignore_index=True)


def plans(test: Backtest) -> pd.DataFrame:
    made, item, ahead = np.nonzero(test.plans > 0)
    periods, items = np.array(test.periods + test.later_periods, dtype=object), np.array(test.items, dtype=object)
    lots = test.plans[made, item, ahead]
    return pd.DataFrame({"made": periods[made], "item": items[item], "period": periods[made + ahead], "lot": lots})


def totals(test: Backtest) -> pd.DataFrame:
    sold = test.demand.sum(1) > 0
    return pd.DataFrame(
        {
            "Planned by": name,
            "Service level": run.service_level(test.demand),
            "Service by volume": run.service_by_volume(test.demand),
            "Fill rate": run.fill_rates(test.demand)[sold].mean() if sold.any() else np.nan,
            "In-stock share": run.in_stock(test.demand)[sold].mean() if sold.any() else np.nan,
            "Mean stock": run.mean_stock,
            "Setups": int((run.lot > 0).sum()),
            "Setup cost": run.setup_cost.sum(),
            "Overtime cost": run.overtime_cost.sum(),
            "Holding cost": run.holding_cost.sum(),
            **({} if run.shortage_cost is None else {"Shortage cost": run.cost_of_shortages}),
            **({} if run.run_cost is None else {"Running cost": run.run_cost.sum()}),
            "Cost": run.cost,
        }
        for name, run in policies(test).items()
    )


def classes(test: Backtest) -> pd.DataFrame:
    figures = {"Cost": "cost", "Service level": "service_level", "Service by volume": "service_by_volume"}
    return _by_class(item_classes(test), figures, "MRP")


def own_past(test: Backtest) -> pd.DataFrame:
    figures = {"Cost": "cost", "Share of periods with stock": "service_level"}
    return _by_class(classes_against_own_past(test), figures, "your plant")


def _by_class(found: list[ItemClass], figures: dict[str, str], peer: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"Demand": each.pattern, "Items": each.items, "Lotwise": each.outcome}
        | {
            f"{heading}: {name}": getattr(own, field)
            for heading, field in figures.items()
            for name, own in (("Lotwise", each.lotwise), (peer, each.mrp))
        }
        for each in found
    )


def items(test: Backtest) -> pd.DataFrame:
    """Those that Lotwise served worst come first, and those that did not sell last."""
    levels = {name: run.service_levels(test.demand) for name, run in policies(test).items()}
    frame = pd.DataFrame(
        {
            "Item": test.items,
            "Demand": test.demand.sum(1),
            "Service target": np.where(np.isnan(levels["Lotwise"]), np.nan, test.targets),
            **{f"Service level: {name}": level for name, level in levels.items()},
            **{f"Mean stock: {name}": np.maximum(run.stock, 0).mean(1) for name, run in policies(test).items()},
            **{f"Setups: {name}": (run.lot > 0).sum(1) for name, run in policies(test).items()},
        }
    )
    return frame.iloc[np.argsort(levels["Lotwise"] - test.targets, kind="stable")].reset_index(drop=True)
