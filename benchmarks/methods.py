"""The methods side by side, on the paper's nine sizes or on any case folder. Prints a Markdown table.

python -m benchmarks.methods
python -m benchmarks.methods --sizes 10x20 --methods hybrid --seeds 2 3 --tbo 5 --utilisation 0.95 --ssc 0.5
python -m benchmarks.methods --cases my-case --strategies static --service-level 1 --seconds 30 --out runs
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import lotwise
from benchmarks.measuring import PAPER_SIZES, markdown_header, markdown_row, measure, parse_size, shown
from lotwise.domain import Problem, Settings
from lotwise.generator import generate_case

METHODS = ("exact", "lagrange-benders", "hybrid")
STRATEGIES = ("static", "static-dynamic")
FACTORS = ("vco", "tbo", "utilisation", "cpl", "ssc")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--sizes", nargs="+", type=parse_size, metavar="ITEMSxPERIODS", help="default: the nine, unless --cases")
    add("--cases", nargs="+", type=Path, default=[], metavar="FOLDER")
    add("--methods", nargs="+", choices=(*METHODS, "auto"), default=METHODS)
    add("--strategies", nargs="+", choices=STRATEGIES, default=STRATEGIES)
    add("--seeds", nargs="+", type=int, default=[1], help="of the generated cases")
    for factor in FACTORS:
        add(f"--{factor}", type=float, help="a factor of the generated cases")
    add("--scenarios", type=int, help="generated (default 5; 0 plans from the forecast), or sampled for a folder")
    add("--seconds", type=float, help="default: 15 up to 10 items, 60 above")
    add("--service-level", type=float, default=0.95)
    add("--risk", type=float, help="default: 0.2 for a generated case, 0 for a folder")
    add("--lag", type=int, default=0)
    add("--storage", type=float, help="default: a generated case's own limit, none for a folder")
    add("--workers", type=int)
    add("--out", type=Path, help="keep each run's folder here, with its inputs, for an outside check")
    return parser.parse_args()


def cases(args: argparse.Namespace) -> Iterator[tuple[str, Problem, dict[str, float | None]]]:
    """Each case's name, its problem and its default settings."""
    for folder in args.cases:
        yield folder.resolve().name, lotwise.load(folder), {"storage": None, "risk": 0.0}
    factors = {name: getattr(args, name) for name in FACTORS if getattr(args, name) is not None}
    sizes = args.sizes or ([] if args.cases else [parse_size(size) for size in PAPER_SIZES])
    for (items, periods), seed in product(sizes, args.seeds):
        scenarios = 5 if args.scenarios is None else args.scenarios
        problem, storage = generate_case(items, periods, scenarios=scenarios, seed=seed, **factors)
        name = f"{items}x{periods}" + ("" if args.seeds == [1] else f"-seed{seed}")
        yield name, problem, {"storage": storage, "risk": 0.2}


def main() -> None:
    args = arguments()
    figures = "status", "cost", "bound", "gap", "first plan, s", "total, s", "peak MB", "lowest γ over its level"
    print(markdown_header("case", "strategy", "method", *figures), flush=True)
    for name, problem, defaults in cases(args):
        for strategy, method in product(args.strategies, args.methods):
            settings = Settings(
                strategy=strategy,
                method=method,
                service_level=args.service_level,
                lag=args.lag,
                scenarios=(args.scenarios or None) if problem.scenarios is None else None,
                time_limit=args.seconds or (15 if len(problem.items) <= 10 else 60),
                workers=args.workers,
                risk=(defaults["risk"] or 0.0) if args.risk is None else args.risk,
                storage=defaults["storage"] if args.storage is None else args.storage,
            )
            run = measure(problem, settings, out=args.out and args.out / f"{name}_{strategy}_{method}")
            quality = shown(run.cost, ",.2f"), shown(run.bound, ",.2f"), shown(run.gap, ".2%")
            effort = shown(run.first_plan_seconds, ".1f"), f"{run.seconds:.1f}", f"{run.peak_megabytes:.0f}"
            margin = shown(run.service_margin, "+.4f")
            print(markdown_row(name, strategy, method, run.status, *quality, *effort, margin), flush=True)


if __name__ == "__main__":
    main()
