"""`lotwise pull`: an ERP's data, as a folder to plan from."""

import argparse
from pathlib import Path

from lotwise.commands.connection import add_connection, connection
from lotwise.commands.errors import DONE
from lotwise.commands.terminal import print_list, printable
from lotwise.erp.connector import CONNECTORS, file_names
from lotwise.folders.staging import replacing, require_writable
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.wording.numbers import count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("system", choices=list(CONNECTORS), help="the ERP to read")
    text = "the folder to write; an earlier pull is replaced, and your own files there stay"
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help=text)
    add_connection(parser)


def run(args: argparse.Namespace) -> int:
    require_writable(args.out, file_names(args.system))
    with connection(args.system, args) as connector:
        lists = connector.pull()
    with replacing(args.out, file_names(args.system)) as stage:
        for name, table in lists.items():
            (stage / name).write_bytes(csv_bytes(table))
    lines = (f"{name}: {count(len(table), 'row')}" for name, table in lists.items())
    print_list(f"Read from {printable(connector.place)}, and written to {args.out}", lines)
    print(f"\nAdd a forecast or a sales history, and check what is understood with `lotwise check {args.out}`.")
    return DONE
