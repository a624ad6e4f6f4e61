"""Processor time and peak memory to read an ERP's exports, by size. Each load runs in a fresh process.

python benchmarks/load_exports.py [--items 1250 2500 5000] [--formats csv xlsx]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

ORDER_LINES_AN_ITEM = 20
WEEKS = 26


def exports(count: int) -> tuple[dict[str, pd.DataFrame], dict[str, float]]:
    """In Odoo's layout, a fifth of the items being sold; and the totals that reading them must give."""
    rng, sold, lines = np.random.default_rng(0), count // 5, count * ORDER_LINES_AN_ITEM // 2
    codes = np.array([f"P{j:05}" for j in range(count)])
    names = np.array([f"[{code}] Part {j}" for j, code in enumerate(codes)])
    start = pd.Timestamp("2027-01-04")

    def orders(among: np.ndarray, open_: str) -> tuple[pd.DataFrame, float]:
        ordered, dozens = rng.integers(10, 90, lines), rng.random(lines) < 0.1
        done, is_open = rng.integers(0, 10, lines), rng.random(lines) < 0.7
        due = start + pd.to_timedelta(rng.integers(0, WEEKS * 7 * 86_400, lines), unit="s")
        columns = {
            "Order Reference": [f"{open_[0]}{k // 3:06}" for k in range(lines)],
            "Status": np.where(is_open, open_, "Cancelled"),
            "Product": rng.choice(among, lines), "Quantity": ordered, "done": done,
            "Unit": np.where(dozens, "Dozens", "Units"), "due": due, "Unit Price": rng.uniform(1, 99, lines).round(2),
        }  # fmt: skip
        return pd.DataFrame(columns), float(((ordered - done) * np.where(dozens, 12, 1))[is_open].sum())

    (purchases, supply), (sales, demand) = orders(names[sold:], "Purchase Order"), orders(names[:sold], "Sales Order")
    stock = rng.integers(0, 500, (count, 3))
    parents = np.repeat(names[:sold], 8)
    first = np.arange(len(parents)) % 8 == 0
    weeks = pd.date_range(start, periods=WEEKS, freq="7D").date
    tables: dict[str, Any] = {
        "product.product": {
            "Internal Reference": codes, "Name": [name[9:] for name in names],
            "Cost": rng.uniform(1, 99, count).round(2),
            "Quantity On Hand": stock.sum(1), "Unit": "Units", "Vendors/Lead Time": rng.integers(0, 20, count),
        },
        "mrp.bom": {
            "Product": np.where(first, parents, ""), "Quantity": np.where(first, 1, np.nan),
            "BoM Lines/Component": rng.choice(names[sold:], len(parents)),
            "BoM Lines/Quantity": 2, "BoM Lines/Unit": "Units",
        },
        "stock.quant": {
            "Product": np.repeat(names, 3), "Location": ["WH/A", "WH/B", "WH/C"] * count, "Quantity": stock.ravel(),
        },
        "purchase.order.line": purchases.rename(columns={"done": "Received Qty", "due": "Expected Arrival"}),
        "sale.order.line": sales.rename(columns={"done": "Delivery Quantity", "due": "Delivery Date"}),
        "forecast": {"item": np.repeat(names[:sold], WEEKS), "period": np.tile(weeks, sold), "mean": 100},
    }  # fmt: skip
    totals = {"opening_stock": float(stock.sum()), "receipts": supply, "customer_orders": demand}
    return {name: pd.DataFrame(table) for name, table in tables.items()}, totals


def measure(folder: str) -> None:
    from lotwise.inputs import load

    start = time.process_time()
    problem = load(folder)
    seconds = time.process_time() - start
    totals = {name: getattr(problem, name).sum() for name in ("opening_stock", "receipts", "customer_orders")}
    print(json.dumps({"seconds": seconds, "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024} | totals))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[1250, 2500, 5000])
    parser.add_argument("--formats", nargs="+", choices=("csv", "xlsx"), default=["csv", "xlsx"])
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        measure(args.measure)
        return
    print("| items | order lines | " + " | ".join(args.formats) + " |\n" + "|---" * (len(args.formats) + 2) + "|")
    for count in args.items:
        (tables, totals), cells = exports(count), []
        for suffix in args.formats:
            with tempfile.TemporaryDirectory() as folder:
                for name, table in tables.items():
                    write = table.to_csv if suffix == "csv" else table.to_excel
                    write(Path(folder) / f"{name}.{suffix}", index=False)
                found = json.loads(subprocess.check_output([sys.executable, __file__, "--measure", folder]))
            if wrong := [name for name, total in totals.items() if not np.isclose(found[name], total)]:
                raise SystemExit(f"The {suffix} files were misread: {wrong}")
            cells.append(f"{found['seconds']:.1f} s, {found['mb']:.0f} MB")
        print(f"| {count:,} | {count * ORDER_LINES_AN_ITEM:,} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
