"""The instance in each item's level: its mean cumulative production, beyond the lots that are promised."""

import numpy as np
from scipy.sparse import csr_array

from lotwise.diagnosis.feasibility_lp import typical_quantity
from lotwise.domain import Floats, Instance

_LEAST_ECHELON = 0.05  # of an item's holding cost: the least that counts as its own
_SAFETY_STOCK = 0.25  # of the standard deviation of all demand: a usual one
_LEAST_COST = 1e-3  # of the average item's: the least that an item's cost counts as


class MeanModel:
    """Arrays are [item, period] unless marked. The least that a promised lot may be counts as an open order."""

    def __init__(self, instance: Instance) -> None:
        problem, rules, bom = instance.problem, instance.lot_rules, instance.problem.bom
        count = len(problem.items)
        self.problem = problem
        sold = instance.waiting_allowance * ~problem.is_component
        self.allowance = bom.explode(sold[:, None])[0][:, 0]  # [item]: for a component, that of its parents
        # All that is lost is at least what supply lags behind in any one period, and so in their mean.
        self.shortage_weight = problem.shortage_weight / np.where(instance.loses_sales, len(problem.periods), 1)
        self.is_priced = ~problem.has_level & ~problem.is_component  # [item]: it has no service row
        self.chooses_opening_stock, self.storage = instance.chooses_opening_stock, instance.settings.storage or 0.0
        self.space = problem.volume * problem.is_component * (instance.settings.storage is not None)  # [item]
        self.is_flexible, self.is_promised = instance.is_flexible, rules.must_set_up
        self.draws = csr_array((bom.quantity, (bom.component, bom.parent)), shape=(count, count))
        self.lead_time, self.arrival = instance.balance.lead_time, instance.balance.arrival

        promised, routes, route_rules = rules.promised, problem.routes, instance.route_rules
        self.stock = instance.balance.stock(promised)
        self.to_cover = instance.to_cover - self.stock[:, -1]  # [item]
        self.capacity = problem.free_capacity - problem.operations.load(promised, rules.must_set_up)
        self.capacity -= routes.shared.load(
            is_promised := problem.shared_setups(route_rules.must_set_up), len(self.capacity)
        )
        self.shared_is_due, self.route_rules = problem.shared_is_due & ~is_promised, route_rules
        self.max_lot = np.maximum(np.minimum(problem.max_lot_by_capacity, rules.largest) - promised, 0)
        self.setup_price = rules.setup_price * ~rules.must_set_up
        self.may_set_up = rules.may_set_up & ((self.max_lot > 0) | (self.setup_price < 0))
        self.sunk_cost = rules.dropping_all + float(rules.setup_price[rules.must_set_up].sum())
        self.sunk_cost += problem.further_setup_cost(route_rules.must_set_up)
        self.sunk_cost += float(routes.by_item(np.minimum, routes.run_cost) @ promised.sum(1))

        # The rest is [item], and only steers the search for prices.
        self.rate = typical_quantity(instance)
        self.has_row = bom.explode(1.0 * self.is_priced[:, None])[0][:, 0] == 0  # and so have all its parents
        holding, setup = self._worth_holding(), problem.setup_cost
        echelon = np.maximum(holding - self.draws.T @ holding, _LEAST_ECHELON * holding)
        scenarios, noise = instance.scenarios, problem.mean.sum(1)
        noise[scenarios.rows] = np.sqrt(scenarios.probability @ (scenarios.paths.sum(2) - noise[scenarios.rows]) ** 2)
        safety_stock = _LEAST_ECHELON * self.rate + _SAFETY_STOCK * noise
        cost = np.minimum(setup, np.sqrt(2 * setup * echelon * self.rate)) + holding * safety_stock
        self.cycle = np.sqrt(2 * setup / np.maximum(echelon * self.rate, 1e-300))  # periods between setups
        self.period_cost = np.maximum(cost, _LEAST_COST * (cost.mean() or 1))
        self.echelon_holding = np.maximum(echelon, _LEAST_COST * self.period_cost / self.rate)

    def _worth_holding(self) -> Floats:
        """[item]: the holding cost, but less for a component that is better made into its parent than held."""
        problem, bom = self.problem, self.problem.bom
        holding = problem.holding_cost.copy()
        for level in range(problem.levels.max()):
            used, share = self.draws.T @ holding, np.ones(len(holding))
            links = (problem.levels == level)[bom.parent] & (used > holding)[bom.parent]
            np.minimum.at(share, bom.component[links], holding[bom.parent[links]] / used[bom.parent[links]])
            holding *= share
        return holding

    def on_arrival(self, values: np.ndarray) -> np.ndarray:
        """For each period of release, the value in the period when that lot arrives, or else in the last."""
        return np.take_along_axis(values, self.arrival, axis=1)


def from_now_on(values: Floats) -> Floats:
    return values[:, ::-1].cumsum(1)[:, ::-1]
