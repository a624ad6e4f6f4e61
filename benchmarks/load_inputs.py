"""Time and memory to load a forecast, by size and layout. Each load runs in a fresh process.

python benchmarks/load_inputs.py [--items 250 500 1000 2000] [--periods 104]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

LAYOUTS = ("long.csv", "long-german.csv", "wide.csv", "long.xlsx", "wide.xlsx")


def write_case(folder: Path, layout: str, items: int, periods: int) -> float:
    """A weekly forecast and a BOM with two components an item. Returns the total demand."""
    rng = np.random.default_rng(0)
    names = [f"SKU-{j:05}" for j in range(items)]
    weeks = pd.date_range("2027-01-04", periods=periods, freq="7D").date
    mean = rng.uniform(0, 5000, (items, periods)).round(2)
    if layout.startswith("wide"):
        table = pd.DataFrame(mean, index=names, columns=weeks).reset_index(names="item")
    else:
        keys = {"item": np.repeat(names, periods), "period": np.tile(weeks, items)}
        table = pd.DataFrame(keys | {"mean": mean.ravel(), "std": (0.2 * mean.ravel()).round(2)})
    if layout.endswith("xlsx"):
        table.to_excel(folder / "forecast.xlsx", index=False, engine="xlsxwriter")
    elif "german" in layout:
        table.to_csv(folder / "forecast.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    else:
        table.to_csv(folder / "forecast.csv", index=False)
    parts = [f"PART-{k:05}" for k in rng.integers(max(1, items // 4), size=2 * items)]
    pd.DataFrame({"parent": names * 2, "component": parts, "quantity": 2}).to_csv(folder / "bom.csv", index=False)
    return float(mean.sum())


def measure(folder: str) -> None:
    from lotwise.inputs import load

    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    problem = load(folder)
    seconds = time.perf_counter() - start
    done.set()
    print(json.dumps({"seconds": seconds, "mb": (max(sizes) - sizes[0]) / 2**20, "total": problem.mean.sum()}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[250, 500, 1000, 2000])
    parser.add_argument("--periods", type=int, default=104)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        measure(args.measure)
        return
    print(f"| items × {args.periods} weeks | " + " | ".join(LAYOUTS) + " |\n" + "|---" * (len(LAYOUTS) + 1) + "|")
    for items in args.items:
        cells = []
        for layout in LAYOUTS:
            with tempfile.TemporaryDirectory() as folder:
                total = write_case(Path(folder), layout, items, args.periods)
                found = json.loads(subprocess.check_output([sys.executable, __file__, "--measure", folder]))
            if not np.isclose(found["total"], total):
                raise SystemExit(f"{layout} was misread: {found['total']} in place of {total}")
            cells.append(f"{found['seconds']:.1f} s, {found['mb']:.0f} MB")
        print(f"| {items:,} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
