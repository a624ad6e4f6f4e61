"""Out-of-sample evaluation: a plan's cost and service on independent draws, with confidence intervals."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise.demand import Seed, demand_blocks
from lotwise.domain import Delivered, Floats, Plan, Problem, Settings
from lotwise.evaluation.measures import fixed_cost, holding_cost, service_figures, share_served
from lotwise.evaluation.promise import Z95, is_missed
from lotwise.evaluation.simulation import Simulator

_STREAM = 0x57E55  # keeps these draws apart from any that a plan was fitted to
_CELLS = 20_000_000  # draws × items × periods that are simulated in a second or two


@dataclass(frozen=True)
class Estimate:
    """An average and the half-width of its 95% confidence interval."""

    value: float
    error: float

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        return cls(float(draws.mean()), float(Z95 * draws.std(ddof=1) / np.sqrt(len(draws))) if len(draws) > 1 else 0.0)

    @property
    def low(self) -> float:
        return self.value - self.error

    @property
    def high(self) -> float:
        return self.value + self.error


class Tally:
    """Accumulates the results of simulated draws: add blocks of demand, then read the figures."""

    def __init__(self, problem: Problem, settings: Settings, plan: Plan) -> None:
        self._problem, self._settings, self._plan = problem, settings, plan
        self.simulator = Simulator(problem, plan, settings.lag)
        self._costs: list[Floats] = []
        self._short: list[Floats] = []
        self._short_periods = np.zeros(len(problem.items))
        # Of each item's backlog, late units, demand and share of clear periods: sums, and sums of products.
        self._sums = np.zeros((4, len(problem.items)))
        self._products = np.zeros((4, 4, len(problem.items)))

    def add(self, demand: Floats) -> None:
        """`demand` is [draw, finished item, period]."""
        problem, finished, run = self._problem, self.simulator.finished, self.simulator.outcome(demand)
        figures = service_figures(run.net_stock, demand)
        shortage = figures[0] @ problem.shortage_price[finished]
        self._costs.append(holding_cost(problem, run.net_stock, finished) + run.component_holding + shortage)
        self._sums[:, finished] += figures.sum(1)
        self._products[..., finished] += np.einsum("asj,bsj->abj", figures, figures)
        self._short_periods += run.short_periods.sum(0)
        self._short.append(run.short_periods.sum(1) / max(1, problem.is_component.sum() * len(problem.periods)))

    @property
    def costs(self) -> Floats:
        """[draw]: setups, overtime, holding and shortages."""
        return np.concatenate(self._costs) + fixed_cost(self._problem, self._plan)

    @property
    def short_shares(self) -> Floats:
        """[draw]: the share of component-periods in which a short component cut a lot."""
        return np.concatenate(self._short)

    @property
    def short_share_by_item(self) -> Floats:
        """[item]: the share of periods in which it was short, nan for a finished item."""
        share = self._short_periods / (len(self.short_shares) * len(self._problem.periods))
        return np.where(self._problem.is_component, share, np.nan)

    def delivered(self, expected_demand: Floats | None = None) -> Delivered:
        """The averages and their errors. γ is backlog against `expected_demand[item]`, by default the forecast."""
        problem, cost = self._problem, Estimate.of(self.costs)
        draws = len(self.short_shares)
        backlog, late, demanded, clear = means = self._sums / draws
        covariance = self._products / draws - means[:, None] * means

        def error(variance: Floats) -> Floats:
            return Z95 * np.sqrt(np.maximum(variance, 0) / max(1, draws - 1))

        expected = problem.mean.sum(1) if expected_demand is None else expected_demand
        expected, demanded = np.where(expected > 0, expected, np.nan), np.where(demanded > 0, demanded, np.nan)
        service, service_error = share_served(backlog, expected), error(covariance[0, 0]) / expected
        missed = late / demanded  # a ratio of two averages, so its variance is that of late − missed × demand
        missed_variance = covariance[1, 1] - 2 * missed * covariance[1, 2] + missed**2 * covariance[2, 2]
        delivered = Delivered(
            draws=draws,
            cost=cost.value,
            cost_error=cost.error,
            service_level=service,
            service_level_error=service_error,
            fill_rate=share_served(late, demanded),
            fill_rate_error=error(missed_variance) / demanded,
            no_backlog_share=np.where(np.isnan(demanded), np.nan, clear),
            no_backlog_share_error=np.where(np.isnan(demanded), np.nan, error(covariance[3, 3])),
            component_short_share=float(self.short_shares.mean()),
            promise_kept=True,
            shortage_cost=float(problem.shortage_price @ backlog),
        )
        target = problem.service_targets(self._settings.service_level)
        is_below = is_missed(target, delivered.achieved(problem), delivered.achieved_error(problem))
        return replace(delivered, promise_kept=not is_below.any())


def default_draws(problem: Problem) -> int:
    """The number of draws that takes a second or two."""
    return int(np.clip(_CELLS // problem.mean.size // 1000 * 1000, 2000, 20_000))


def fresh_seed(seed: int) -> Seed:
    """A seed for draws that are independent of those that any plan was fitted to."""
    return (_STREAM, seed)


def measure(problem: Problem, settings: Settings, plan: Plan, *, draws: int, seed: Seed) -> Delivered:
    """The plan on independent draws from the forecast. A missing std is estimated from the planner's scenarios."""
    return tally_of(problem, settings, plan, draws=draws, seed=seed).delivered()


def tally_of(
    problem: Problem, settings: Settings, plan: Plan, *, draws: int, seed: Seed, actual: Problem | None = None
) -> Tally:
    """The plan on independent draws, draw by draw.

    Demand comes from `actual` if that is given, while the adjustment rule goes on using the forecast of `problem`.
    """
    if draws < 2:
        raise ValueError(f"The number of draws is {draws}: give 2 or more.")
    tally = Tally(problem, settings, plan)
    for block in demand_blocks(actual or problem, settings, draws, seed, balanced=False):
        tally.add(block)
    return tally
