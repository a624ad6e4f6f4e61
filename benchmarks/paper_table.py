"""The paper's Table 2 and Figures 2 and 3, on generated cases: five scenarios, ε = 0.2, static-dynamic, with storage.

    python -m benchmarks.paper_table --jobs 2

Every method gets one worker and the same limit. Finished runs are kept in runs.jsonl, so the command resumes where it
was interrupted. It takes the sizes instance by instance, so a partial run gives a whole table of fewer instances.
"""

import argparse
import json
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measuring import PAPER_SIZES, markdown_header, markdown_row, measure, parse_size, shown
from benchmarks.paper_figures import write_figures
from lotwise.domain import Settings
from lotwise.generator import generate_case

METHODS = ("exact", "ica-vns", "lagrange-benders", "hybrid")
Key = tuple[int, str, str, float]  # seed, size, method, time limit
KEY_NAMES = ("seed", "size", "method", "limit")


def run_one(key: Key) -> dict[str, Any]:
    seed, size, method, limit = key
    problem, storage = generate_case(*parse_size(size), scenarios=5, seed=seed)
    chosen: Any = "auto" if method == "ica-vns" else method
    settings = Settings(method=chosen, risk=0.2, storage=storage, time_limit=limit, workers=1)
    return dict(zip(KEY_NAMES, key, strict=True)) | asdict(measure(problem, settings, comparator=method == "ica-vns"))


def read_runs(log: Path) -> dict[Key, dict[str, Any]]:
    """A line that an interruption cut short is run again."""
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    runs = [json.loads(line) for line in lines if line.endswith("}")]
    return {tuple(run[name] for name in KEY_NAMES): run for run in runs}


def run_missing(keys: list[Key], log: Path, jobs: int) -> None:
    done = read_runs(log)
    log.write_text("".join(json.dumps(run) + "\n" for run in done.values()), encoding="utf-8")
    missing = [key for key in keys if key not in done]
    pool = ThreadPoolExecutor(jobs)
    try:
        for count, future in enumerate(as_completed([pool.submit(run_one, key) for key in missing]), start=1):
            run = future.result()
            with log.open("a", encoding="utf-8") as file:
                file.write(json.dumps(run) + "\n")
            print(
                f"{count}/{len(missing)}",
                run["size"],
                run["seed"],
                run["method"],
                shown(run["cost"], ",.0f"),
                flush=True,
            )
    finally:
        pool.shutdown(cancel_futures=True)


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Means by size and method, over the instances on which every method has run and found a plan."""
    by_instance = runs.groupby(["size", "seed"], sort=False)
    runs = runs[by_instance["method"].transform("size") == len(METHODS)]
    runs = runs.assign(
        is_comparable=by_instance["cost"].transform("count") == len(METHODS),
        best_bound=by_instance["bound"].transform("max"),
        has_no_plan=runs["cost"].isna(),
        is_proved=runs["status"] == "optimal",
    )
    counts = runs.groupby(["size", "method"], sort=False)[["is_comparable", "has_no_plan", "is_proved"]].sum()
    figures = ["cost", "best_bound", "best_plan_seconds", "seconds"]
    return counts.join(runs[runs["is_comparable"]].groupby(["size", "method"])[figures].mean())


def markdown_table(summary: pd.DataFrame) -> str:
    names = [f"{method}: cost" + ("" if method == "exact" else " (over exact)") for method in METHODS]
    lines = [markdown_header("size", "instances", "best bound", *names, "exact: proved", "seconds to best plan")]
    for size, rows in summary.groupby("size", sort=False):
        by_method = rows.droplevel("size").loc[list(METHODS)].astype(object)
        by_method = by_method.where(by_method.notna(), None)
        exact: Any = by_method.loc["exact"]
        costs = []
        for method, row in by_method.iterrows():
            text = shown(row["cost"], ",.0f")
            if method != "exact" and row["cost"] is not None:
                text += f" ({row['cost'] / exact['cost'] - 1:+.1%})"
            costs.append(text + (f", {row['has_no_plan']} without a plan" if row["has_no_plan"] else ""))
        seconds = " / ".join(shown(value, ".0f") for value in by_method["best_plan_seconds"])
        case = str(size).replace("x", "×"), exact["is_comparable"], shown(exact["best_bound"], ",.0f")
        lines.append(markdown_row(*case, *costs, exact["is_proved"], seconds))
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", nargs="+", choices=PAPER_SIZES, default=PAPER_SIZES)
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--seconds", type=float, help="default: 15 up to 10 items, 30 above")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; at most one for each core")
    parser.add_argument("--report-only", action="store_true", help="run nothing, and report what is finished")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results")
    args = parser.parse_args()
    keys = [
        (seed, size, method, args.seconds or (15.0 if parse_size(size)[0] <= 10 else 30.0))
        for seed, size, method in product(range(1, args.instances + 1), args.sizes, METHODS)
    ]
    args.out.mkdir(parents=True, exist_ok=True)
    log = args.out / "runs.jsonl"
    if not args.report_only:
        run_missing(keys, log, args.jobs)
    done = read_runs(log)
    runs = pd.DataFrame([done[key] for key in keys if key in done])
    if runs.empty or runs.groupby(["size", "seed"]).size().max() < len(METHODS):
        raise SystemExit(f"{log} has no instance that every method has finished. Run without --report-only.")
    summary = summarise(runs.astype(dict.fromkeys(("cost", "bound", "best_plan_seconds"), float)))
    print(markdown_table(summary), flush=True)
    print("Figures:", *write_figures(summary, args.out))


if __name__ == "__main__":
    main()
