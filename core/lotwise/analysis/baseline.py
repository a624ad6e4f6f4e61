"""The baseline of a comparison: a safety-stock plan that is fixed for the whole horizon, unlike a plant's MRP.

Lots are sized on the mean forecast, plus a safety stock that is tuned item by item to the service level. It gets the
same solver, capacity, lot rules and time as the plans that it is compared with.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.demand import sample_scenarios
from lotwise.diagnosis import prove_no_plan
from lotwise.domain import (
    Bools,
    Diagnosis,
    Floats,
    Instance,
    Plan,
    Problem,
    Progress,
    Result,
    Scenarios,
    Settings,
)
from lotwise.domain.notices import SAFETY_STOCK_BASELINE, notice
from lotwise.domain.shortage import MEASURES, ShortageDefaults, missed_in
from lotwise.evaluation.out_of_sample import default_draws, fresh_seed, measure
from lotwise.evaluation.simulation import opening_stock_of, stock_before_demand
from lotwise.planning import solve
from lotwise.planning.lot_ids import order_key
from lotwise.planning.measures import fitted_to_scenarios, with_guessed_gammas, with_room
from lotwise.planning.preprocessing import preprocess
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import best_lots
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.start import first_plan

_SAMPLE_CELLS = 2_000_000
_MARGIN = 0.015  # of the backlog allowance; calibration leaves other plans about as much
_TUNING_STEPS = 10
_AMPLE = 0.2  # of the backlog that a fill rate or an in-stock level usually leaves: such a plan has stock to spare
_NOTICE = notice(
    SAFETY_STOCK_BASELINE,
    "Lots are sized on the mean forecast plus safety stock, and never planned again. Each item's safety stock is in "
    "proportion to the standard deviation of its demand so far, and tuned to its service level.",
)
_RESIZED = notice(
    "baseline_resized",
    "No safety stock of that shape kept the service level, so the lots were sized freely for the same setups.",
)
_NO_PLAN = "No safety stock was found that keeps the service level within the capacity, lead times and storage."

FACTORS = (-4.0, 12.0)  # the range in which a factor is sought


class SafetyStock:
    """Arrays of factors and supply cover only the items that are sold."""

    def __init__(self, instance: Instance, attainable: Plan | None) -> None:
        """No requirement exceeds the supply of `attainable`, so that there is a plan for any factors."""
        self.instance, problem = instance, instance.problem
        self.sold = np.flatnonzero(~problem.is_component & problem.has_demand)
        self._forecast = problem.mean[self.sold].cumsum(1)
        self._by_period = instance.scenarios.demand_of(self.sold)
        self._demand = self._by_period.cumsum(2)
        self._std = np.sqrt(np.tensordot(instance.scenarios.probability, (self._demand - self._forecast) ** 2, 1))
        self._ceiling = np.inf if attainable is None else self.supply(attainable)
        # With a shortage cost in place of a level, it is in stock as often as a newsvendor would be.
        has_level, holding, price = (
            a[self.sold] for a in (problem.has_level, problem.holding_cost, problem.shortage_weight)
        )
        self._measure = np.where(has_level, problem.measure[self.sold], MEASURES.index("in-stock"))
        missing = np.where(has_level, 1 - instance.service_target[self.sold], holding / (holding + price + has_level))
        self.allowance = missing * self._forecast[:, -1]

    def supply(self, plan: Plan) -> Floats:
        problem = self.instance.problem
        return stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot)[self.sold]

    def backlog(self, supply: Floats) -> Floats:
        """What is short, as each item's measure counts it."""
        problem = self.instance.problem
        short = np.maximum(-problem.with_losses(self.sold, supply - self._demand, self._by_period), 0)
        if self._measure.any():
            short = missed_in(self._measure, short, self._by_period, problem.mean[self.sold].mean(1))
        return np.tensordot(self.instance.scenarios.probability, short, 1).sum(1)

    def step(self, supply: Floats, allowance: Floats) -> Floats:
        """The change of each factor that would bring the backlog to `allowance`, if supply moved with it."""
        low, high = (np.full(len(self.sold), end) for end in FACTORS)
        for _ in range(15):
            middle = (low + high) / 2
            is_enough = self.backlog(supply + middle[:, None] * self._std) <= allowance
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return high

    def first_factors(self, allowance: Floats) -> Floats:
        """For lots at the economic order interval."""
        problem, periods = self.instance.problem, self._forecast.shape[1]
        holding = problem.holding_cost[self.sold] * self._forecast[:, -1] / periods
        interval = np.sqrt(2 * problem.setup_cost[self.sold] / np.maximum(holding, 1e-12)).round().clip(1, periods)
        cycle_end = (np.arange(periods) // interval[:, None] + 1) * interval[:, None] - 1
        return self.step(
            np.take_along_axis(self._forecast, np.minimum(cycle_end, periods - 1).astype(int), 1), allowance
        )

    def certain_instance(self, factors: Floats) -> Instance:
        """What an MRP system plans: the forecast plus the growth of the safety stock, taken as certain."""
        problem, settings = self.instance.problem, self.instance.settings
        required = np.maximum.accumulate(np.maximum(self._forecast + factors[:, None] * self._std, 0), axis=1)
        demand = np.zeros((1, *problem.shape))
        demand[0, self.sold] = np.maximum(np.diff(np.minimum(required, self._ceiling), axis=1, prepend=0), 0)
        scenarios = Scenarios.equally_likely(demand)
        unset = np.full(len(problem.items), np.nan)
        certain = replace(problem, scenarios=scenarios, std=np.zeros(problem.shape), service_level=unset)
        certain = replace(certain.as_stated(), errors=None, history=None, notices=())
        if not (has_cover := problem.has_level & ~problem.is_lost).all():
            certain = replace(certain, mean=np.where(has_cover[:, None], problem.mean, demand[0]))
        blank = np.full(len(problem.items), "")
        certain = replace(certain, service_measure=blank, shortage=blank, shortage_cost=unset)
        settings = replace(settings, service_level=1.0, calibrate=False, promise="plan", **vars(ShortageDefaults()))
        return Instance(certain, settings, scenarios)


def solve_baseline(
    problem: Problem,
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Result:
    """A static plan, checked on the planning scenarios like any other. It comes with no lower bound."""
    started = time.monotonic()
    instance = _instance(problem, replace(settings, strategy="static", risk=0.0))
    seconds = settings.time_limit - min(0.1 * settings.time_limit, 2)  # the rest is for measuring
    has_other_measure = instance.problem.has_other_measure.any()
    instance = with_guessed_gammas(instance) if has_other_measure else instance
    roomy = with_room(instance) if has_other_measure else instance
    monitor = Monitor(roomy, seconds, spent=time.monotonic() - started, stop_requested=stop_requested)
    result = Result(
        problem=roomy.problem, settings=instance.settings, scenarios=instance.scenarios, status="no_plan_found",
        method="hybrid", seconds=0.0, notices=(*instance.problem.notice_records, _NOTICE),
        order_key=order_key(instance.problem),
    )  # fmt: skip

    def so_far() -> Result:
        status = result.status if monitor.plan is None else "feasible"
        return replace(
            result, status=status, seconds=monitor.elapsed(), plan=monitor.plan, evaluation=monitor.evaluation
        )

    attainable = first_plan(with_room(instance, _AMPLE), 0.1 * monitor.remaining()) if has_other_measure else None
    attainable = attainable or first_plan(instance, 0.2 * monitor.remaining())
    if attainable is None and not has_other_measure and (reasons := prove_no_plan(instance, 0.2 * monitor.remaining())):
        return replace(so_far(), status="infeasible", diagnosis=Diagnosis(reasons))
    stock = SafetyStock(instance, attainable)
    margin = _MARGIN if instance.problem.scenarios is None and settings.calibrate else 0.002
    allowance = stock.allowance * (1 - margin)
    factors, setups = stock.first_factors(allowance), []
    # Setups and safety stock depend on each other, so each is chosen twice.
    for share in (0.25, 0.6):
        if on_progress:
            on_progress(Progress("Sizing lots on the mean forecast", so_far()))
        certain = stock.certain_instance(factors)
        seconds = max(share * monitor.remaining(), 0.01)
        sized = solve(certain.problem, replace(certain.settings, time_limit=seconds), stop_requested=stop_requested)
        result = replace(result, method=sized.method)
        if sized.plan is not None:
            setups.append(sized.plan.setup)
            factors = _tune(stock, setups[-1], factors, allowance, margin, monitor, 0.6 * monitor.remaining())
        if monitor.stop_requested():
            break
    if monitor.plan is None:
        for setup in reversed(setups):
            if (resized := best_lots(instance, setup, monitor.remaining())) is not None:
                monitor.offer(
                    fitted_to_scenarios(roomy, resized, Clock(monitor.remaining())) if has_other_measure else resized
                )
        if monitor.plan is not None:
            result = replace(result, notices=(*result.notice_records, _RESIZED))
    if monitor.plan is None:
        return replace(so_far(), diagnosis=Diagnosis((_NO_PLAN,)))
    draws, seed = default_draws(instance.problem), fresh_seed(settings.seed)
    result = replace(result, delivered=measure(instance.problem, settings, monitor.plan, draws=draws, seed=seed))
    return so_far()


def _instance(problem: Problem, settings: Settings) -> Instance:
    problem = preprocess(problem, settings)
    if problem.scenarios is not None:
        return Instance(problem, settings, problem.scenarios)
    count = int(np.clip(_SAMPLE_CELLS // problem.mean.size, 256, 4096))
    count = count if settings.calibrate else settings.scenarios or count
    return Instance(problem, settings, sample_scenarios(problem, settings, count, settings.seed))


def _tune(
    stock: SafetyStock,
    setup: Bools,
    factors: Floats,
    allowance: Floats,
    margin: float,
    monitor: Monitor,
    seconds: float,
) -> Floats:
    """Offers the monitor each plan on these setups that keeps the service level, and returns the last factors."""
    deadline = time.monotonic() + seconds
    too_low, enough = np.full((2, len(factors)), [[FACTORS[0]], [np.inf]])
    tolerance = margin / 3 * allowance + 1e-6
    for steps_left in range(_TUNING_STEPS, 0, -1):
        plan = best_lots(stock.certain_instance(factors), setup, deadline - time.monotonic())
        if plan is None:
            break
        supply = stock.supply(plan)
        excess = stock.backlog(supply) - allowance
        is_kept = excess <= tolerance
        if (is_kept | ~stock.instance.problem.has_level[stock.sold]).all():
            monitor.try_out(plan)
            if (abs(excess) <= tolerance).all() or monitor.stop_requested():
                break
        too_low, enough = np.where(is_kept, too_low, factors), np.where(is_kept, factors, enough)
        enough[enough <= too_low] = np.inf  # another item has taken capacity since
        step = stock.step(supply, allowance) * (abs(excess) > tolerance)
        proposed = (factors + step).clip(*FACTORS)
        if steps_left <= 4:  # lot rules make service jump, so end on factors that are known to do
            factors = np.where(np.isfinite(enough), enough, factors + 2 ** (5 - steps_left) * step)
        else:
            is_inside = (proposed > too_low) & (proposed <= enough) | np.isinf(enough)
            factors = np.where(is_inside, proposed, (too_low + enough) / 2)
    return factors
