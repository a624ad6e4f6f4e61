"""`lotwise study`: the paper's section 6.1, or a sweep of the planner's own case."""

import argparse
from pathlib import Path

from lotwise.analysis.study import PAPER_SETTINGS, Study, paper_study, run_study, sweep_study
from lotwise.commands.errors import DONE, NO_PLAN, UsageError
from lotwise.commands.output import write_out
from lotwise.commands.planned import case_from
from lotwise.commands.reading import add_inputs
from lotwise.commands.settings_options import add_settings, settings_from
from lotwise.commands.terminal import print_table, print_verdict, progress_line, stop_on_interrupt
from lotwise.folders.staging import require_writable
from lotwise.reports import tables
from lotwise.reports.analysis_verdicts import study_answer
from lotwise.reports.html_reports import study_html

_FILES = ("table1.csv", "factors.csv", "cases.csv", "study.html")
_INTERRUPTED = 130


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Without INPUT: the paper's 144 cases, by default with chosen opening stock and 5 s a solve. "
        "--time-limit is per solve. The same command resumes an interrupted study."
    )
    add_inputs(parser, required=False, also="your own case to sweep: ")
    add_settings(parser, without=["strategy"])
    parser.add_argument("--out", type=Path, default=Path("study"), metavar="DIR", help="(default: study)")
    parser.add_argument("--quick", action="store_true", help="nine of the paper's cases, or only the service levels")
    parser.add_argument("--restart", action="store_true", help="discard the cases that the folder holds")
    parser.add_argument("--periods", type=int, metavar="N", help="horizon of the paper's cases (default: 12)")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    sweep = parser.add_argument_group("sweeping your own case")
    for flag, text in (
        ("--service-levels", "(default: 0.9 0.95 0.98 and --service-level)"),
        ("--capacities", "multiples of every resource's capacity (default: 0.9 1 1.1)"),
        ("--storages", "storage limits, inf for none (default: half, once and twice --storage)"),
    ):
        sweep.add_argument(flag, nargs="+", type=float, metavar="X", help=text)


def run(args: argparse.Namespace) -> int:
    require_writable(args.out, _FILES)
    study = _sweep(args) if args.inputs else _paper(args)
    with stop_on_interrupt() as stopped, progress_line(args.started, quiet=args.quiet) as show:
        findings = run_study(
            study,
            args.out,
            restart=args.restart,
            on_done=lambda done, total: show(f"{done} of {total} cases done"),
            stop_requested=stopped,
        )
    first, factors, counts = (
        tables.study_table1(findings),
        tables.study_factors(findings),
        tables.study_counts(findings),
    )
    print_table("Costs are on unseen demand, averaged where both strategies have a plan", counts[counts["Cases"] > 0])
    if len(first):
        print_table("Table 1: by storage and cost of components", first)
    print_table("By factor", factors, len(factors))
    print()
    print_verdict(study_answer(findings))
    frames = {"table1.csv": first, "factors.csv": factors, "cases.csv": tables.study_cases(findings)}
    filled = {name: frame for name, frame in frames.items() if len(frame)}
    write_out(args.out, _FILES, {**filled, "study.html": study_html(findings)})
    if len(findings.cases) < findings.total:
        print("Stopped. Run the same command again to resume.")
        return _INTERRUPTED
    return DONE if any(plan.cost is not None for case in findings.cases for plan in case.plans.values()) else NO_PLAN


def _paper(args: argparse.Namespace) -> Study:
    if args.service_levels or args.capacities or args.storages or "service_level" in args or "storage" in args:
        raise UsageError(
            "The paper's cases set their own service level, capacity and storage. To sweep, give an INPUT."
        )
    periods = 12 if args.periods is None else args.periods
    return paper_study(settings_from(args, PAPER_SETTINGS), quick=args.quick, periods=periods)


def _sweep(args: argparse.Namespace) -> Study:
    if args.periods is not None:
        raise UsageError("--periods is for the paper's cases. To shorten your own, give --last-period.")
    problem, settings = case_from(args)
    grid = {"service_levels": args.service_levels, "capacities": args.capacities, "storages": args.storages}
    return sweep_study(problem, settings, quick=args.quick, **grid)
