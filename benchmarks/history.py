"""The figures of docs/history.md that need no outside data.

python benchmarks/history.py speed        forecasts and scenarios for 1,000 items with three years of weeks
python benchmarks/history.py statsmodels  what one fit of one item takes there, if it is installed
python benchmarks/history.py promise      steady demand replayed with either promise; about two minutes
"""

import argparse
import time
from dataclasses import replace

import numpy as np
import pandas as pd

import lotwise
from lotwise.analysis.backtest import BACKTEST_SETTINGS, backtest
from lotwise.domain import Floats, Problem
from lotwise.domain.settings import Promise
from lotwise.planning.preprocessing import prepare

WEEKS = 156
PROMISES: tuple[Promise, ...] = ("plan", "replanned")


def mixed_demand(items: int) -> Floats:
    """From intermittent to thousands a week, each item with a season of its own."""
    rng = np.random.default_rng(0)
    wave = np.sin(2 * np.pi * np.arange(WEEKS) / 52 + rng.random((items, 1)))
    mean = rng.lognormal(2, 1.5, (items, 1)) * (1 + 0.4 * rng.random((items, 1)) * wave)
    return rng.poisson(mean * rng.gamma(10, 0.1, mean.shape)).astype(float)


def problem_of(demand: Floats) -> Problem:
    """A lead time of one week, and an economic cycle of three."""
    weeks = pd.date_range("2024-01-01", periods=WEEKS, freq="7D").strftime("%Y-%m-%d")
    history, mean = pd.DataFrame(demand, columns=weeks), demand.mean(1)
    history.insert(0, "item", [f"Item {j + 1}" for j in range(len(demand))])
    items = {"setup_cost": 4.5 * mean, "holding_cost": 1, "lead_time": 1, "opening_stock": 2 * mean}
    return lotwise.load({"history": history, "items": pd.DataFrame({"item": history["item"]} | items)})


def speed() -> None:
    demand, began = mixed_demand(1000), time.monotonic()
    problem = problem_of(demand)
    read = time.monotonic()
    instance, _ = prepare(problem, lotwise.Settings(method="hybrid"))
    seconds = time.monotonic() - read
    print(f"Read in {read - began:.1f} s; forecasts and {len(instance.scenarios)} scenarios in {seconds:.1f} s.")


def statsmodels() -> None:
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    demand, began = mixed_demand(10), time.monotonic()
    for sales in demand:
        ExponentialSmoothing(sales, trend="add", damped_trend=True, seasonal="add", seasonal_periods=52).fit()
    print(f"{(time.monotonic() - began) / len(demand):.2f} s for one item at one origin.")


def promise() -> None:
    problem = problem_of(np.random.default_rng(0).normal(100, 30, (24, WEEKS)).clip(0).round())
    for kind in PROMISES:
        print(kind, backtest(problem, replace(BACKTEST_SETTINGS, lag=1, promise=kind)), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, statsmodels, promise)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
