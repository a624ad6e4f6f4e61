"""The `lotwise` command: finds the subcommand, and turns every expected failure into a message and an exit status."""

import argparse
import io
import logging
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module

from lotwise.version import __version__

COMMANDS = {
    "solve": "make a plan, and write it with its tables, workbook and report",
    "check": "read and validate the input, and show what was understood",
    "backtest": "replay a sales history period by period, beside MRP with a safety stock",
    "export": "write a plan's orders for an ERP to import",
    "pull": "read an ERP's data through its API, into a folder to plan from",
    "push": "make a plan's orders as drafts in an ERP",
    "dashboard": "serve the dashboard",
    "stress": "measure a plan on unseen demand, as forecast and worse",
    "compare": "compare strategies or saved plans on the same unseen demand",
    "release": "get the lots to release now from actual demand, or replay a horizon",
    "study": "run the paper's experiments, or sweep your own case",
    "templates": "write example input tables to fill in",
}
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    # Before NumPy loads: the arrays are small, and idle BLAS threads take the cores from the solver's workers.
    if not any(name in os.environ for name in _BLAS_THREADS):
        os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks γ, and many item names
    try:
        return _run(list(sys.argv[1:] if argv is None else argv), started)
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return 141


def _run(argv: list[str], started: float) -> int:
    from lotwise.parallel.memory import adapt_to_cap, is_out_of_memory, not_enough_memory

    try:
        adapt_to_cap()
        return _run_command(argv, started)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        print(not_enough_memory(), file=sys.stderr)
        return 2


def _run_command(argv: list[str], started: float) -> int:
    args = _parser(argv[0] if argv else "").parse_args(argv, argparse.Namespace(started=started))
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    logging.getLogger("lotwise").setLevel(logging.DEBUG if args.verbose else logging.WARNING)
    from lotwise.commands.errors import BAD_INPUT, explain

    try:
        return int(args.run(args))
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(message, file=sys.stderr)
        return BAD_INPUT


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Only the chosen command is imported: start-up counts against the time limit."""
    parser = argparse.ArgumentParser(
        prog="lotwise",
        description="Production plans whose service level holds on demand they have never seen.",
        epilog="Exit status: 0 done, 2 bad input, 3 no plan. `lotwise COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"lotwise {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        # No abbreviations: a later option would make them ambiguous, and break a script.
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False)
        if name == chosen:
            module = import_module(f"lotwise.commands.{name}")
            module.add_arguments(command)
            command.add_argument("--verbose", action="store_true", help="log each step to standard error")
            command.set_defaults(run=module.run)
    return parser
