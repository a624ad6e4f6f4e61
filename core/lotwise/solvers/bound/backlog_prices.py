"""The prices of the service rows, and of the rows that hold a component's backlog within its parents'.

They are searched for as what each item pays for its own backlog, which must not be negative: the grids hold backlog
from below. The price of a component's row is what it pays, plus the prices of its own components' rows. A finished
item pays what those leave of the price of its service row.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from lotwise.domain import Bools, Floats
from lotwise.solvers.bound.mean_model import MeanModel

_USUAL_PRICE = 3.0  # times the echelon holding cost
_HIGHEST_PRICE = 1e4  # times the holding cost
_LEAST_BACKLOG = 0.01  # of a period's use, as a typical amount
_WALL = 20.0  # times the curvature

# Prices are [item, period + 2]. A component pays the period's entry plus ALWAYS, and a blind item ALWAYS alone, which
# prices its service row on the forecast. SERVICE prices a finished item's service row on the planning scenarios.
_BY_PERIOD, _ALWAYS, _SERVICE = slice(0, -2), -2, -1


@dataclass(frozen=True)
class Charges:
    paid: Floats  # [item, period]: for a unit of backlog
    deficit: Floats  # [item, period]: by how much the price of its service row falls short of its components' rows'
    earned: Floats  # [item]: by a unit of chosen opening stock, which lets its components lag behind
    constant: float


class BacklogPrices:
    def __init__(self, model: MeanModel, is_blind: Bools) -> None:
        problem, bom = model.problem, model.problem.bom
        (count, periods), is_component = problem.shape, problem.is_component
        self._model, self._is_blind, self._is_component = model, is_blind, is_component
        self._allowance = model.allowance * ~is_component
        cells = np.arange(count * periods).reshape(count, periods)
        places = cells[bom.component].ravel(), model.on_arrival(cells)[bom.parent].ravel()
        self._waits_for = csr_array((np.repeat(bom.quantity, periods), places), shape=(cells.size,) * 2)
        self._add_back = problem.holding_cost * model.is_flexible  # holding cost that a negative stock took off
        # Near the end, a finished item's last period stands for several of a component's: ALWAYS leaves those out.
        ahead = np.zeros(count, dtype=int)
        for _ in range(problem.levels.max()):
            np.maximum.at(ahead, bom.component, (ahead + problem.lead_time)[bom.parent])
        self._counts = np.arange(periods) < periods - ahead[:, None]

        is_priced = (model.allowance > 0) | model.chooses_opening_stock  # or else the floors leave no backlog
        self._depth = problem.levels.max() * is_priced.any()
        self._usual = _USUAL_PRICE * model.echelon_holding
        is_used = np.column_stack([*[is_component] * periods, is_component | is_blind, ~is_component])
        self.highest = is_used * (_HIGHEST_PRICE * np.maximum(problem.holding_cost, self._usual) * is_priced)[:, None]

    def first(self, like: Floats | None = None) -> Floats:
        """`like` are good prices for the same instance with no item blind."""
        prices = np.zeros(self.highest.shape) if like is None else like.copy()
        is_new = (self._model.allowance > 0) if like is None else self._is_blind
        prices[is_new, _ALWAYS] = self._usual[is_new]
        prices[is_new, _SERVICE] = (self._usual * ~self._is_blind + self._relief(prices).max(1))[is_new]
        return np.minimum(prices, self.highest)

    def curvature(self, softness: Floats) -> Floats:
        periods = self._counts.shape[1]
        typical = np.maximum(self._model.allowance / periods, _LEAST_BACKLOG * self._model.rate)
        return (typical / self._usual + typical**2 / softness)[:, None] * np.r_[np.ones(periods), periods, periods]

    def charges(self, prices: Floats) -> Charges:
        own, relief, is_blind = self._of_components(prices), self._relief(prices), self._is_blind
        left = ((prices[:, _SERVICE] + self._add_back * ~is_blind)[:, None] - relief) * ~self._is_component[:, None]
        paid = own + left.clip(min=0)
        paid[is_blind] = (prices[:, _ALWAYS] + self._add_back)[is_blind, None]
        constant = -float(self._allowance @ (prices[:, _SERVICE] + prices[:, _ALWAYS]))
        return Charges(paid, (-left).clip(min=0), self._model.draws.T @ (own + relief).sum(1), constant)

    def cost_of_mending(self, charges: Charges) -> float:
        """Of raising each service row's price until it leaves no deficit."""
        return float(self._allowance @ charges.deficit.max(1))

    def smooth(self, charges: Charges, backlog: Floats, opening: Floats, curvature: Floats) -> tuple[float, Floats]:
        """The cost of a wall against deficits, and the gradient, given the items' own backlog and opening stock."""
        excused = _WALL * charges.deficit * curvature[:, _BY_PERIOD]  # the wall acts as this much more backlog
        waiting = excused + backlog * (charges.deficit == 0) * ~(self._is_blind | self._is_component)[:, None]
        own, opened, allowed = waiting.ravel(), np.repeat(opening, backlog.shape[1]), np.zeros(backlog.size)
        for _ in range(self._depth):
            allowed = self._waits_for @ (own + opened + allowed)
        excess = (backlog - allowed.reshape(backlog.shape)) * self._is_component[:, None]
        always = (excess * self._counts).sum(1) + (backlog.sum(1) - self._allowance) * self._is_blind
        gradient = np.column_stack([excess, always, waiting.sum(1) - self._allowance])
        return float((excused * charges.deficit).sum()) / 2, gradient

    def _of_components(self, prices: Floats) -> Floats:
        return (prices[:, _BY_PERIOD] + prices[:, _ALWAYS, None] * self._counts) * self._is_component[:, None]

    def _relief(self, prices: Floats) -> Floats:
        """[item, period]: what a unit of its backlog earns, by allowing its components theirs."""
        own, relief = self._of_components(prices).ravel(), np.zeros(self._counts.size)
        for _ in range(self._depth):
            relief = (own + relief) @ self._waits_for
        return relief.reshape(self._counts.shape)
