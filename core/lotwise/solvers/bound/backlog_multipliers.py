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

_USUAL_MULTIPLIER = 3.0  # times the echelon holding cost
_HIGHEST_MULTIPLIER = 1e4  # times the holding cost
_LEAST_BACKLOG = 0.01  # of a period's use, as a typical amount
_PRICED_BACKLOG = 0.1  # likewise, where no service level says what is typical
_PENALTY_WEIGHT = 20.0  # times the curvature

# Prices are [item, period + 2]. A component pays the period's entry plus ALWAYS, and a blind item ALWAYS alone, which
# prices its service row on the forecast. SERVICE prices a finished item's service row on the planning scenarios.
_BY_PERIOD, _ALWAYS, _SERVICE = slice(0, -2), -2, -1


@dataclass(frozen=True)
class BacklogCosts:
    paid: Floats  # [item, period]: for a unit of backlog
    deficit: Floats  # [item, period]: by how much the price of its service row falls short of its components' rows'
    earned: Floats  # [item]: by a unit of chosen opening stock, which lets its components lag behind
    constant: float


class BacklogMultipliers:
    def __init__(self, model: MeanModel, on_forecast: Bools) -> None:
        problem, bom = model.problem, model.problem.bom
        (count, periods), is_component = problem.shape, problem.is_component
        self._model, self._on_forecast, self._is_component = model, on_forecast, is_component
        self._allowance = model.allowance * ~is_component
        cells = np.arange(count * periods).reshape(count, periods)
        places = cells[bom.component].ravel(), model.on_arrival(cells)[bom.parent].ravel()
        self._waits_for = csr_array((np.repeat(bom.quantity, periods), places), shape=(cells.size,) * 2)
        # What backlog costs without any row: its price, and the holding cost that a negative stock took off.
        self._add_back = problem.holding_cost * model.is_flexible + model.shortage_weight
        # Near the end, a finished item's last period stands for several of a component's: ALWAYS leaves those out.
        ahead = np.zeros(count, dtype=int)
        for _ in range(problem.levels.max()):
            np.maximum.at(ahead, bom.component, (ahead + model.lead_time)[bom.parent])
        self._counts = np.arange(periods) < periods - ahead[:, None]

        is_relaxed = (model.allowance > 0) | model.chooses_opening_stock  # or else the floors leave no backlog
        self._depth = problem.levels.max() * is_relaxed.any()
        self._usual = _USUAL_MULTIPLIER * model.echelon_holding
        is_used = np.column_stack([*[is_component] * periods, is_component | on_forecast, ~is_component])
        is_used[model.is_priced, _ALWAYS] = False
        self.highest = (
            is_used * (_HIGHEST_MULTIPLIER * np.maximum(problem.holding_cost, self._usual) * is_relaxed)[:, None]
        )

    def first(self, like: Floats | None = None) -> Floats:
        """`like` are good prices for the same instance with no item blind."""
        multipliers = np.zeros(self.highest.shape) if like is None else like.copy()
        is_new = (self._model.allowance > 0) if like is None else self._on_forecast
        is_new = is_new & self._model.has_row
        multipliers[is_new, _ALWAYS] = self._usual[is_new]
        multipliers[is_new, _SERVICE] = (self._usual * ~self._on_forecast + self._relief(multipliers).max(1))[is_new]
        return np.minimum(multipliers, self.highest)

    def curvature(self, smoothing: Floats) -> Floats:
        periods = self._counts.shape[1]
        typical = np.maximum(self._model.allowance / periods, _LEAST_BACKLOG * self._model.rate)
        typical = np.where(self._model.has_row, typical, _PRICED_BACKLOG * self._model.rate)
        return (typical / self._usual + typical**2 / smoothing)[:, None] * np.r_[np.ones(periods), periods, periods]

    def backlog_costs(self, multipliers: Floats) -> BacklogCosts:
        own, relief, on_forecast = self._of_components(multipliers), self._relief(multipliers), self._on_forecast
        left = ((multipliers[:, _SERVICE] + self._add_back * ~on_forecast)[:, None] - relief) * ~self._is_component[
            :, None
        ]
        paid = own + left.clip(min=0)
        paid[on_forecast] = (multipliers[:, _ALWAYS] + self._add_back)[on_forecast, None]
        constant = -float(self._allowance @ (multipliers[:, _SERVICE] + multipliers[:, _ALWAYS]))
        return BacklogCosts(paid, (-left).clip(min=0), self._model.draws.T @ (own + relief).sum(1), constant)

    def cost_of_deficits(self, backlog_costs: BacklogCosts) -> float:
        """Of raising each service row's price until it leaves no deficit."""
        return float(self._allowance @ backlog_costs.deficit.max(1))

    def smooth(
        self, backlog_costs: BacklogCosts, backlog: Floats, opening: Floats, curvature: Floats
    ) -> tuple[float, Floats]:
        """The cost of a wall against deficits, and the gradient, given the items' own backlog and opening stock."""
        excused = (
            _PENALTY_WEIGHT * backlog_costs.deficit * curvature[:, _BY_PERIOD]
        )  # the wall acts as this much more backlog
        waiting = excused + backlog * (backlog_costs.deficit == 0) * ~(self._on_forecast | self._is_component)[:, None]
        own, opened, allowed = waiting.ravel(), np.repeat(opening, backlog.shape[1]), np.zeros(backlog.size)
        for _ in range(self._depth):
            allowed = self._waits_for @ (own + opened + allowed)
        excess = (backlog - allowed.reshape(backlog.shape)) * self._is_component[:, None]
        always = (excess * self._counts).sum(1) + (backlog.sum(1) - self._allowance) * self._on_forecast
        gradient = np.column_stack([excess, always, waiting.sum(1) - self._allowance])
        return float((excused * backlog_costs.deficit).sum()) / 2, gradient

    def _of_components(self, multipliers: Floats) -> Floats:
        return (multipliers[:, _BY_PERIOD] + multipliers[:, _ALWAYS, None] * self._counts) * self._is_component[:, None]

    def _relief(self, multipliers: Floats) -> Floats:
        """[item, period]: what a unit of its backlog earns, by allowing its components theirs."""
        own, relief = self._of_components(multipliers).ravel(), np.zeros(self._counts.size)
        for _ in range(self._depth):
            relief = (own + relief) @ self._waits_for
        return relief.reshape(self._counts.shape)
