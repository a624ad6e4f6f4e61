"""The figures of docs/weekly.md, and the results in docs/history.md.

python -m benchmarks.weekly curve FOLDER...    cost against nervousness, on folders with a history
python -m benchmarks.weekly replan             a large case one period on, from its plan and afresh
python -m benchmarks.weekly calm               changes after another seed, and after a week that went as forecast
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import lotwise
from benchmarks.measuring import markdown_header, markdown_row, parse_size
from lotwise.analysis.backtest import BACKTEST_SETTINGS, backtest, usual_start
from lotwise.domain import Problem, Result, Settings
from lotwise.domain.attributes import ARRAYS
from lotwise.evaluation import simulate
from lotwise.generator import generate_case
from lotwise.inputs import ReadOptions, problem_tables, read
from lotwise.planning.previous_plan import with_previous


def curve(folders: list[Path], prices: list[float]) -> None:
    figures = "delivered γ", "cost over MRP's at equal service", "near setups changed", "periods", "seconds"
    print(markdown_header("`--change-cost`", "history", *figures))
    starts = [usual_start(read([folder], replay=True).require()) for folder in folders]
    problems = [
        read([folder], ReadOptions(first_period=start), replay=True).require()
        for folder, start in zip(folders, starts, strict=True)
    ]
    for price in prices:
        settings = replace(BACKTEST_SETTINGS, lag=1, change_cost=price)
        tests = [backtest(problem, settings, start=problem.periods[0]) for problem in problems]
        rows = [(t.service_level, t.cost_ratio, t.setups_changed, len(t.periods), t.seconds) for t in tests]
        table = np.array(rows, dtype=float)
        for name, row in zip((*(folder.name for folder in folders), "mean"), (*table, table.mean(0)), strict=True):
            print(markdown_row(f"{price:g}", name, *map(format, row, (".3f", ".3f", ".0%", ".0f", ".0f"))), flush=True)


def replan(items: int, periods: int, seconds: float) -> None:
    whole, storage = generate_case(items, periods + 1)
    settings = Settings(storage=storage, change_cost=0, time_limit=seconds)
    last = lotwise.solve(_window(whole, 0, periods), settings)
    problem = replace(_window(whole, 1, periods), opening_stock=_stock_after_one_period(last))
    print(markdown_header("run", "seconds", "objective", "worst γ, unseen"))
    for name, result in (
        ("afresh", lotwise.solve(problem, settings)),
        ("from the previous plan", lotwise.solve(problem, replace(settings, time_limit=seconds / 4), previous=last)),
    ):
        assert result.delivered is not None
        worst = np.nanmin(result.delivered.service_level)
        print(markdown_row(name, f"{result.seconds:.0f}", f"{result.objective:,.0f}", f"{worst:.3f}"))


def calm(items: int, periods: int, seeds: list[int], seconds: float) -> None:
    print(
        markdown_header("strategy", "case", "replanned", "changes", "without calm", "cost of calm", "worst γ, unseen")
    )
    for strategy, seed in product(("static-dynamic", "static"), seeds):
        whole, _ = generate_case(items, periods + 1, seed=seed)
        settings = Settings(strategy=strategy, time_limit=seconds)  # type: ignore[arg-type]
        last = lotwise.solve(first := _window(whole, 0, periods), settings)
        later = problem_tables(_window(whole, 1, periods))
        for name, problem, chosen in (
            ("another seed", with_previous(first, last), replace(settings, seed=7)),
            ("a week on", lotwise.roll(last, {name: later[name] for name in ("forecast", "resources")}), settings),
        ):
            result = lotwise.solve(problem, chosen)
            assert result.delivered is not None
            done = next((x.data for x in result.notice_records if x.kind == "calmed"), {"changes": 0, "share": 0})
            changes, worst = len(lotwise.tables(result)["changes"]), np.nanmin(result.delivered.service_level)
            figures = (changes, changes + int(str(done["changes"])), f"{done['share']:+.1%}", f"{worst:.3f}")
            print(markdown_row(strategy, str(seed), name, *map(str, figures)), flush=True)


def _window(problem: Problem, first: int, periods: int) -> Problem:
    span = slice(first, first + periods)
    dated = {name: getattr(problem, name)[:, span] for name, array in ARRAYS.items() if "period" in array.axes}
    return replace(problem, periods=problem.periods[span], **dated)


def _stock_after_one_period(result: Result) -> np.ndarray:
    """Under one random draw of demand."""
    problem = result.problem
    assert result.plan is not None
    demand = np.maximum(problem.mean + problem.std * np.random.default_rng(0).standard_normal(problem.shape), 0)
    stock = simulate(problem, result.plan, demand[None], result.settings.lag, cut_lots=True).net_stock[0, :, 0]
    return np.where(problem.is_component, np.maximum(stock, 0), stock)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    prices = commands.add_parser("curve")
    prices.add_argument("folders", nargs="+", type=Path)
    prices.add_argument("--change-costs", nargs="+", type=float, default=[0, 0.1, 0.2, 0.5])
    rolling = commands.add_parser("replan")
    rolling.add_argument("--size", type=parse_size, default="200x52")
    rolling.add_argument("--seconds", type=float, default=120)
    calming = commands.add_parser("calm")
    calming.add_argument("--size", type=parse_size, default="12x16")
    calming.add_argument("--seeds", nargs="+", type=int, default=[*range(11, 17), *range(41, 47)])
    calming.add_argument("--seconds", type=float, default=15)
    args = parser.parse_args()
    if args.command == "curve":
        curve(args.folders, args.change_costs)
    elif args.command == "calm":
        calm(args.size[0], args.size[1], args.seeds, args.seconds)
    else:
        items, periods = args.size
        replan(items, periods, args.seconds)


if __name__ == "__main__":
    main()
