"""The --out folder of the commands that analyse."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from lotwise.commands.errors import UsageError
from lotwise.folders.staging import replacing
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports.tables.layout import rounded


def add_out(parser: argparse.ArgumentParser, files: Iterable[str]) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"write {', '.join(files)} to this folder")


def add_draws(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--draws", type=int, metavar="N", help="unseen demand paths (default: 2,000 to 20,000, by size)"
    )


def draws_from(args: argparse.Namespace) -> int | None:
    if args.draws is not None and not 2 <= args.draws <= 10_000_000:
        raise UsageError(f"--draws is {args.draws}: give a whole number from 2 to 10,000,000.")
    return None if args.draws is None else int(args.draws)


def write_out(folder: Path, names: Iterable[str], files: Mapping[str, pd.DataFrame | str]) -> None:
    with replacing(folder, names) as stage:
        for name, content in files.items():
            (stage / name).write_bytes(content.encode() if isinstance(content, str) else csv_bytes(rounded(content)))
    print(f"\nWritten to {folder}: {', '.join(files)}")
