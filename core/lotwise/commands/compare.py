"""`lotwise compare`: strategies or saved plans on the same unseen demand, and what service costs."""

import argparse
from functools import partial
from pathlib import Path

import pandas as pd

from lotwise.analysis.compare import ALTERNATIVES, Comparison, compare_results, compare_strategies
from lotwise.analysis.curves import Curve, Parameter, cost_curve, curve_settings
from lotwise.commands.errors import DONE, NO_PLAN, UsageError
from lotwise.commands.output import add_draws, add_out, draws_from, write_out
from lotwise.commands.planned import add_plan_source, case_from, saved_plan
from lotwise.commands.terminal import print_list, print_table, print_verdict, progress_line, stop_on_interrupt
from lotwise.folders.staging import require_writable
from lotwise.reports import tables
from lotwise.reports.analysis_verdicts import comparison_answer, curve_answer
from lotwise.reports.html_reports import comparison_html
from lotwise.reports.labels import CURVES
from lotwise.reports.reopen import is_saved

_FILES = ("comparison.csv", "differences.csv", "service_level_curve.csv", "risk_curve.csv", "comparison.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Two or more folders that `lotwise solve` wrote are compared as they are. --time-limit is per solve."
    )
    add_plan_source(parser)
    add_out(parser, _FILES)
    add_draws(parser)
    text = "the plans to make (default: all four, or none if a curve is asked for)"
    parser.add_argument("--plans", nargs="+", choices=tuple(ALTERNATIVES), help=text)
    for flag, what in (("--service-curve", "service levels"), ("--risk-curve", "values of ε")):
        parser.add_argument(flag, nargs="*", type=float, metavar="X", help=f"cost at these {what}, or at a usual few")


def run(args: argparse.Namespace) -> int:
    if args.out:
        require_writable(args.out, _FILES)
    folders = [Path(source) for source in dict.fromkeys(args.inputs)]
    if len(folders) > 1 and all(map(is_saved, folders)):
        if args.plans or _curves_wanted(args):
            raise UsageError("Saved plans are compared as they are. For --plans or a curve, give one folder.")
        results = {str(folder): saved_plan(folder, args) for folder in folders}
        comparison, curves = compare_results(results, draws=draws_from(args)), list[Curve]()
        return _show(args, comparison, curves)
    return _show(args, *_solve(args))


def _curves_wanted(args: argparse.Namespace) -> dict[Parameter, list[float] | None]:
    given: dict[Parameter, list[float] | None] = {"service_level": args.service_curve, "risk": args.risk_curve}
    return {parameter: values or None for parameter, values in given.items() if values is not None}


def _solve(args: argparse.Namespace) -> tuple[Comparison | None, list[Curve]]:
    draws, wanted = draws_from(args), _curves_wanted(args)
    problem, settings = case_from(args)
    for parameter, values in wanted.items():
        curve_settings(parameter, settings, values)  # refuses a value out of range before any solve
    names = list(dict.fromkeys(args.plans or (() if wanted else ALTERNATIVES)))
    comparison, curves = None, []
    with stop_on_interrupt() as stopped, progress_line(args.started, quiet=args.quiet) as show:

        def report(what: str, done: int, total: int) -> None:
            show(f"{what}: {done} of {total} solves done")

        if names:
            report("Comparison", 0, len(names))
            on_done = partial(report, "Comparison")
            comparison = compare_strategies(
                problem, settings, names, draws=draws, on_done=on_done, stop_requested=stopped
            )
        for parameter, values in wanted.items():
            if not stopped():
                on_done = partial(report, CURVES[parameter])
                curves.append(
                    cost_curve(
                        parameter, problem, settings, values, draws=draws, on_done=on_done, stop_requested=stopped
                    )
                )
        was_stopped = stopped()
    if was_stopped:
        print("Stopped: only the solves that had ended are shown.")
    return comparison, curves


def _show(args: argparse.Namespace, comparison: Comparison | None, curves: list[Curve]) -> int:
    files: dict[str, pd.DataFrame | str] = {}
    candidates = [*(comparison.candidates if comparison else ()), *(p for curve in curves for p in curve.points)]
    if comparison is not None:
        table = tables.comparison(comparison)
        print_verdict(comparison_answer(comparison))
        if comparison.draws:
            title = f"On the same {comparison.draws:,} unseen demand paths (± is a 95% interval)"
            print_table(title, table, sideways=True)
        files = {"comparison.csv": table, "differences.csv": tables.plan_differences(comparison)}
    for curve in curves:
        files[f"{curve.parameter}_curve.csv"] = table = tables.curve(curve)
        print_table(CURVES[curve.parameter], table, sideways=True)
        print()
        print_verdict(curve_answer(curve))
    print_list("Notices", dict.fromkeys(notice for c in candidates for notice in c.result.notices))
    diagnoses = (c.result.diagnosis for c in candidates)
    print_list("Why there is no plan", dict.fromkeys(reason for d in diagnoses if d for reason in d.reasons))
    if args.out:
        write_out(args.out, _FILES, files | {"comparison.html": comparison_html(comparison, curves)})
    return DONE if any(candidate.outcome for candidate in candidates) else NO_PLAN
