"""Promised against delivered service, by the number of planning scenarios and with calibration off and on.

python benchmarks/promise.py             about two minutes
python benchmarks/promise.py --sampling  how much balanced draws gain over independent ones
"""

import argparse
from dataclasses import replace
from itertools import product

import numpy as np

import lotwise
from lotwise.demand import sample_demand
from lotwise.domain.settings import Strategy
from lotwise.evaluation.out_of_sample import measure
from lotwise.generator import generate_case

STRATEGIES: tuple[Strategy, ...] = ("static", "static-dynamic")
DRAWS = 20_000
UNSEEN_SEED = (2026, 12)  # used by no step of planning


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    print("|" + "---|" * len(cells))


def promise_table(items: int, periods: int, service_level: float, seconds: float) -> None:
    problem, storage = generate_case(items, periods)
    base = lotwise.Settings(service_level=service_level, storage=storage, time_limit=seconds)
    print(f"{items} items × {periods} periods, γ = {service_level}, {seconds:g} s a plan, {DRAWS:,} unseen draws.\n")
    header(
        "strategy", "scenarios", "calibrated", "worst γ, planned", "worst γ, unseen", "components short", "cost, unseen"
    )
    for strategy, count, calibrate in product(STRATEGIES, (5, 50, None), (False, True)):
        result = lotwise.solve(problem, replace(base, strategy=strategy, scenarios=count, calibrate=calibrate))
        labels = strategy, count or "default", "yes" if calibrate else "no"
        if result.plan is None or result.evaluation is None:
            row(*labels, result.status, "", "", "")
            continue
        unseen = measure(result.problem, result.settings, result.plan, draws=DRAWS, seed=UNSEEN_SEED)
        worst = np.nanargmin(unseen.service_level)
        row(
            *labels,
            f"{np.nanmin(result.evaluation.service_level):.3f}",
            f"{unseen.service_level[worst]:.3f} ± {unseen.service_level_error[worst]:.3f}",
            f"{unseen.component_short_share:.2%}",
            f"{unseen.cost:,.0f}",
        )


def sampling_table(seeds: int = 200, counts: tuple[int, ...] = (128, 1024, 4096)) -> None:
    """One item over 20 periods, with a lot every fourth and one period's std as safety stock."""
    problem, _ = generate_case(2, 20)
    mean = np.array([np.full(20, 100.0), np.zeros(20)])
    header("cv", *(f"{count:,} draws" for count in counts))
    for cv in (0.2, 0.5, 1, 3):
        case, supply = replace(problem, mean=mean, std=cv * mean), np.repeat(np.arange(1, 6) * 400 + 100 * cv, 4)
        variance = np.zeros((2, len(counts)))
        for balanced, (column, count) in product((0, 1), enumerate(counts)):
            samples = (sample_demand(case, lotwise.Settings(), count, s, balanced=bool(balanced)) for s in range(seeds))
            variance[balanced, column] = np.var([np.maximum(d[:, 0].cumsum(1) - supply, 0).mean() for d in samples])
        row(cv, *(f"{float(f'{ratio:.2g}'):,g}" for ratio in variance[0] / variance[1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--items", type=int, default=10)
    parser.add_argument("--periods", type=int, default=20)
    parser.add_argument("--service-level", type=float, default=0.95)
    parser.add_argument("--seconds", type=float, default=10, help="time limit of each of the 12 plans")
    parser.add_argument("--sampling", action="store_true")
    options = parser.parse_args()
    if options.sampling:
        sampling_table()
    else:
        promise_table(options.items, options.periods, options.service_level, options.seconds)


if __name__ == "__main__":
    main()
