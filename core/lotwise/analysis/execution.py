"""Working with a plan: the lots to release now, and a replay of a horizon.

Arrays follow `Result.problem.items`, and periods are positions from 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from lotwise.demand import sample_demand
from lotwise.domain import Bools, Floats, Plan, Problem, Result
from lotwise.evaluation import opening_stock_of, simulate, surprise
from lotwise.evaluation.measures import fixed_cost, holding_cost, service_figures, share_served
from lotwise.evaluation.out_of_sample import fresh_seed
from lotwise.evaluation.simulation import SHORT, Simulation


@dataclass(frozen=True, eq=False)
class Release:
    """What to release in one period. Arrays are [item]; `lot` = `planned` + `adjustment` − `cut`."""

    period: int
    lot: Floats
    planned: Floats
    adjustment: Floats  # what the rule adds, within the plan's limits
    cut: Floats  # what short components take away
    to_make_up: Floats  # demand above the forecast so far, less earlier adjustments
    stock: Floats  # at the start of the period; below zero it is backlog
    is_short: Bools  # a component that cuts its parents' lots


@dataclass(frozen=True, eq=False)
class Replay:
    """One horizon under the rule. Arrays are [item, period], and `released` = `planned` + `adjustment` − `cut`."""

    demand: Floats
    planned: Floats
    adjustment: Floats
    cut: Floats
    released: Floats
    net_stock: Floats  # at the end of the period; below zero it is backlog
    is_short: Bools
    cost: float  # setups, overtime, holding and shortages
    service_level: Floats  # [item]: γ of this one horizon, nan without demand
    fill_rate: Floats  # [item], nan without demand


def release_now(result: Result, actual_demand: Floats, released: Floats | None = None) -> Release:
    """The next lots, given `actual_demand[item, period]` as far as it is known.

    With lag 0 its last period is the one to release in; with lag 1 it is the period before, and may be absent.
    `released[item, period]` gives the earlier periods' lots, where they did not follow the rule.
    """
    problem, plan, lag = result.problem, _plan_of(result), result.settings.lag
    periods = len(problem.periods)
    known = _checked(problem, actual_demand, "demand", 1 - lag, periods - lag)
    now = known.shape[1] - 1 + lag
    demand = np.concatenate([known, problem.mean[:, known.shape[1] :]], axis=1)
    if released is None:
        run = simulate(problem, plan, demand[None], lag, cut_lots=True)
    else:
        run = _after_history(problem, plan, demand, lag, _checked(problem, released, "released lot", now, now))
    to_make_up, adjustment, cut = (values[:, now] for values in _explained(result, demand, run.released[0]))
    return Release(
        period=now,
        lot=run.released[0, :, now],
        planned=plan.lot[:, now],
        adjustment=adjustment,
        cut=cut,
        to_make_up=to_make_up,
        stock=_carried(problem, run.net_stock[0], demand)[:, now - 1] if now else opening_stock_of(problem, plan),
        is_short=run.is_short[0, :, now],
    )


def replay(result: Result, demand: Floats | None = None, *, seed: int = 0) -> Replay:
    """The whole horizon under `demand[item, period]`, or else under one random path that `seed` picks."""
    problem, plan = result.problem, _plan_of(result)
    if demand is None:
        demand = sample_demand(problem, result.settings, 1, fresh_seed(seed), balanced=False)[0]
    demand = _checked(problem, demand, "demand", len(problem.periods), len(problem.periods))
    run = simulate(problem, plan, demand[None], result.settings.lag, cut_lots=True)
    net = run.net_stock[0]
    backlog, late, demanded, _ = service_figures(net, demand)
    _, adjustment, cut = _explained(result, demand, run.released[0])
    return Replay(
        demand=demand,
        planned=plan.lot,
        adjustment=adjustment,
        cut=cut,
        released=run.released[0],
        net_stock=net,
        is_short=run.is_short[0],
        cost=fixed_cost(problem, plan) + float(holding_cost(problem, net) + problem.shortage_price @ backlog),
        service_level=share_served(backlog, problem.mean.sum(1)),
        fill_rate=share_served(late, demanded),
    )


def _carried(problem: Problem, net_stock: Floats, demand: Floats) -> Floats:
    """What each period hands on to the next: its net stock, without the sales that it has lost."""
    return net_stock + np.minimum(-net_stock.clip(max=0), problem.losable(np.arange(len(demand)), demand))


def _plan_of(result: Result) -> Plan:
    if result.plan is None:
        raise ValueError("This result has no plan.")
    return result.plan


def _checked(problem: Problem, values: Floats, what: str, fewest: int, most: int) -> Floats:
    values = np.asarray(values, dtype=float)
    if values.ndim != 2 or len(values) != len(problem.items) or not fewest <= values.shape[1] <= most:
        span = str(most) if fewest == most else f"{fewest} to {most}"
        raise ValueError(f"Give the {what} for {len(problem.items)} items and {span} periods, not {values.shape}.")
    for item, period in np.argwhere(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise ValueError(
            f"The {what} of {problem.items[item]} in period {problem.periods[period]} is {values[item, period]}: "
            "give a quantity of 0 or more."
        )
    for item in np.flatnonzero(problem.is_component & values.any(1))[:1] if what == "demand" else ():
        raise ValueError(
            f"{problem.items[item]} is a component, so its parents' lots set its demand: give 0. "
            "Demand of its own belongs to the item that ends in '(own demand)'."
        )
    return values


def _after_history(problem: Problem, plan: Plan, demand: Floats, lag: int, history: Floats) -> Simulation:
    now = history.shape[1]
    lot, is_ahead = plan.lot.copy(), np.arange(len(problem.periods)) >= now
    lot[:, :now] = history
    # The rule makes up demand less forecast less past adjustments, so those can be booked as forecast.
    mean = problem.mean.copy()
    mean[:, 0] += (lot - plan.lot).sum(1)
    rest = plan.with_changes(
        lot=lot, max_extension=plan.max_extension * is_ahead, max_reduction=plan.max_reduction * is_ahead
    )
    run = simulate(replace(problem, mean=mean), rest, demand[None], lag, cut_lots=True)
    for period, item in np.argwhere(run.is_short[0, :, :now].T)[:1]:
        raise ValueError(
            f"The lots released in period {problem.periods[period]} need more of {problem.items[item]} than there "
            "was: check them, and that component's own lots and stock."
        )
    return run


def _explained(result: Result, demand: Floats, released: Floats) -> tuple[Floats, Floats, Floats]:
    """What was left to make up, the rule's adjustment and the cut, behind each released lot."""
    plan = _plan_of(result)
    change = released - plan.lot
    to_make_up = surprise(demand, result.problem.mean, result.settings.lag) - (change.cumsum(1) - change)
    adjustment = np.clip(to_make_up, -plan.max_reduction, plan.max_extension) + 0.0  # no minus zero
    cut = adjustment - change
    return to_make_up, adjustment, np.where(cut > SHORT / 1000, cut, 0)
