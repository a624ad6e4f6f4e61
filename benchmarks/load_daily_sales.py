"""Time and peak memory of `lotwise check` on a till's sales lines, in a file a day.

python benchmarks/load_daily_sales.py [--days 305] [--lines 540000] [--items 4000] [--keep DIR]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd


def write_days(folder: Path, days: int, lines: int, items: int) -> float:
    """Up to yesterday, with times of day, credit notes and prices. Returns the units sold."""
    rng, count, total = np.random.default_rng(0), lines // days, 0.0
    price, popularity = rng.uniform(0.5, 30, items).round(2), rng.dirichlet(np.full(items, 0.5))
    for k in range(days):
        day, item = date.today() - timedelta(days - k), rng.choice(items, count, p=popularity)
        invoice = np.sort(rng.integers(0, count // 20, count))
        quantity = rng.integers(1, 25, count) * np.where(invoice % 50 == 49, -1, 1)
        seconds = np.sort(rng.integers(8 * 3600, 18 * 3600, count))
        columns = {
            "InvoiceNo": [f"{k:03}{number:03}" for number in invoice], "StockCode": [f"A{j:05}" for j in item],
            "Description": [f"Article number {j}" for j in item], "Quantity": quantity,
            "InvoiceDate": (pd.Timestamp(day) + pd.to_timedelta(seconds, unit="s")).strftime("%d/%m/%Y %H:%M:%S"),
            "UnitPrice": price[item], "Amount": (price[item] * quantity).round(2),
            "CustomerID": 12_000 + (invoice * 37 + k) % 4000, "Country": np.where(invoice % 9, "Ireland", "France"),
        }  # fmt: skip
        pd.DataFrame(columns).to_csv(folder / f"{day}.csv", index=False)
        total += quantity.sum()
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("days", 305), ("lines", 540_000), ("items", 4000)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--keep", type=Path, help="write the files here")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := args.keep or Path(scratch) / "sales").mkdir(exist_ok=True)
        total, start = write_days(folder, args.days, args.lines, args.items), time.monotonic()
        command = [sys.executable, "-m", "lotwise", "check", str(folder), "--reconciliation", f"{scratch}/out"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds, megabytes = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        if (found := pd.read_csv(f"{scratch}/out/items.csv")["sales"].sum()) != total:
            raise SystemExit(f"{total:,.0f} units were read as {found:,.0f}")
    print(f"{args.days} files, {args.lines:,} lines, {args.items:,} items: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
