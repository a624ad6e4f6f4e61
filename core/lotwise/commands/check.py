"""`lotwise check`: what was understood, without planning."""

import argparse
from pathlib import Path

from lotwise.commands.errors import DONE, UsageError
from lotwise.commands.reading import add_inputs, read_inputs
from lotwise.commands.terminal import print_facts, print_list
from lotwise.domain import Problem
from lotwise.inputs import FoundTable, write_tables
from lotwise.reports.folder import INPUT_FILES
from lotwise.reports.staging import replacing, require_writable
from lotwise.reports.words import count, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the canonical tables to this folder")


def run(args: argparse.Namespace) -> int:
    if args.out:
        require_writable(args.out, INPUT_FILES)
        _refuse_to_replace_sources(args.out, [Path(source).resolve() for source in args.inputs])
    reading = read_inputs(args)
    problem = reading.require()
    print("The input is valid.\n")
    print_facts(_facts(problem))
    print_list("Tables", (_understood(table) for table in reading.tables if table.role and table.layout))
    print_list("Notices", problem.notices)
    if args.out:
        with replacing(args.out, INPUT_FILES) as stage:
            write_tables(problem, stage)
        print(f"\nThe canonical tables are in {args.out}")
    return DONE


def _refuse_to_replace_sources(out: Path, sources: list[Path]) -> None:
    for target in (out.resolve() / name for name in INPUT_FILES):
        if target.parent in sources or target in sources:
            raise UsageError(f"{out} holds the input, which the canonical tables would replace. Give another --out.")


def _understood(table: FoundTable) -> str:
    columns = [name if header == name else f"{header} = {name}" for header, name in table.columns.items()]
    shown = ", ".join(columns[:12]) + (", ..." if len(columns) > 12 else "")
    return f"{table.name}: {table.role} ({table.layout}), {count(table.rows, 'row')}; {shown}"


def _facts(problem: Problem) -> list[tuple[str, str]]:
    components = int(problem.is_component.sum())
    kinds = f"{len(problem.items) - components:,} finished, {count(components, 'component')}"
    links = f"{count(len(problem.bom.parent), 'link')}, {count(int(problem.levels.max()) + 1, 'level')}"
    source = count(len(problem.scenarios), "scenario") if problem.scenarios else "a forecast"
    return [
        ("Items", f"{len(problem.items):,} ({kinds})"),
        ("Periods", f"{len(problem.periods):,}, from {problem.periods[0]} to {problem.periods[-1]}"),
        ("BOM", links if components else "none"),
        ("Demand", f"{number(problem.mean.sum())} units of {count(int(problem.has_demand.sum()), 'item')}, {source}"),
        ("Resources", ", ".join(problem.resources) or "none, so capacity is not limited"),
        ("Open orders", f"{number(problem.receipts.sum())} units" if problem.receipts.any() else "none"),
    ]
