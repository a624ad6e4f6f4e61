"""What a plan's routes and families take and cost, from the tables as they were stated."""

from typing import NamedTuple

import numpy as np

from lotwise.domain import Floats, Ints, Plan, Problem
from lotwise.domain.shop_floor import EVERY_ROUTE, NO_RESOURCE


class FloorUse(NamedTuple):
    load: Floats  # [resource, period], with every lot at its largest, and with the open orders that have yet to start
    setup_cost: float
    run_cost: float


def floor_use(problem: Problem, plan: Plan) -> FloorUse:
    planned, ordered = _Work.of_plan(problem, plan), _Work.of_orders(problem)
    load, setup_cost = planned.load(problem), float(problem.setup_cost @ planned.setups.sum(1))
    if ordered is not None:
        load = load + ordered.load(problem)
    if (families := problem.families) is not None:
        is_taken = planned.shared_setups(problem)
        is_held = np.zeros_like(is_taken) if ordered is None else ordered.shared_setups(problem)
        setup_cost += float(families.setup_cost @ (is_taken & ~is_held).sum(1))
        timed = families.resource != NO_RESOURCE
        np.add.at(load, families.resource[timed], (families.setup_time[:, None] * (is_taken | is_held))[timed])
    steps = problem.route_steps
    return FloorUse(load, setup_cost, 0.0 if steps is None else float(steps.run_cost @ planned.step_lots.sum(1)))


class _Work(NamedTuple):
    """Quantities and numbers of setups, by [item, period] and by [route step, period]."""

    lots: Floats
    setups: Floats
    step_lots: Floats
    step_setups: Floats

    @classmethod
    def of_plan(cls, problem: Problem, plan: Plan) -> "_Work":
        lots, setups = plan.lot + plan.max_extension, plan.setup.astype(float)
        if (steps := problem.route_steps) is None:
            return cls(lots, setups, lots[:0], setups[:0])
        items, place = np.unique(steps.item, return_inverse=True)
        setup, lot, extension = plan.by_route(items, max(steps.number.max() + 1, 1))
        setups[items], is_common = setup.sum(1), (steps.number == EVERY_ROUTE)[:, None]
        step_lots = np.where(is_common, lots[steps.item], (lot + extension)[place, steps.number])
        return cls(lots, setups, step_lots, np.where(is_common, setups[steps.item], setup[place, steps.number]))

    @classmethod
    def of_orders(cls, problem: Problem) -> "_Work | None":
        if (orders := problem.unstarted) is None:
            return None
        counted, steps = (orders.quantity, np.ones(len(orders.item))), problem.route_steps
        lots, setups = (orders.by_period(orders.start, values, problem.shape) for values in counted)
        if steps is None:
            return cls(lots, setups, lots[:0], setups[:0])
        by_step = np.stack([lots[steps.item], setups[steps.item]])
        for number in range(steps.number.max() + 1):
            for sums, values in zip(by_step, counted, strict=True):
                own = orders.by_period(orders.start, values * (orders.route_number == number), problem.shape)
                sums[steps.number == number] = own[steps.item[steps.number == number]]
        return cls(lots, setups, *by_step)

    def load(self, problem: Problem) -> Floats:
        load = problem.unit_time.T @ self.lots + problem.setup_time.T @ self.setups
        if (steps := problem.route_steps) is not None:
            time = steps.unit_time[:, None] * self.step_lots + steps.setup_time[:, None] * self.step_setups
            np.add.at(load, steps.resource, time)
        return load

    def shared_setups(self, problem: Problem) -> np.ndarray:
        """[row of the families, period]."""
        families, steps = problem.families, problem.route_steps
        assert families is not None
        item, resource = np.nonzero(problem.unit_time + problem.setup_time)
        visits: list[tuple[Ints, Ints, Floats]] = [(item, resource, self.setups[item])]
        visits.append((np.arange(len(self.setups)), np.full(len(self.setups), NO_RESOURCE), self.setups))
        if steps is not None:
            visits.append((steps.item, steps.resource, self.step_setups))
        keys = zip(families.family.tolist(), families.resource.tolist(), strict=True)
        row_of = {key: row for row, key in enumerate(keys)}
        counts = np.zeros((len(families.family) + 1, len(problem.periods)))  # the last row takes what shares nothing
        for items, resources, setups in visits:
            keys = zip(problem.setup_family[items].tolist(), resources.tolist(), strict=True)
            np.add.at(counts, np.array([row_of.get(key, -1) for key in keys], dtype=int), setups)
        return counts[:-1] > 0
