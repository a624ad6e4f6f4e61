"""`lotwise check`: what was understood, without planning."""

import argparse
from pathlib import Path

import pandas as pd

from lotwise.commands.errors import DONE, UsageError
from lotwise.commands.output import write_out
from lotwise.commands.reading import add_inputs, read_inputs
from lotwise.commands.result_text import print_unconfirmed
from lotwise.commands.terminal import print_facts, print_list, print_table
from lotwise.domain import Problem
from lotwise.domain.doubts import settled
from lotwise.folders.staging import replacing, require_writable
from lotwise.inputs import (
    FoundTable,
    InputError,
    Reading,
    files_table,
    items_table,
    left_out_table,
    profile_bytes,
    read_profile,
    write_tables,
)
from lotwise.inputs.reconciliation import read_as, reasons, rows_used
from lotwise.reports.folder import INPUT_FILES
from lotwise.reports.unconfirmed import how_many
from lotwise.wording.numbers import count, number

_ITEMS_SHOWN = 40
_RECONCILIATION = ("files.csv", "rows_left_out.csv", "items.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the canonical tables to this folder")
    parser.add_argument(
        "--reconciliation", type=Path, metavar="DIR", help="write every file, left-out row and item here"
    )
    parser.add_argument("--save-profile", type=Path, metavar="FILE", help="keep the answers for next week's files")


def run(args: argparse.Namespace) -> int:
    if args.out:
        require_writable(args.out, INPUT_FILES)
        _refuse_to_replace_sources(args.out, [Path(source).resolve() for source in args.inputs])
    if args.reconciliation:
        require_writable(args.reconciliation, _RECONCILIATION, "give --reconciliation another folder")
        _refuse_to_replace_sources(
            args.reconciliation, [Path(path).resolve() for path in (*args.inputs, args.out) if path]
        )
    if args.save_profile:
        _require_place_for_profile(args.save_profile)
    reading = read_inputs(args)
    if reading.problem is None:
        print_list("Files", (f"{table.name}: {read_as(table)}" for table in reading.tables))
    problem = reading.require()
    print(
        f"The input is valid, but {how_many(doubts)}.\n" if (doubts := problem.unconfirmed) else "The input is valid.\n"
    )
    print_facts(_facts(problem))
    print_unconfirmed(problem)
    print_list("Files", map(_understood, reading.tables))
    _print_items(items := items_table(problem, reading.sales))
    print_list("Notices", settled(problem.notice_records))
    if args.out:
        with replacing(args.out, INPUT_FILES) as stage:
            write_tables(problem, stage)
        print(f"\nThe canonical tables are in {args.out}")
    if args.reconciliation:
        tables = files_table(reading), left_out_table(reading), items
        write_out(args.reconciliation, _RECONCILIATION, dict(zip(_RECONCILIATION, tables, strict=True)))
    if args.save_profile:
        _save_profile(reading, args.save_profile)
    return DONE


def _require_place_for_profile(path: Path) -> None:
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give another --save-profile.")
    if path.is_file():  # any other file of Lotwise's, such as a summary.json, must stay too
        try:
            read_profile(path)
        except InputError:
            raise UsageError(f"{path} is not a profile that can be replaced. Give another --save-profile.") from None
    require_writable(path.parent, [path.name], "give another --save-profile")


def _save_profile(reading: Reading, path: Path) -> None:
    _require_place_for_profile(path)  # again: --out may have just written a table of this name
    with replacing(path.parent) as stage:
        (stage / path.name).write_bytes(profile_bytes(reading.options))
    print(f"\nThe answers are in {path}. Give it as --profile with next week's files.")


def _print_items(items: pd.DataFrame) -> None:
    """Those with demand first, then those with stock or orders."""
    demand = ["customer_orders", "forecast", *["sales"] * ("sales" in items)]
    amounts = ["stock", "open_orders", *demand]
    rank = 2 * items[demand].any(axis=1) + items[amounts].any(axis=1)
    shown = items.loc[rank.sort_values(ascending=False, kind="stable").index]
    columns = [name for name in ("item", "unit", "source", "lead_time", *amounts) if (shown[name] != "").any()]
    print_table("Items", shown[columns].rename(columns=lambda name: name.replace("_", " ").capitalize()), _ITEMS_SHOWN)


def _refuse_to_replace_sources(out: Path, sources: list[Path]) -> None:
    for target in (out.resolve() / name for name in INPUT_FILES):
        if target.parent in sources or target in sources:
            raise UsageError(f"{out} holds the input, which Lotwise's tables would replace. Give another folder.")


def _understood(table: FoundTable) -> str:
    rows = f"{count(table.rows, 'row')} read, {rows_used(table):,} used"
    if not table.role:
        return f"{table.name}: not used"
    columns = [name if header == name else f"{header} = {name}" for header, name in table.columns.items()]
    shown = ", ".join(columns[:12]) + (", ..." if len(columns) > 12 else "")
    left_out = f", left out: {reasons(table)}" * bool(table.left_out)
    return f"{table.name}: {read_as(table)}, {table.layout}. {rows}{left_out}. Columns: {shown}"


def _facts(problem: Problem) -> list[tuple[str, str]]:
    components = int(problem.is_component.sum())
    kinds = f"{len(problem.items) - components:,} finished, {count(components, 'component')}"
    links = f"{count(len(problem.bom.parent), 'link')}, {count(int(problem.levels.max()) + 1, 'level')}"
    source = count(len(problem.scenarios), "scenario") if problem.scenarios else "a forecast"
    sold, history = count(int(problem.mean.any(1).sum()), "item"), problem.history
    waiting = 0 if problem.unstarted is None else problem.unstarted.quantity.sum()
    supply = f"{number(problem.receipts.sum() + waiting)} units" + f", {number(waiting)} not started" * bool(waiting)
    facts = [
        ("Items", f"{len(problem.items):,} ({kinds})"),
        ("Periods", f"{len(problem.periods):,}, from {problem.periods[0]} to {problem.periods[-1]}"),
        ("BOM", links if components else "none"),
        ("Demand", f"{number(problem.mean.sum())} units of {sold}, {source}" * bool(problem.mean.any())),
        ("Customer orders", f"{number(problem.customer_orders.sum())} units" * bool(problem.customer_orders.any())),
        (
            "History",
            f"{count(len(history.items), 'item')}, {history.periods[0]} to {history.periods[-1]}" if history else "",
        ),
        ("Resources", ", ".join(problem.resources) or "none, so capacity is not limited"),
        ("Open orders", supply if problem.receipts.any() or waiting else "none"),
    ]
    return [(name, text) for name, text in facts if text]
