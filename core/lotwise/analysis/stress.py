"""The stress test: a plan's cost and service on unseen demand, as forecast and higher or noisier."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise.demand import Seed, forecast_std
from lotwise.domain import Delivered, Floats, Result
from lotwise.evaluation.out_of_sample import Estimate, default_draws, fresh_seed, tally_of
from lotwise.evaluation.promise import Promise, promise_of


@dataclass(frozen=True)
class Shock:
    """Demand that differs from the forecast, which the plan and its rule go on using."""

    name: str
    level: float = 1.0  # multiplies the mean and the std
    noise: float = 1.0  # multiplies the std


AS_FORECAST = Shock("As forecast")
SHOCKS = (Shock("Demand 10% higher", level=1.1), Shock("Demand 10% noisier", noise=1.1))


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan under one kind of demand. γ is backlog against the demand to be expected under the shock."""

    shock: Shock
    delivered: Delivered
    costs: Floats  # [draw]: setups, overtime, holding and shortages
    component_short_share: Estimate  # of component-periods
    any_cut_share: Estimate  # of draws in which a short component cut at least one lot
    short_share_by_item: Floats  # [item]: share of periods, nan for a finished item
    promise: Promise

    def cost_percentile(self, percent: float) -> float:
        return float(np.percentile(self.costs, percent))


@dataclass(frozen=True)
class StressTest:
    """Arrays follow `Result.problem.items`. All outcomes share their random numbers."""

    as_forecast: Outcome
    shocked: tuple[Outcome, ...]

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return (self.as_forecast, *self.shocked)


def outcome_of(result: Result, *, draws: int, seed: Seed, shock: Shock = AS_FORECAST) -> Outcome:
    problem, settings, plan = result.problem, result.settings, result.plan
    if plan is None:
        raise ValueError("There is no plan to stress-test.")
    std = forecast_std(problem, settings) * shock.level * shock.noise
    actual = replace(problem, mean=problem.mean + (shock.level - 1) * (problem.mean - problem.certain_demand), std=std)
    tally = tally_of(problem, settings, plan, draws=draws, seed=seed, actual=actual)
    short, delivered = tally.short_shares, tally.delivered(actual.mean.sum(1))
    return Outcome(
        shock=shock,
        delivered=delivered,
        costs=tally.costs,
        component_short_share=Estimate.of(short),
        any_cut_share=Estimate.of(1.0 * (short > 0)),
        short_share_by_item=tally.short_share_by_item,
        promise=promise_of(result, delivered),
    )


def stress_test(
    result: Result, *, draws: int | None = None, seed: int | None = None, shocks: tuple[Shock, ...] = SHOCKS
) -> StressTest:
    """The result's plan on fresh demand: as forecast, and under each shock."""
    stream = fresh_seed(result.settings.seed if seed is None else seed)
    draws = default_draws(result.problem) if draws is None else draws
    first, *rest = (outcome_of(result, draws=draws, seed=stream, shock=shock) for shock in (AS_FORECAST, *shocks))
    return StressTest(first, tuple(rest))
