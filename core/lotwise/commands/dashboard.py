"""`lotwise dashboard`: serve the dashboard."""

import argparse

from lotwise.commands.errors import DONE, UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="(default: the first free port from 8501)")
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="(default: 127.0.0.1, this machine only)")


def run(args: argparse.Namespace) -> int:
    if args.port is not None and not 1 <= args.port <= 65535:
        raise UsageError(f"--port is {args.port}: give a number from 1 to 65535.")
    from lotwise.ui.launch import serve

    serve(args.host, args.port)
    return DONE
