"""The result of a backtest: the lots, stock, cost and service of Lotwise and of MRP."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise.analysis.backtest.own_past import OwnPast
from lotwise.domain import Floats, Ints, Settings
from lotwise.domain.arrays import ArrayRecord
from lotwise.domain.notices import HasNotices, Notices
from lotwise.evaluation.measures import service_figures, share_served

NEAR_PERIODS = 4  # in which a change of plan troubles the shop floor
SAME_SERVICE = 0.003  # of γ: MRP's safety stock comes in steps, so it matches no closer
SAME_COST = 0.005  # a smaller difference rounds to 0%


@dataclass(frozen=True, eq=False)
class Replay(ArrayRecord):
    """One way of planning, over the replayed periods."""

    lot: Floats  # [item, period], as released
    stock: Floats  # [item, period], at its end; below zero is backlog
    setup_cost: Floats  # [period]
    overtime_cost: Floats  # [period]
    holding_cost: Floats  # [period]
    item_cost: Floats | None = None  # [item]: its setups, holding and shortages; the first format lacks it
    lost: Floats | None = None  # [item, period], where any item loses sales
    shortage_cost: Floats | None = None  # [period], where any has a price
    measure: Ints | None = None  # [item]: its place in MEASURES, or -1 where it promises no level
    run_cost: Floats | None = None  # [period], where any route has one

    @property
    def cost(self) -> float:
        usual = float((self.setup_cost + self.overtime_cost + self.holding_cost).sum())
        return usual + self.cost_of_shortages + (0.0 if self.run_cost is None else float(self.run_cost.sum()))

    @property
    def cost_of_shortages(self) -> float:
        return 0.0 if self.shortage_cost is None else float(self.shortage_cost.sum())

    @property
    def net_stock(self) -> Floats:
        """Below zero: what waits, or was lost in that period."""
        return self.stock if self.lost is None else self.stock - self.lost

    def take(self, items: Ints) -> "Replay":
        """For their service: the lots and costs stay those of all items."""
        by_item = {name: getattr(self, name) for name in ("stock", "lost", "measure")}
        return replace(self, **{name: values[items] for name, values in by_item.items() if values is not None})

    def first(self, periods: int) -> "Replay":
        """Likewise, for the service so far."""
        by_period = {name: getattr(self, name) for name in ("stock", "lost")}
        return replace(self, **{name: values[:, :periods] for name, values in by_period.items() if values is not None})

    @property
    def mean_stock(self) -> float:
        """Units on hand, over all items."""
        return float(np.maximum(self.stock, 0).sum(0).mean())

    def service_levels(self, demand: Floats) -> Floats:
        """[item]: what it delivered in its own measure, nan for an item that did not sell."""
        if self.measure is None:
            return self.gammas(demand)
        return np.choose(
            self.measure.clip(min=0), (self.gammas(demand), self.fill_rates(demand), self.in_stock(demand))
        )

    def gammas(self, demand: Floats) -> Floats:
        backlog, _, asked, _ = service_figures(self.net_stock, demand)
        return share_served(backlog, asked)

    def fill_rates(self, demand: Floats) -> Floats:
        _, late, asked, _ = service_figures(self.net_stock, np.maximum(demand, 0))
        return share_served(late, asked)

    def in_stock(self, demand: Floats) -> Floats:
        _, _, asked, clear = service_figures(self.net_stock, demand)
        return np.where(asked > 0, clear, np.nan)

    def _counted_levels(self, demand: Floats) -> Floats:
        """Those of the items that promise one; of all, if none does."""
        levels = self.service_levels(demand)
        if self.measure is None or np.isnan(levels[self.measure >= 0]).all():
            return levels
        return np.where(self.measure >= 0, levels, np.nan)

    def service_level(self, demand: Floats) -> float:
        """The mean over the items that sold; 1 if none did."""
        levels = self._counted_levels(demand)
        return 1.0 if np.isnan(levels).all() else float(np.nanmean(levels))

    def service_by_volume(self, demand: Floats) -> float:
        """Each item counts as much as it sold; 1 if none did."""
        levels, sold = self._counted_levels(demand), demand.sum(1)
        counts = ~np.isnan(levels)
        return float(np.average(levels[counts], weights=sold[counts])) if counts.any() else 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(ArrayRecord, HasNotices):
    items: tuple[str, ...]
    periods: tuple[str, ...]  # those that were replayed
    later_periods: tuple[str, ...]  # those that follow, as far as a plan looked ahead
    periods_asked: int  # more than were replayed if it was stopped
    settings: Settings
    demand: Floats  # [item, period]
    targets: Floats  # [item], nan where a shortage cost takes its place
    lotwise: Replay
    plans: Floats  # [period in which it was made, item, period ahead]: Lotwise's lots
    mrp: Replay  # the cheapest run that served at least as well as Lotwise, or else the one that served best
    safety_factor: float  # of that run
    mrp_service_levels: Floats  # [run]: of all its runs
    mrp_costs: Floats  # [run]
    best_effort_periods: int  # in which no plan reached its adjusted service target
    seconds: float
    notices: Notices = Notices()
    mrp_volume_levels: Floats | None = None  # [run]: their service by volume, which the first format lacks
    actual: OwnPast | None = None

    def __repr__(self) -> str:
        return (
            f"<Backtest: {len(self.items):,} items × {len(self.periods):,} periods, service {self.service_level:.1%}, "
            f"cost {self.lotwise.cost:,.0f} against MRP's {self.mrp.cost:,.0f} at {self.mrp_service_level:.1%}>"
        )

    @property
    def was_stopped(self) -> bool:
        return len(self.periods) < self.periods_asked

    @property
    def target(self) -> float:
        """The mean over the items that sold."""
        sold = (self.demand.sum(1) > 0) & ~np.isnan(self.targets)
        return float(self.targets[sold].mean() if sold.any() else self.settings.service_level)

    @property
    def is_priced(self) -> bool:
        """No item that sold promises a level, so the cost alone decides, with that of the shortages."""
        sold = self.demand.sum(1) > 0
        return bool(sold.any() and np.isnan(self.targets[sold]).all())

    @property
    def service_level(self) -> float:
        return self.lotwise.service_level(self.demand)

    @property
    def mrp_service_level(self) -> float:
        return self.mrp.service_level(self.demand)

    @property
    def is_equal_service(self) -> bool:
        """False if no safety stock let MRP serve as well."""
        return self.is_priced or self.mrp_service_level >= self.service_level

    @property
    def serves_worse(self) -> bool:
        """Than MRP, in the mean over the items or by volume. Then a lower cost is no saving."""
        by_volume = self.mrp.service_by_volume(self.demand) - self.lotwise.service_by_volume(self.demand)
        return not self.is_priced and max(self.mrp_service_level - self.service_level, by_volume) > SAME_SERVICE

    @property
    def mrp_cost_by_volume(self) -> float | None:
        """Of the cheapest run that served at least as well as Lotwise by volume."""
        if self.mrp_volume_levels is None:
            return None
        costs = self.mrp_costs[self.mrp_volume_levels >= self.lotwise.service_by_volume(self.demand)]
        return float(costs.min()) if len(costs) else None

    @property
    def cost_ratio(self) -> float | None:
        return self.lotwise.cost / self.mrp.cost if self.mrp.cost else None

    @property
    def setups_changed(self) -> float | None:
        """Of the near setups of two successive plans, the share that only one of them holds."""
        near = min(NEAR_PERIODS, self.plans.shape[2] - 1)
        old, new = self.plans[:-1, :, 1 : near + 1] > 0, self.plans[1:, :, :near] > 0
        held = int(old.sum() + new.sum())
        return int((old ^ new).sum()) / held if held else None
