"""`lotwise export`: a plan's orders, for an ERP to import."""

import argparse
import sys
from dataclasses import fields
from datetime import date
from pathlib import Path

from lotwise.commands.errors import DONE, UsageError
from lotwise.commands.terminal import print_list, printable
from lotwise.erp import SYSTEMS, ExportChoices, ExportError, export
from lotwise.erp.choices import KINDS, PERIOD_LENGTHS
from lotwise.erp.files import possible_names
from lotwise.folders.staging import replacing, require_writable
from lotwise.reports.reopen import is_saved, reopen
from lotwise.wording.numbers import count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--to", choices=list(SYSTEMS), required=True, help="the system whose import layout to write")
    add("--out", type=Path, metavar="DIR", required=True, help="the folder to write; an earlier export is replaced")
    add_order_choices(parser)
    add("--location", default="", metavar="NAME", help="the warehouse or location of items that have none")
    add("--company", default="", metavar="NAME", help="for ERPNext (default: the importing user's)")


def add_order_choices(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", type=Path, metavar="PLAN", help="a folder that `lotwise solve` wrote")
    add("--through", metavar="PERIOD", help="the last period of release, or a day in it (default: all periods)")
    add("--only", choices=KINDS, help="one kind of order")
    text = "the supplier of one item, or of every bought item that has none"
    add("--supplier", action="append", default=[], metavar="[ITEM=]NAME", help=text)
    text = "the day on which the first period starts, as 2027-01-04, where its label does not say so"
    add("--first-day", type=date.fromisoformat, metavar="DATE", help=text)
    add("--period-length", choices=PERIOD_LENGTHS, help="with --first-day, where periods are only numbered")


def saved_plan(args: argparse.Namespace) -> Path:
    folder: Path = args.plan.parent if args.plan.name == "plan.csv" else args.plan
    if not is_saved(folder):
        raise UsageError(f"{args.plan} is not a folder that `lotwise solve` wrote. Give the --out of that command.")
    return folder


def choices_from(args: argparse.Namespace) -> ExportChoices:
    given = {field.name: getattr(args, field.name) for field in fields(ExportChoices) if field.name in args}
    given["supplier"] = tuple(args.supplier)
    return ExportChoices(**given)


def run(args: argparse.Namespace) -> int:
    folder = saved_plan(args)
    if args.out.resolve() == (folder / "inputs").resolve():
        raise UsageError(f"In {args.out} the orders would be read as part of the plan's data. Give another --out.")
    result = reopen(folder)
    try:
        orders = export(result, args.to, choices_from(args))
    except ExportError as error:
        raise UsageError("\n".join(printable(str(remark)) for remark in error.remarks)) from error
    require_writable(args.out, [file.name for file in orders.files])
    with replacing(args.out, obsolete=possible_names()) as stage:
        for file in orders.files:
            (stage / file.name).write_bytes(file.to_bytes())
    span = f"from {result.problem.periods[0]} through {orders.through}"
    written = (
        f"{file.name}: {count(len(file.table), 'lot')}" + f", for {file.destination}" * bool(file.destination)
        for file in orders.files
    )
    if not orders.files:
        print(f"No lot is released {span}, so there is nothing to import.")
    print_list(f"Orders to release {span}, written to {args.out}", written)
    print_list("Notes", orders.notes)
    for line in orders.warnings:
        print(f"Warning: {printable(str(line))}", file=sys.stderr)
    for name in sorted(set(possible_names()) - {file.name for file in orders.files}):
        if (args.out / name).exists():
            print(f"Warning: {args.out / name} is yours, so it stays. It is no part of this export.", file=sys.stderr)
    return DONE
