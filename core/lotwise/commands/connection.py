"""The options of `pull` and `push` that say where the ERP is."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lotwise.commands.errors import UsageError
from lotwise.commands.terminal import printable
from lotwise.erp.choices import ExportError
from lotwise.erp.connector import CONNECTORS, Access, Connector, ErpError, connect, is_in_the_clear, key_variable


def add_connection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--url",
        required=True,
        help="the ERP's address; its key is read from " + " or ".join(map(key_variable, CONNECTORS)),
    )
    add("--database", required=True, metavar="NAME", help="the ERP's database")
    add("--company", default="", metavar="NAME", help="where the ERP has several")
    add("--warehouse", default="", metavar="NAME", help="its code or name, where the company has several")
    add("--timeout", type=float, default=Access.timeout, metavar="S", help="for each request (default: %(default)g)")


@contextmanager
def connection(system: str, args: argparse.Namespace, locations: Sequence[str] = ()) -> Iterator[Connector]:
    """Within it, what the ERP refuses is a UsageError."""
    if not (key := os.environ.get(key_variable(system), "").strip()):
        raise UsageError(f"{key_variable(system)} is not set. Put an API key of {CONNECTORS[system]} into it.")
    if not 0 < args.timeout < 1e6:
        raise UsageError(f"--timeout is {args.timeout:g}: give a positive number of seconds.")
    if is_in_the_clear(args.url):
        print("Warning: over http the key travels unencrypted. Use https if you can.", file=sys.stderr)
    try:
        yield connect(
            system, Access(args.url, args.database, key, args.company, args.warehouse, args.timeout), locations
        )
    except (ErpError, ExportError) as error:
        raise UsageError("\n".join(map(printable, str(error).splitlines()))) from error
