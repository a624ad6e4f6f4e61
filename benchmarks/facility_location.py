"""The facility-location MIP in HiGHS: the usual yardstick for multi-level lot sizing under certain demand.

python -m benchmarks.facility_location my-case --seconds 30
python -m benchmarks.facility_location my-case --relaxed
"""

import argparse
import math
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import lotwise
from lotwise.domain import Floats, Instance, Ints, Plan, Problem, Settings
from lotwise.evaluation import evaluate
from lotwise.lp import Builder, Program, Solver
from lotwise.planning.preprocessing import prepare

_NOISE = 1e-6  # units


@dataclass(frozen=True)
class Yardstick:
    cost: float | None  # of its plan, which has passed the evaluator
    bound: float | None  # for plans that make no more than is needed
    seconds: float


def facility_location(problem: Problem, settings: Settings, *, relaxed: bool = False) -> Yardstick | None:
    """HiGHS gets `settings.time_limit` and one thread. None for a case that this formulation cannot state."""
    began, (instance, _) = time.monotonic(), prepare(problem, settings)
    if not _applies(instance):
        return None
    program, lots = _program(instance)
    solver = Solver(program.relaxed() if relaxed else program, mip_rel_gap=settings.gap)
    solution = solver.solve(settings.time_limit - (time.monotonic() - began))
    cost = None
    if solution and not relaxed:
        made = solution.values[lots]
        evaluation = evaluate(instance, Plan.static(np.where(made > _NOISE, made, 0)))
        cost = None if evaluation.violations else evaluation.objective
    return Yardstick(cost, solution.bound if math.isfinite(solution.bound) else None, time.monotonic() - began)


def _applies(instance: Instance) -> bool:
    problem, rules = instance.problem, instance.lot_rules
    is_certain = (instance.scenarios.demand == problem.mean).all() and not instance.backlog_allowance.any()
    has_rules = rules.smallest.any() or np.isfinite(rules.largest).any() or problem.previous is not None
    has_steps = problem.lot_step(instance.settings.whole_units).any()
    has_more = instance.chooses_opening_stock or instance.settings.storage is not None or problem.closing_target.any()
    return bool(is_certain and not (has_rules or has_steps or has_more))


def _echelon_demand(instance: Instance) -> Floats:
    """[item, period]: what must be released by then and no sooner, net of stock and open orders."""
    problem = instance.problem
    stock, arrival = instance.balance.cumulative_supply, instance.balance.arrival

    def released(gross: Floats) -> Floats:
        return np.take_along_axis(np.maximum.accumulate(np.maximum(gross - stock, 0), axis=1), arrival, axis=1)

    return np.diff(problem.bom.explode(problem.mean.cumsum(1), released)[1], prepend=0)


def _program(instance: Instance) -> tuple[Program, Ints]:
    """Each period's echelon demand is split over the periods that can make it. The second result is the lots."""
    problem, bom, lp = instance.problem, instance.problem.bom, Builder()
    demand, periods = _echelon_demand(instance), np.arange(len(problem.periods))
    size = np.where(demand.any(1), demand.mean(1), 1)[:, None]
    setups = lp.columns(problem.shape, problem.setup_cost[:, None], high=problem.can_release, integer=True)
    lots, stock = (
        lp.columns(problem.shape, size=size),
        lp.columns(problem.shape, problem.holding_cost[:, None], size=size),
    )

    is_needed = demand > _NOISE
    item, made, used = np.nonzero(is_needed[:, None] & (periods[:, None] <= periods))
    shares, linked = lp.columns(len(item)), lp.rows(len(item), high=0)
    lp.add(linked, shares)
    lp.add(linked, setups[item, made], -1)
    lp.add(lp.rows(problem.shape, is_needed, is_needed)[item, used], shares)
    sums = lp.rows(problem.shape, 0, 0, size=size)
    lp.add(sums, lots, -1)
    lp.add(sums[item, made], shares, demand[item, used])

    outflow = instance.balance.need_by_period(problem.mean)
    balance = lp.rows(problem.shape, outflow, outflow, size=size)
    lp.add(balance, stock, -1)
    lp.add(balance[:, 1:], stock[:, :-1])
    lp.add(balance[bom.component], lots[bom.parent], -bom.quantity[:, None])
    arriving, release, arrival = instance.balance.arrival_entries()
    lp.add(balance[arriving, arrival], lots[arriving, release])

    capacity = lp.rows(problem.capacity.shape, high=problem.free_capacity)
    lp.add(
        capacity, lp.columns(capacity.shape, np.nan_to_num(problem.overtime_cost), high=problem.overtime_allowed), -1
    )
    for entries, columns in ((problem.operations.run_entries, lots), (problem.operations.setup_entries, setups)):
        loading, resource, time_taken = entries(np.arange(len(problem.items)))
        lp.add(capacity[resource], columns[loading], time_taken[:, None])
    return lp.program(), lots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--relaxed", action="store_true", help="the LP bound alone")
    args = parser.parse_args()
    settings = Settings(strategy="static", service_level=1, cv=0, time_limit=args.seconds)
    for folder in args.cases:
        print(folder.name, facility_location(lotwise.load(folder), settings, relaxed=args.relaxed))


if __name__ == "__main__":
    main()
