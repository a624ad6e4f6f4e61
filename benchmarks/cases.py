"""Any case folders against their best known costs, beside the facility-location MIP in HiGHS. Prints a Markdown table.

python -m benchmarks.cases my-cases/table.csv
python -m benchmarks.cases my-cases/table.csv --only plant-a --seconds 10 --no-mip --out runs

The table has the columns `case` (a folder beside it), `options` (of `lotwise solve`), `to_beat` and `lp_bound`.
All but the first may be blank or missing.
"""

import argparse
import csv
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np

import lotwise
from benchmarks.facility_location import facility_location
from benchmarks.measuring import markdown_header, markdown_row, measure, shown
from lotwise.commands.settings_options import add_settings, settings_from
from lotwise.domain import Settings

HEADINGS = (
    "case", "items × periods", "cost", "over the best known", "gap", "bound over the LP's", "lowest γ over its level",
    "ending", "seconds", "MIP: cost over ours", "MIP: gap",
)  # fmt: skip


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("table", type=Path)
    add("--folder", type=Path, help="where the cases are; default: beside the table")
    add("--only", nargs="+", metavar="CASE")
    add("--seconds", type=float, default=30, help="for Lotwise, and as many for the MIP")
    add("--no-mip", action="store_true")
    add("--out", type=Path, help="keep each run's folder here, with its inputs, for an outside check")
    args = parser.parse_args()
    if not args.table.is_file():
        parser.error(f"{args.table} is not a file.")
    with args.table.open(newline="", encoding="utf-8-sig") as file:
        args.rows = list(csv.DictReader(file))
    if not args.rows or "case" not in args.rows[0]:
        parser.error(f"{args.table} needs a column named case, and at least one row.")
    if unknown := set(args.only or ()) - {row["case"] for row in args.rows}:
        parser.error(f"{args.table} has no row for {', '.join(sorted(unknown))}.")
    return args


def settings_of(row: dict[str, str], seconds: float) -> Settings:
    parser = argparse.ArgumentParser(prog=f"the options of {row['case']}")
    add_settings(parser)
    return replace(settings_from(parser.parse_args(shlex.split(row.get("options") or ""))), time_limit=seconds)


def over(value: float | None, base: float | str | None) -> str:
    return shown(None if value is None or not base else round(value / float(base) - 1, 4) + 0.0, "+.2%")


def compared(row: dict[str, str], args: argparse.Namespace) -> str:
    name, settings = row["case"], settings_of(row, args.seconds)
    problem = lotwise.load((args.folder or args.table.parent) / name)
    run = measure(problem, settings, out=args.out and args.out / name)
    mip = None if args.no_mip else facility_location(problem, settings)
    beside = ["–", "–"] if mip is None else ["no plan", "–"]
    if mip is not None and mip.cost:
        beside = [over(mip.cost, run.cost), shown(mip.bound and np.clip(1 - mip.bound / mip.cost, 0, 1), ".1%")]
    cost = run.status if run.cost is None else f"{run.cost:,.2f}"
    quality = over(run.cost, row.get("to_beat")), shown(run.gap, ".1%"), over(run.bound, row.get("lp_bound"))
    ending = shown(run.service_margin, "+.4f"), run.ending.replace("_", " "), f"{run.seconds:.0f}"
    return markdown_row(name, "×".join(map(str, problem.shape)), cost, *quality, *ending, *beside)


def main() -> None:
    args = arguments()
    print(markdown_header(*HEADINGS), flush=True)
    for row in args.rows:
        if not args.only or row["case"] in args.only:
            print(compared(row, args), flush=True)


if __name__ == "__main__":
    main()
