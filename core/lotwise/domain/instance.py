"""One optimisation problem: data, choices and planning scenarios together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import Bools, Floats
from lotwise.domain.problem import Problem, Scenarios
from lotwise.domain.settings import Settings


@dataclass(frozen=True)
class Instance:
    """What solvers and the evaluator take. `problem` has been through `split_own_demand`."""

    problem: Problem
    settings: Settings
    scenarios: Scenarios

    @cached_property
    def service_target(self) -> Floats:
        """[item]: γ."""
        own = self.problem.service_level
        return np.where(np.isnan(own), self.settings.service_level, own)

    @cached_property
    def backlog_allowance(self) -> Floats:
        """[item]: the most expected backlog, summed over the periods."""
        return (1 - self.service_target) * self.problem.mean.sum(1)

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
