"""For commands that work on a plan: it comes from a folder that `solve` wrote, or is made now from the input."""

import argparse
from dataclasses import replace
from pathlib import Path

from lotwise.commands.errors import UsageError
from lotwise.commands.reading import add_inputs, read_inputs
from lotwise.commands.result_text import print_result
from lotwise.commands.settings_options import add_settings, flag_of, given_settings, settings_from
from lotwise.commands.solve import add_previous, solve_in_time
from lotwise.commands.terminal import print_list, stop_on_interrupt
from lotwise.domain import Problem, Result, Settings
from lotwise.planning.previous_plan import with_previous
from lotwise.reports.reopen import is_saved, read_previous, reopen, reopen_case
from lotwise.reports.verdict import verdict_of

_ABOUT_DEMAND = {"seed", "time_correlation", "item_correlation"}  # these may differ from a saved plan's


def add_plan_source(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser, also="a folder that `lotwise solve` wrote, or the input to plan from: ")
    add_previous(parser)
    add_settings(parser)
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def saved_folder(args: argparse.Namespace) -> Path | None:
    return Path(args.inputs[0]) if len(args.inputs) == 1 and is_saved(Path(args.inputs[0])) else None


def case_from(args: argparse.Namespace) -> tuple[Problem, Settings]:
    """A saved run's settings are the defaults for its data."""
    if folder := saved_folder(args):
        problem, settings = reopen_case(folder)
        settings = settings_from(args, settings)
    else:
        settings = settings_from(args)
        problem = read_inputs(args).require()
    previous = getattr(args, "previous", None)
    return with_previous(problem, read_previous(previous)) if previous else problem, settings


def plan_from(args: argparse.Namespace) -> Result:
    """A plan that is made now is also shown, or the reasons why there is none."""
    if folder := saved_folder(args):
        return saved_plan(folder, args)
    problem, settings = case_from(args)
    with stop_on_interrupt() as stopped:
        result = solve_in_time(problem, settings, args, stopped)
    print_result(result)
    return result


def saved_plan(folder: Path, args: argparse.Namespace) -> Result:
    fixed = [flag_of(name) for name in given_settings(args) if name not in _ABOUT_DEMAND]
    if fixed := fixed + ["--previous"] * bool(args.previous):
        raise UsageError(
            f"{folder} holds a finished plan, which {', '.join(fixed)} cannot change. "
            f"To plan again, give {folder / 'inputs'} as the input."
        )
    result = reopen(folder)
    broken = (
        f"{violation.rule}: {' in period '.join(filter(None, (violation.subject, violation.period)))}"
        for violation in (result.evaluation.violations if result.evaluation else ())
        # These two are about the planning sample, for which the forecast may be standing in.
        if violation.rule not in ("service", "components")
    )
    print_list(f"Warning: {folder} has been edited, and its plan now breaks these rules", broken)
    if result.status == "best_effort":
        print(f"{folder}: {verdict_of(replace(result, search_ending='')).title}.")
    return replace(result, settings=settings_from(args, result.settings))
