"""Simulated annealing over setups and levels. Service, capacity and storage have prices that follow the load."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lotwise.domain import Floats, Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import kernel
from lotwise.solvers.hybrid.effort import Effort
from lotwise.solvers.hybrid.landscape import survey
from lotwise.solvers.hybrid.records import Landscape
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups

_MOST_STAGES = 1500
_PRICE_STEP = 0.35  # quick prices drive lots off a full machine before the pattern freezes; near 2 they oscillate
_COLDEST = 0.006  # temperatures are shares of a typical setup cost


def anneal(
    data: LotData, plan: Plan, effort: Effort, rng: np.random.Generator, clock: Clock
) -> Iterator[tuple[Plan, Callable[[], Plan]]]:
    """`effort.looks` proposals from the cold end, with approximate lots. It cools faster if the clock runs short.

    Each comes with a function that pushes it inside the limits, for when the LPs cannot.
    """
    landscape = survey(data, plan)
    items, slots = landscape.items, landscape.slots
    kernel.anneal(landscape, 0, 1, 1, 0.0, 0)
    periods = plan.lot.shape[1]
    width = min(effort.window or periods, periods)
    first = int(np.clip(rng.integers(-width // 3, periods - width + width // 3 + 1), 0, periods - width)) + 1
    columns, cells = (first, first + width - 1), width * len(items)
    typical = _typical_setup_cost(data)
    stiffness = effort.firmness * typical / _typical_lot_load(data)[:, None] ** 2
    usual_price = np.maximum(data.problem.holding_cost, 0.02 * typical / data.rate)
    items["service_price"] = usual_price * np.where(data.allowance > 0, 5, 1000 * len(data.probability))
    stages = int(np.clip(effort.moves // (4 * cells), 20, _MOST_STAGES))
    looks = list(np.linspace(1, 0.45, effort.looks))
    stage, seconds = 0, clock.left()
    while looks:
        done = max(stage / (stages - 1), 1 - clock.left() / seconds if 0 < seconds < np.inf else float(not seconds))
        slots["stiffness"] = stiffness * 10**done
        service_scale = (items["service_price"] + usual_price) / np.maximum(data.allowance, 0.02 * data.rate)
        items["stiffness"] = service_scale * effort.firmness**0.5 * 4**done
        landscape.ideal[:] = -1
        temperature = typical * effort.heat * (min(_COLDEST, effort.heat) / effort.heat) ** done
        kernel.anneal(landscape, max(effort.moves // stages, 1), *columns, temperature, int(rng.integers(2**31)))
        _follow_load(landscape, usual_price)
        stage += 1
        if done >= looks[-1]:
            looks = [look for look in looks if look > done]
            yield _proposal(plan, landscape), partial(_quenched, plan, landscape, columns, temperature, stage)


def _proposal(plan: Plan, landscape: Landscape) -> Plan:
    level = landscape.cells["level"]
    opening = level[:, 0] if landscape.items["chooses_stock"].any() else None
    return with_setups(plan, landscape.cells["setup"][:, 1:] > 0, np.diff(level), opening)


def _quenched(plan: Plan, landscape: Landscape, columns: tuple[int, int], temperature: float, seed: int) -> Plan:
    """A short run on a copy, with penalties that soon forbid any excess."""
    items, cells, slots = landscape.items.copy(), landscape.cells.copy(), landscape.slots.copy()
    landscape = landscape._replace(items=items, cells=cells, slots=slots)
    for stage in range(8):
        items["stiffness"] *= 3
        items["short_price"] *= 3
        slots["stiffness"] *= 3
        kernel.anneal(landscape, 15 * len(items) * (columns[1] - columns[0] + 1), *columns, temperature, seed + stage)
    return _proposal(plan, landscape)


def _follow_load(landscape: Landscape, usual_price: Floats) -> None:
    items, slots = landscape.items, landscape.slots
    excess = slots["load"] - slots["capacity"] - slots["overtime_limit"]
    slots["price"] = np.maximum(slots["price"] + _PRICE_STEP * slots["stiffness"] * excess, 0)
    scale = items["service_price"] + usual_price
    change = np.clip(0.2 * items["stiffness"] * (items["backlog"] - items["allowance"]), -0.2 * scale, 0.2 * scale)
    items["service_price"] = np.clip(items["service_price"] + change, 0, 1e6 * usual_price)


def _typical_setup_cost(data: LotData) -> float:
    """With the cost of holding a pack or a period's need: those too are hurdles between one good plan and the next."""
    problem = data.problem
    costs = problem.setup_cost + 0.5 * problem.holding_cost * (problem.lot_multiple + 0.5 * data.rate)
    return float(max(costs[costs > 0].mean() if costs.any() else 0, 0.02 * data.period_cost / len(costs)))


def _typical_lot_load(data: LotData) -> Floats:
    """[machine], storage last: what one economic lot adds."""
    problem = data.problem
    cycle = np.sqrt(2 * problem.setup_cost / np.maximum(problem.holding_cost * data.rate, 1e-12))
    lot = data.rate * np.clip(cycle, 1, min(8, len(problem.periods)))
    load = np.column_stack([lot[:, None] * problem.unit_time + problem.setup_time, lot * data.space])
    typical = load.sum(0) / np.maximum((load > 0).sum(0), 1)
    # Where a lot fills most of a machine, other lots cannot give way to it, so an excess must hurt sooner.
    room = np.append((problem.capacity + problem.overtime_allowed).max(1), data.instance.settings.storage or np.inf)
    typical = np.minimum(typical, np.where(room > 0, room / 3, np.inf))
    return np.where(typical > 0, typical, 1)
