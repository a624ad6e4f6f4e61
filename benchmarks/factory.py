"""A large case through `lotwise solve`, with reading and writing inside the time limit. Prints a Markdown row.

python -m benchmarks.factory CASE --seconds 60 --reference 9683272 --out plan
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from benchmarks.measuring import compile_once, markdown_header, markdown_row, resident_bytes, shown

HEADINGS = "items", "limit, s", "total, s", "peak MB", "cost", "over the reference", "gap", "lots that flex", "ending"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--seconds", default="60")
    parser.add_argument("--reference", type=float, help="a cost to divide by, such as MRP's")
    parser.add_argument("--out", type=Path, required=True)
    args, options = parser.parse_known_args()  # the others are for `lotwise solve`
    compile_once()
    command = [sys.executable, "-m", "lotwise", "solve", args.case, "--out", args.out, "--time-limit", args.seconds]
    started, peak = time.monotonic(), 0
    with subprocess.Popen([*command, "--quiet", *options], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, resident_bytes(process.pid))
            time.sleep(0.2)
    seconds = time.monotonic() - started
    if process.returncode:
        sys.exit(process.returncode)
    summary, plan = json.loads((args.out / "summary.json").read_text("utf-8")), pd.read_csv(args.out / "plan.csv")
    cost, flexing = summary["objective"], int((plan.max_extension + plan.max_reduction > 0).sum())
    effort = f"{plan.item.nunique():,}", args.seconds, f"{seconds:.0f}", f"{peak / 1e6:,.0f}"
    quality = f"{cost:,.0f}", shown(args.reference and cost / args.reference, ".3f"), shown(summary["gap"], ".1%")
    print(markdown_header(*HEADINGS))
    print(markdown_row(*effort, *quality, flexing, f"{summary['search_ending']}, {summary['promise']}"))


if __name__ == "__main__":
    main()
