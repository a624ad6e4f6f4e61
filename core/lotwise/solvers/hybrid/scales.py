"""The sizes by which the annealing sets its temperatures and penalties, so that no unit of measure matters."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.lots.data import LotData


@dataclass(frozen=True)
class Scales:
    setup_cost: float  # a typical hurdle between one good plan and the next
    heat: Floats  # [item]: its share of the temperature
    picks: Ints  # the items, each as often as it should be moved
    service_price: Floats  # [item]: a usual price of backlog
    lot_load: Floats  # [machine], storage last: what one economic lot adds
    replan_share: float
    cascade_share: float


def scales_of(data: LotData) -> Scales:
    problem = data.problem
    # Half a pack and a quarter of a period's need are in stock on average, whatever the setups.
    hurdle = problem.setup_cost + problem.holding_cost * (problem.lot_multiple / 2 + data.rate / 4)
    typical = float(hurdle[hurdle > 0].mean() if hurdle.any() else tuning.NEGLIGIBLE * data.period_cost / len(hurdle))
    weight = np.maximum(hurdle / typical, tuning.LIGHTEST_ITEM)
    turns = np.ceil(tuning.PICKS_AN_ITEM * weight**tuning.PICK_POWER).astype(int)
    is_deep = problem.levels.max() > 1
    return Scales(
        setup_cost=typical,
        heat=weight**tuning.HEAT_POWER,
        picks=np.repeat(np.arange(len(turns), dtype=np.int64), turns),
        service_price=np.maximum(problem.holding_cost, tuning.NEGLIGIBLE * typical / data.rate),
        lot_load=_lot_load(data),
        replan_share=tuning.REPLAN_SHARE if is_deep else tuning.SHALLOW_REPLAN_SHARE,
        cascade_share=tuning.CASCADE_SHARE if is_deep else tuning.SHALLOW_CASCADE_SHARE,
    )


def _lot_load(data: LotData) -> Floats:
    problem = data.problem
    holding = problem.holding_cost * data.rate
    cycle = np.sqrt(np.divide(2 * problem.setup_cost, holding, out=np.full(len(holding), np.inf), where=holding > 0))
    lot = data.rate * np.clip(cycle, 1, min(tuning.LONGEST_USUAL_CYCLE, len(problem.periods)))
    load = np.column_stack([lot[:, None] * problem.unit_time + problem.setup_time, lot * data.space])
    typical = load.sum(0) / np.maximum((load > 0).sum(0), 1)
    room = np.append(problem.capacity.max(1), data.instance.settings.storage or np.inf)
    typical = np.minimum(typical, np.where(room > 0, room / tuning.LOTS_A_MACHINE, np.inf))
    return np.where(typical > 0, typical, 1)
