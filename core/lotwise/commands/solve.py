"""`lotwise solve`: files in, a checked plan out."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from lotwise.commands.errors import DONE, NO_PLAN
from lotwise.commands.reading import add_inputs, read_inputs
from lotwise.commands.settings_options import add_settings, settings_from
from lotwise.commands.terminal import print_facts, print_list, print_table, progress_line, stop_on_interrupt
from lotwise.domain import Problem, Progress, Result, Settings
from lotwise.planning import solve
from lotwise.reports import tables
from lotwise.reports.folder import prepare, save, seconds_to_save
from lotwise.reports.summary import headline
from lotwise.reports.words import number, percent

_SHOWN = 5  # exceptions
_USUAL_SAMPLE = 1024


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write")
    parser.add_argument("--save-scenarios", action="store_true", help="also write planning_scenarios.csv")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args)
    prepare(args.out)
    problem = read_inputs(args).require()
    sample = len(problem.scenarios) if problem.scenarios else settings.scenarios or _USUAL_SAMPLE
    copies = args.save_scenarios + (problem.scenarios is not None)
    writing = seconds_to_save(problem.mean.size, copies * sample * int(problem.has_demand.sum()) * len(problem.periods))
    with stop_on_interrupt() as stopped:
        result = solve_in_time(problem, settings, args, stopped, writing)
        save(result, args.out, scenarios=args.save_scenarios)
    print_result(result)
    print(f"\nWritten to {args.out}" + (". Open report.html or plan.xlsx." if result.plan else ", without a plan."))
    return DONE if result.plan else NO_PLAN


def solve_in_time(
    problem: Problem, settings: Settings, args: argparse.Namespace, stopped: Callable[[], bool], afterwards: float = 0.0
) -> Result:
    """Solve within what start-up has left of the time limit, and leave `afterwards` seconds of it."""
    # If start-up had to wait for a processor, so will the writing.
    afterwards *= min(max((time.monotonic() - args.started) / time.process_time(), 1), 3)
    # A short limit is not worth a failed solve: there, writing may use the first second past it.
    reserve = min(afterwards, max(afterwards - 1, 0.1 * settings.time_limit), 0.8 * settings.time_limit)
    with progress_line(args.started, quiet=args.quiet) as show:
        result = solve(
            problem,
            settings,
            on_progress=lambda progress: show(_describe(progress)),
            stop_requested=stopped,
            spent=time.monotonic() - args.started + reserve,
        )
    return replace(result, seconds=time.monotonic() - args.started)


def print_result(result: Result) -> None:
    print_facts(headline(result))
    print_list("Notices", result.notices)
    if result.diagnosis is not None:
        print_list("Why there is no plan", result.diagnosis.reasons)
        if (reachable := result.diagnosis.reachable_service_level) is not None:
            print(f"\nA plan was found at a lower service level: run again with --service-level {reachable:g}")
    if result.plan is not None and len(found := tables.exceptions(result)):
        print_table("Exceptions", found[["Priority", "Exception", "Subject", "What happens"]], _SHOWN)


def _describe(progress: Progress) -> str:
    best = progress.best
    cost = "no plan yet" if best.objective is None else f"cost {number(best.objective)}"
    gap = "" if best.gap is None else f", gap {percent(best.gap)}"
    return f"{progress.stage}: {cost}{gap}"
