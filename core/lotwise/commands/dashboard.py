"""`lotwise dashboard`: serve the dashboard."""

import argparse

from lotwise.commands.errors import DONE, UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8501, metavar="N", help="(default: 8501)")
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="(default: 127.0.0.1, this machine only)")


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.port <= 65535:
        raise UsageError(f"--port is {args.port}: give a number from 1 to 65535.")
    from lotwise.ui.launch import serve

    return serve(args.host, args.port) or DONE
