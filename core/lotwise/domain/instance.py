"""One optimisation problem: data, choices and planning scenarios together."""

from dataclasses import dataclass
from functools import cached_property

from lotwise.domain.arrays import Bools, Floats
from lotwise.domain.balance import StockBalance
from lotwise.domain.concessions import Concessions
from lotwise.domain.lot_rules import LotRules, lot_rules
from lotwise.domain.problem import Problem, Scenarios
from lotwise.domain.settings import Settings


@dataclass(frozen=True)
class Instance:
    """What solvers and the evaluator take. `problem` has been through `planning.posing.preprocess`."""

    problem: Problem
    settings: Settings
    scenarios: Scenarios
    concessions: Concessions | None = None

    @cached_property
    def service_target(self) -> Floats:
        """[item]: γ as promised, whatever has been conceded."""
        return self.problem.service_targets(self.settings.service_level)

    @cached_property
    def backlog_allowance(self) -> Floats:
        """[item]: the right side of the service row, which is the most expected backlog over all periods."""
        conceded = 0.0 if self.concessions is None else self.concessions.shortfall
        return (1 - self.service_target + conceded) * self.problem.mean.sum(1)

    @cached_property
    def to_cover(self) -> Floats:
        """[item]: the right side of the cover row, without the parents' lots."""
        conceded = 0.0 if self.concessions is None else self.concessions.cover_lack
        return self.problem.mean.sum(1) + self.problem.closing_target - conceded

    @cached_property
    def balance(self) -> StockBalance:
        """The coefficients of the stock balance. Where the plan chooses the opening stock, it counts as none here."""
        return StockBalance.of(self.problem, self.given_stock)

    @cached_property
    def net_to_cover(self) -> Floats:
        """[item]: by how much its lots must exceed what its parents' lots use, after stock and open orders."""
        return self.to_cover - self.balance.cumulative_supply[:, -1]

    @cached_property
    def lot_rules(self) -> LotRules:
        return lot_rules(self.problem, self.settings, None if self.concessions is None else self.concessions.lot_cut)

    @cached_property
    def is_flexible(self) -> Bools:
        """[item]: its lots may be extended and reduced."""
        problem = self.problem
        adjustable = ~problem.is_component & ~problem.is_own_demand & (problem.lot_multiple == 0)
        return adjustable & (self.settings.strategy == "static-dynamic")

    @property
    def chooses_opening_stock(self) -> bool:
        return self.settings.opening_stock == "chosen"

    @cached_property
    def given_stock(self) -> Floats:
        """[item]: the opening stock that is data, which is none where the plan chooses it."""
        return self.problem.opening_stock * (not self.chooses_opening_stock)
