"""`lotwise push`: a plan's orders, as drafts in an ERP."""

import argparse
import sys

from lotwise.commands.connection import add_connection, connection
from lotwise.commands.errors import DONE
from lotwise.commands.export import add_order_choices, choices_from, saved_plan
from lotwise.commands.terminal import print_list, print_table, printable
from lotwise.erp.connector import CONNECTORS
from lotwise.erp.push import carry_out, prepare_push
from lotwise.reports.reopen import reopen
from lotwise.wording.numbers import count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", choices=list(CONNECTORS), required=True, help="the ERP to make the drafts in")
    add_connection(parser)
    parser.add_argument("--dry-run", action="store_true", help="show what would be done, and change nothing")
    add_order_choices(parser)


def run(args: argparse.Namespace) -> int:
    result = reopen(saved_plan(args))
    with connection(args.to, args, result.problem.erp_location.tolist()) as connector:
        push = prepare_push(result, args.to, choices_from(args), connector)
        steps = push.table()
        print_table(f"{printable(connector.place)}, through {push.through}", steps, len(steps))
        print_list("Notes", push.notes)
        for line in push.warnings:
            print(f"Warning: {printable(str(line))}", file=sys.stderr)
        if args.dry_run or not push.changes_anything:
            print("\nNothing was changed." + " Leave out --dry-run to push." * push.changes_anything)
            return DONE
        sys.stdout.flush()
        numbers = carry_out(push, connector)
    made = f"{count(len(numbers), 'draft')} made" + f" ({printable(', '.join(numbers))})" * bool(numbers)
    print(f"\n{made}, and {len(push.to_delete):,} deleted. Confirm them in {connector.title}: only then do they count.")
    return DONE
