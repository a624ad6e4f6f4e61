"""The hybrid against the exact optimum on seeded tiny cases with every feature, and in other units.

python -m benchmarks.tiny_cases --cases 200
python -m benchmarks.tiny_cases --cases 40 --units
"""

import argparse
from dataclasses import replace
from itertools import count

import numpy as np

import lotwise
from lotwise.domain import Problem, Result, Settings, join_own_demand
from tests.builders import random_instance
from tests.solvers.random_cases import in_other_units, with_weekly_features

UNITS = ((1e6, 1.0), (1e-2, 1.0), (1.0, 1e6), (1e3, 1e-4))  # factors on quantities and on money


def case(seed: int) -> tuple[Problem, Settings]:
    """Every other one also has orders, firm lots and a previous plan."""
    strategy = "static" if seed % 3 == 0 else "static-dynamic"
    instance = random_instance(seed, periods=3 + seed // 2 % 2, scenarios=2, strategy=strategy)
    problem, weekly = join_own_demand(instance.problem), {}
    if seed % 2:
        problem, weekly = with_weekly_features(problem, seed, [35, 35, 60, 150])
    return problem, replace(instance.settings, when_short="best-effort", calm=0, **weekly)


def excess(found: Result, best: Result) -> float:
    """By how much `found` is worse: in the first thing that best effort gives up more of, or else in cost."""
    if found.objective is None or best.objective is None:
        return 0.0 if best.objective is None else np.inf
    for own, least in zip(given_up(found), given_up(best), strict=True):
        if abs(own - least) > 1e-3 * (1 + least):
            return (own - least) / max(least, 1e-3)
    return (found.objective - best.objective) / max(best.objective, 1e-9)


def given_up(result: Result) -> list[float]:
    given = result.concessions
    return [0.0] * 3 if given is None else [part.sum() for part in (given.lot_cut, given.shortfall, given.cover_lack)]


def difference_in_other_units(
    problem: Problem, settings: Settings, found: Result, quantity: float, money: float
) -> float:
    """The larger of the relative difference in cost and the difference in total shortfall of γ."""
    other = lotwise.solve(*in_other_units(problem, settings, quantity, money))
    if other.objective is None or found.objective is None:
        return 0.0 if other.objective is found.objective else np.inf
    return max(abs(other.objective / money / found.objective - 1), abs(given_up(other)[1] - given_up(found)[1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=200, help="that have a plan; those that have none come on top")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--units", action="store_true", help="compare the hybrid with itself, in other units")
    args = parser.parse_args()
    excesses: dict[bool, list[float]] = {False: [], True: []}
    for seed in count(args.first_seed):
        if len(excesses[False]) == args.cases:
            break
        problem, settings = case(seed)
        settings = replace(settings, method="hybrid", time_limit=args.seconds, workers=args.workers)
        best = found = lotwise.solve(problem, settings)
        if args.units:
            worse = difference_in_other_units(problem, settings, found, *UNITS[seed // 2 % len(UNITS)])
        else:
            worse = excess(found, best := lotwise.solve(problem, replace(settings, method="exact")))
        excesses[best.status not in ("optimal", "feasible")].append(worse)
        if worse > 0.01:
            print(f"seed {seed}: {worse:.1%} off, {found.status}", flush=True)
    for is_short, values in excesses.items():
        within = [f"{np.mean(np.array(values) <= limit):.1%} within {limit:.0%}" for limit in (0.01, 0.05) if values]
        print(f"{len(values)} cases {'in best effort' if is_short else 'with a plan'}: {', '.join(within)}")


if __name__ == "__main__":
    main()
