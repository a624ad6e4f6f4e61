"""`lotwise release`: the lots to release now, or a replay of a whole horizon."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from lotwise.analysis.execution import release_now, replay
from lotwise.commands.actuals import read_demand, read_lots
from lotwise.commands.errors import DONE, NO_PLAN, UsageError
from lotwise.commands.output import add_out, write_out
from lotwise.commands.planned import add_plan_source, plan_from
from lotwise.commands.terminal import print_list, print_table
from lotwise.domain import Floats, Result
from lotwise.folders.staging import require_writable
from lotwise.reports import tables
from lotwise.wording.numbers import number

_FILES = ("release.csv", "replay.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_source(parser)
    add_out(parser, [" or ".join(_FILES)])
    parser.add_argument("--actual", type=Path, metavar="FILE", help="demand so far: item, period, demand")
    mode = parser.add_mutually_exclusive_group()
    text = "every earlier lot (item, period, lot), if any differed from what the rule gave"
    mode.add_argument("--released", type=Path, metavar="FILE", help=text)
    text = "the whole horizon, under --actual or else under random demand that --seed picks"
    mode.add_argument("--replay", action="store_true", help=text)


def run(args: argparse.Namespace) -> int:
    name = "replay.csv" if args.replay else "release.csv"
    if args.out:
        require_writable(args.out, [name])
    for path in filter(None, (args.actual, args.released)):
        if not path.is_file():
            raise UsageError(f"{path} is not a file.")
        if args.out and path.resolve() == args.out.resolve() / name:
            raise UsageError(f"{path} would be replaced. Rename it, or give another --out.")
    result = plan_from(args)
    if result.plan is None:
        return NO_PLAN
    actual = read_demand(args.actual, result.problem, args) if args.actual else None
    table = _replay(result, actual) if args.replay else _release(result, actual, args)
    if args.out:
        write_out(args.out, (), {name: table})
    return DONE


def _release(result: Result, actual: Floats | None, args: argparse.Namespace) -> pd.DataFrame:
    problem, lag = result.problem, result.settings.lag
    if actual is None:
        actual = problem.mean[:, : 1 - lag]
        if not lag:
            print(f"No --actual was given, so demand in period {problem.periods[0]} is taken as forecast.")
    period = actual.shape[1] - 1 + lag
    if period >= len(problem.periods):
        raise UsageError(f"{args.actual} covers the whole horizon, so nothing is left to release. Use --replay.")
    history = read_lots(args.released, problem, period, args) if args.released else None
    try:
        now = release_now(result, actual, history)
    except ValueError as error:
        raise UsageError(str(error)) from error
    table = tables.release(result, now)
    if len(table):
        print_table(f"Release in period {problem.periods[period]}", table.drop(columns="Release"), len(table))
    else:
        print(f"\nNo lot is released in period {problem.periods[period]}.")
    print_list("Short components", (problem.items[j] for j in np.flatnonzero(now.is_short)))
    return table


def _replay(result: Result, actual: Floats | None) -> pd.DataFrame:
    problem = result.problem
    if actual is not None and actual.shape[1] < len(problem.periods):
        print(f"From period {problem.periods[actual.shape[1]]} on, demand is taken as forecast.")
        actual = np.concatenate([actual, problem.mean[:, actual.shape[1] :]], axis=1)
    try:
        horizon = replay(result, actual, seed=result.settings.seed)
    except ValueError as error:
        raise UsageError(str(error)) from error
    totals = {"Demand": horizon.demand, "Planned": horizon.planned, "Released": horizon.released, "Cut": horizon.cut}
    overview = pd.DataFrame({"Item": problem.items} | {name: values.sum(1) for name, values in totals.items()})
    overview["Service"], overview["Fill rate"] = horizon.service_level, horizon.fill_rate
    print_table(f"This one horizon costs {number(horizon.cost)}", overview)
    return tables.replay(result, horizon)
