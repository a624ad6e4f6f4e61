"""`lotwise backtest`: a sales history replayed, beside MRP with a safety stock."""

import argparse
from dataclasses import replace
from pathlib import Path

from lotwise.analysis.backtest import BACKTEST_SETTINGS, backtest, usual_start
from lotwise.commands.errors import DONE, UsageError
from lotwise.commands.reading import add_inputs, read_options
from lotwise.commands.settings_options import add_settings, flag_of, settings_from
from lotwise.commands.terminal import print_facts, print_list, print_table, printable, progress_line, stop_on_interrupt
from lotwise.domain.notices import notice
from lotwise.folders.staging import replacing, require_writable
from lotwise.inputs import read
from lotwise.reports.backtest import tables
from lotwise.reports.backtest.answer import backtest_answer, backtest_facts
from lotwise.reports.backtest.files import FILES, backtest_files

_INTERRUPTED = 130
_NO_EFFECT = ("method", "time_limit", "gap", "workers", "scheduler", "when_short")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The opening stock and the open orders are taken as those at --start. Each plan gets a fixed amount of search "
        "(--iterations) and best effort, so the same inputs give the same lots. Ctrl-C keeps the periods that are done."
    )
    add_inputs(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write")
    text = "the first period to replay (default: the last 52 periods, and at most half of the history)"
    parser.add_argument("--start", metavar="PERIOD", help=text)
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_settings(parser, defaults=BACKTEST_SETTINGS)


def run(args: argparse.Namespace) -> int:
    settings, options = settings_from(args, BACKTEST_SETTINGS), read_options(args)
    if options.first_period or options.last_period:
        raise UsageError("A backtest runs from --start to the history's end. Leave out --first-period, --last-period.")
    require_writable(args.out, FILES)
    start = args.start or usual_start(read(args.inputs, options, replay=True).require())
    problem = read(args.inputs, replace(options, first_period=start), replay=True).require()
    with stop_on_interrupt() as stopped:
        with progress_line(args.started, quiet=args.quiet) as show:
            test = backtest(
                problem,
                settings,
                start=problem.periods[0],
                horizon=int(options.horizon) if options.horizon else None,
                on_progress=lambda done, total: show(f"Planning period {done + 1} of {total}"),
                stop_requested=stopped,
            )
        if idle := [flag_of(name) for name in _NO_EFFECT if name in args]:
            unused = notice("options_unused", "A backtest has no use for {options}.", options=", ".join(idle))
            test = replace(test, notices=(*test.notices, unused))
        with replacing(args.out, FILES) as stage:
            for name, content in backtest_files(test).items():
                (stage / name).write_bytes(content)

    answer = backtest_answer(test)
    print(*(printable(line) for line in (f"{answer.title}.", *answer.details)), sep="\n")
    print_table("Over the replayed periods", tables.totals(test), sideways=True)
    print_table("By class of item", tables.classes(test), sideways=True)
    print_table("Against your own past", tables.own_past(test), sideways=True)
    print()
    print_facts(backtest_facts(test))
    print_list("Notices", test.notices)
    if settings.promise == "replanned":
        print("\nTo plan this way: lotwise solve --promise replanned --when-short best-effort --previous LAST_PLAN")
    print(f"\nWritten to {args.out}. Open backtest.html.")
    return _INTERRUPTED if test.was_stopped else DONE
