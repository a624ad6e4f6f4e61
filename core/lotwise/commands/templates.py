"""`lotwise templates`: example tables to fill in."""

import argparse
from pathlib import Path

from lotwise.commands.errors import DONE, UsageError
from lotwise.commands.output import write_out
from lotwise.folders.staging import require_writable
from lotwise.inputs import templates


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("templates"), metavar="DIR", help="(default: templates)")


def run(args: argparse.Namespace) -> int:
    files = {f"{name}.csv": table for name, table in templates().items()}
    require_writable(args.out, files)
    if there := [name for name in files if (args.out / name).exists()]:  # even unchanged, they may be in use as input
        raise UsageError(f"{args.out} already holds {', '.join(there)}, which may be your data. Give another --out.")
    write_out(args.out, (), files)
    print(
        "Replace the example rows with yours, and delete the files that you do not need. Only a forecast is required."
    )
    return DONE
