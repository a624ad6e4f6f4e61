"""The plant's own past beside the replay, where the history has its stock."""

from dataclasses import dataclass

import numpy as np

from lotwise.analysis.backtest.starting_point import StartingPoint
from lotwise.domain import Bools, Floats
from lotwise.domain.arrays import ArrayRecord


@dataclass(frozen=True, eq=False)
class OwnPast(ArrayRecord):
    """Arrays are [item, replayed period] unless marked, and nan where the history does not say."""

    stock: Floats  # at the period's end; below zero is backlog
    lot: Floats  # what was made, or else what the stock and the sales show to have come in
    ran_out: Bools  # it is marked so, or nothing was left
    holding_cost: Floats  # [item]
    setup_cost: Floats  # [item]

    @property
    def is_known(self) -> Bools:
        return ~np.isnan(self.stock)

    def cost_of(self, stock: Floats, lot: Floats) -> Floats:
        """[item]: the setups and holding of any way of planning, in the periods in which the plant's own are known."""
        held = np.where(self.is_known, stock, 0).clip(min=0).sum(1)
        return self.holding_cost * held + self.setup_cost * ((lot > 0) & ~np.isnan(self.lot)).sum(1)


def own_past(origin: StartingPoint, periods: int) -> OwnPast | None:
    """None if the history has no stock in the first `periods` that are replayed."""
    history, plant = origin.history, origin.plant
    rows, replayed = [plant.row_of[name] for name in history.items], slice(origin.start, origin.start + periods)
    stock, made, backlog = np.full((3, *origin.sales.shape), np.nan)
    stock[rows], made[rows], backlog[rows] = history.stock, history.made, history.backlog
    if np.isnan(stock[:, replayed]).all():
        return None
    stock = np.where(stock >= 0, stock - np.nan_to_num(backlog), stock)
    ran_out = (stock <= 0) & (origin.sales > 0) | (stock < 0)
    ran_out[rows] |= history.stock_out
    # A component's stock also falls by what its parents take, which the history does not show.
    came_in = (np.diff(stock, prepend=np.nan) + origin.sales).round(6).clip(min=0)
    lot = np.where(np.isnan(made) & ~plant.is_component[:, None], came_in, made)
    lot[np.isnan(stock)] = np.nan
    return OwnPast(stock[:, replayed], lot[:, replayed], ran_out[:, replayed], plant.holding_cost, plant.setup_cost)
