"""Where Lotwise wins and loses against MRP, by the pattern of each item's demand."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotwise.analysis.backtest.outcome import SAME_COST, SAME_SERVICE, Backtest, Replay
from lotwise.domain import Floats, Ints

Pattern = Literal["smooth", "erratic", "intermittent", "lumpy", "not sold"]
Outcome = Literal["wins", "loses", "level", "cheaper, but serves worse", "dearer, but serves better"]

_PATTERNS: tuple[Pattern, ...] = ("smooth", "erratic", "intermittent", "lumpy", "not sold")
_INTERVAL, _SQUARED_VARIATION = 1.32, 0.49  # Syntetos and Boylan's cut-offs: between sales, and of their sizes


@dataclass(frozen=True)
class ClassFigures:
    cost: float  # setups, holding and shortages; overtime belongs to no one item
    service_level: float  # the mean over the items, nan if they did not sell
    service_by_volume: float


@dataclass(frozen=True)
class ItemClass:
    pattern: Pattern
    items: int
    lotwise: ClassFigures
    mrp: ClassFigures  # or the plant's own past
    is_priced: bool = False  # its service is part of its cost

    @property
    def outcome(self) -> Outcome:
        """MRP has one safety factor for all classes, so within one the service may differ."""
        ours, mrp = self.lotwise, self.mrp
        ahead = np.array([ours.service_level - mrp.service_level, ours.service_by_volume - mrp.service_by_volume])
        ahead *= not self.is_priced
        serves_worse, serves_better = (ahead < -SAME_SERVICE).any(), (ahead > SAME_SERVICE).any()
        if ours.cost < mrp.cost * (1 - SAME_COST):
            return "cheaper, but serves worse" if serves_worse else "wins"
        if ours.cost > mrp.cost * (1 + SAME_COST):
            return "dearer, but serves better" if serves_better and not serves_worse else "loses"
        return "level" if serves_better == serves_worse else "wins" if serves_better else "loses"


def item_classes(test: Backtest) -> list[ItemClass]:
    """Those that have items. None for a backtest of the first format, which kept no costs by item."""
    if test.lotwise.item_cost is None:
        return []
    patterns, classes = _patterns_of(test.demand), []
    for k in np.unique(patterns).tolist():
        items = np.flatnonzero(patterns == k)
        ours, mrp = (_figures(run, test.demand, items) for run in (test.lotwise, test.mrp))
        classes.append(ItemClass(_PATTERNS[k], len(items), ours, mrp, bool(np.isnan(test.targets[items]).all())))
    return classes


def classes_against_own_past(test: Backtest) -> list[ItemClass]:
    """Of the items and periods whose stock the history has. Service is the share of those that ended with stock.

    A history seldom says how much was short, but it does show an empty shelf, and so does the replay.
    """
    if (past := test.actual) is None:
        return []
    patterns, run, sold, classes = _patterns_of(test.demand), test.lotwise, test.demand.sum(1).clip(min=0), []
    ran_out = (run.stock <= 0) & (test.demand > 0) | (run.net_stock < 0)
    for k in np.unique(patterns[past.is_known.any(1)]).tolist():
        items, figures = np.flatnonzero((patterns == k) & past.is_known.any(1)), []
        for cost, is_out in (
            (past.cost_of(run.stock, run.lot), ran_out),
            (past.cost_of(past.stock, past.lot), past.ran_out),
        ):
            level = 1 - (is_out & past.is_known)[items].sum(1) / past.is_known[items].sum(1)
            by_volume = np.average(level, weights=sold[items]) if sold[items].any() else np.nan
            figures.append(ClassFigures(float(cost[items].sum()), float(level.mean()), float(by_volume)))
        classes.append(ItemClass(_PATTERNS[k], len(items), figures[0], figures[1]))
    return classes


def _patterns_of(demand: Floats) -> Ints:
    """[item]: its place in _PATTERNS."""
    sales = demand.clip(min=0)
    count, total = np.count_nonzero(sales, axis=1), sales.sum(1)
    is_rare = demand.shape[1] >= _INTERVAL * count
    varies = count * (sales**2).sum(1) >= (1 + _SQUARED_VARIATION) * total**2
    return np.where(demand.sum(1) > 0, 2 * is_rare + varies, _PATTERNS.index("not sold"))


def _figures(run: Replay, demand: Floats, items: Ints) -> ClassFigures:
    assert run.item_cost is not None
    cost, own, sold = float(run.item_cost[items].sum()), run.take(items), demand[items]
    if not (sold.sum(1) > 0).any():
        return ClassFigures(cost, np.nan, np.nan)
    return ClassFigures(cost, own.service_level(sold), own.service_by_volume(sold))
