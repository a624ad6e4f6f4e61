"""`lotwise stress`: a plan on unseen demand, as forecast and worse."""

import argparse

from lotwise.analysis.stress import SHOCKS, Shock, stress_test
from lotwise.commands.errors import DONE, NO_PLAN, UsageError
from lotwise.commands.output import add_draws, add_out, draws_from, write_out
from lotwise.commands.planned import add_plan_source, plan_from
from lotwise.commands.terminal import print_table, print_verdict
from lotwise.folders.staging import require_writable
from lotwise.reports import tables
from lotwise.reports.analysis_verdicts import stress_answer
from lotwise.reports.html_reports import stress_html

_FILES = ("stress.csv", "stress_service.csv", "stress.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_source(parser)
    add_out(parser, _FILES)
    add_draws(parser)
    for flag, what in (("--demand-factor", "demand"), ("--noise-factor", "forecast error")):
        text = f"try X times the {what}; may be repeated (with neither option: 1.1 of each)"
        parser.add_argument(flag, type=float, action="append", metavar="X", help=text)


def run(args: argparse.Namespace) -> int:
    shocks, draws = _shocks(args), draws_from(args)
    if args.out:
        require_writable(args.out, _FILES)
    result = plan_from(args)
    if result.plan is None:
        return NO_PLAN
    test = stress_test(result, draws=draws, shocks=shocks)
    overview, by_item = tables.stress(test), tables.stress_service(result, test)
    print_table(
        f"On {test.as_forecast.delivered.draws:,} unseen demand paths (± is a 95% interval)", overview, sideways=True
    )
    as_forecast = by_item[by_item["Demand"] == test.as_forecast.shock.name].drop(columns="Demand")
    tightest = (as_forecast["Delivered service"] - as_forecast["Promised service"]).sort_values().index
    print_table(
        "With demand as forecast, the tightest item first", as_forecast.loc[tightest].iloc[:, [0, 1, 2, 3, 4, 6]]
    )
    print()
    print_verdict(stress_answer(result, test))
    if args.out:
        write_out(args.out, _FILES, dict(zip(_FILES, (overview, by_item, stress_html(result, test)), strict=True)))
    return DONE


def _shocks(args: argparse.Namespace) -> tuple[Shock, ...]:
    levels, noises = (dict.fromkeys(given or ()) for given in (args.demand_factor, args.noise_factor))
    for factor in (*levels, *noises):
        if not 0 < factor <= 10:
            raise UsageError(f"A factor is {factor}: give a number above 0 and up to 10, such as 1.2 for 20% more.")

    def name(factor: float, more: str, less: str) -> str:
        return f"Demand {100 * abs(factor - 1):.4g}% {more if factor >= 1 else less}"

    chosen = [Shock(name(factor, "higher", "lower"), level=factor) for factor in levels]
    chosen += [Shock(name(factor, "noisier", "steadier"), noise=factor) for factor in noises]
    return tuple(chosen) or SHOCKS
