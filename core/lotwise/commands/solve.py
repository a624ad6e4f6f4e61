"""`lotwise solve`: files in, a checked plan out."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from lotwise.cases.rolling import rolled
from lotwise.commands.errors import DONE, NO_PLAN, UsageError
from lotwise.commands.reading import add_inputs, read_inputs, read_options
from lotwise.commands.result_text import print_result
from lotwise.commands.settings_options import add_settings, settings_from
from lotwise.commands.terminal import printable, progress_line, stop_on_interrupt
from lotwise.domain import PreviousPlan, Problem, Progress, Result, Settings
from lotwise.domain.doubts import UNCONFIRMED
from lotwise.domain.notices import without_kind
from lotwise.folders.ownership import Ownership
from lotwise.inputs import Reading, ReadOptions, file_lines
from lotwise.inputs.doubts.confirmation import open_doubts
from lotwise.inputs.files.sources import is_table_name
from lotwise.inputs.pipeline import with_doubts
from lotwise.planning import solve
from lotwise.planning.previous_plan import with_previous
from lotwise.reports.folder import prepare, seconds_to_save, write_plan
from lotwise.reports.reopen import read_previous, reopen, reopen_case
from lotwise.reports.verdict import verdict_of
from lotwise.wording.numbers import at_most, number

_USUAL_SAMPLE = 1024


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser, required=False)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write")
    add_previous(parser)
    text = "search on from the plan in this output folder; without INPUT, on its data and with its settings"
    parser.add_argument("--start-from", type=Path, metavar="DIR", help=text)
    text = "plan the period after this output folder: it is the previous plan, and gives what INPUT and options do not"
    parser.add_argument("--roll-from", type=Path, metavar="DIR", help=text)
    parser.add_argument("--save-scenarios", action="store_true", help="also write planning_scenarios.csv")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_settings(parser)


def add_previous(parser: argparse.ArgumentParser) -> None:
    text = "an earlier output folder, to stay close to and to list changes against"
    parser.add_argument("--previous", type=Path, metavar="DIR", help=text)


def run(args: argparse.Namespace) -> int:
    settings_from(args)  # an option out of range is refused before any file is read
    prepare(args.out, scenarios=args.save_scenarios)
    _refuse_to_mix_inputs(args.out, args.inputs)
    previous, start = (folder and read_previous(folder) for folder in (args.previous, args.start_from))
    problem, settings, files = _case(args)
    problem = with_previous(problem, previous) if previous else problem
    prepare(args.out, problem=problem)
    earlier = (args.previous, args.start_from, args.roll_from)
    holds_last_plan = any(_is_same(args.out, folder) for folder in earlier if folder)
    with stop_on_interrupt() as stopped:
        result = solve_in_time(problem, settings, args, stopped, _writing_time(problem, settings, args), start)
        is_written = result.plan is not None or not holds_last_plan
        if is_written:
            write_plan(result, args.out, scenarios=args.save_scenarios)
    print_result(result, args.out, files)
    if (verdict := verdict_of(result)).ending != "kept":  # by now it may have scrolled out of sight
        print(f"\n{printable(verdict.title)}.", end="")
    if result.plan is not None:
        first = "report.html or plan.xlsx" if (args.out / "report.html").exists() else "plan.csv"
        print(f"\nWritten to {args.out}. Open {first}.")
        return DONE
    print(
        f"\nWritten to {args.out}, without a plan." if is_written else f"\n{args.out} is left as it was, with its plan."
    )
    return NO_PLAN


def _case(args: argparse.Namespace) -> tuple[Problem, Settings, list[str]]:
    """With a line for each file that was read."""
    if args.roll_from is not None:
        if args.previous is not None:
            raise UsageError("--roll-from gives the previous plan, so leave --previous out.")
        read_previous(args.roll_from)  # it has the clearer errors for a folder that holds no plan
        before = reopen(args.roll_from)
        reading = rolled(before, args.inputs, read_options(args))
        return reading.require(), settings_from(args, before.settings), file_lines(reading)
    if args.inputs:
        reading = read_inputs(args)
        return reading.require(), settings_from(args), file_lines(reading)
    if args.start_from is None:
        raise UsageError("Give an INPUT to plan from, or an output folder to search on from with --start-from.")
    options = read_options(args)
    if replace(options, strict=False, confirm=()) != ReadOptions():
        raise UsageError(
            f"The data in {args.start_from} has been read already. To read it another way, give its INPUT."
        )
    problem, settings = reopen_case(args.start_from)
    reading = Reading(problem, notices=without_kind(problem.notice_records, UNCONFIRMED), options=options)
    return (
        with_doubts(reading, open_doubts(problem.unconfirmed, options.confirm)[0]).require(),
        settings_from(args, settings),
        [],
    )


def _is_same(out: Path, folder: Path) -> bool:
    return out.exists() and folder.exists() and out.samefile(folder)


def _refuse_to_mix_inputs(out: Path, sources: list[str]) -> None:
    """The plan's copy of the input must not land among the user's own tables, where the next run would read both."""
    copies, ownership = out / "inputs", Ownership(out)
    if any(_is_same(copies, Path(source)) for source in sources):
        for path in sorted(copies.iterdir()):
            if path.is_file() and is_table_name(path.name) and not ownership.is_ours(f"inputs/{path.name}"):
                raise UsageError(
                    f"The plan's copy of the input would be written beside your {path}, and be read with it next "
                    "time. Give --out another folder."
                )


def _writing_time(problem: Problem, settings: Settings, args: argparse.Namespace) -> float:
    sample = len(problem.scenarios) if problem.scenarios else settings.scenarios or _USUAL_SAMPLE
    copies = args.save_scenarios + (problem.scenarios is not None)
    sold = int(problem.has_demand.sum()) * len(problem.periods)
    return seconds_to_save(problem.mean.size, sold * (settings.strategy != "static"), copies * sample * sold)


def solve_in_time(
    problem: Problem,
    settings: Settings,
    args: argparse.Namespace,
    stopped: Callable[[], bool],
    afterwards: float = 0.0,
    start: PreviousPlan | None = None,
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
            start=start,
            on_progress=lambda progress: show(_describe(progress)),
            stop_requested=stopped,
            spent=time.monotonic() - args.started + reserve,
        )
    return replace(result, seconds=time.monotonic() - args.started)


def _describe(progress: Progress) -> str:
    best = progress.best
    cost = "no plan yet" if best.objective is None else f"cost {number(best.objective)}"
    gap = "" if best.gap is None else f", gap {at_most(best.gap)}"
    return f"{progress.stage}: {cost}{gap}"
