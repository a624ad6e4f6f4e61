"""The Metropolis loop at one temperature, which is the kernel's only entry from Python."""

from math import log
from random import random, seed
from typing import Any

from lotwise.solvers.compiled import inner, kernel
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.costing import item_change, loads_change
from lotwise.solvers.hybrid.kernel.decoding import decode
from lotwise.solvers.hybrid.kernel.edits import finish, pick, touch
from lotwise.solvers.hybrid.kernel.moves import move_family, move_neighbours, move_quantity, move_route, move_setups
from lotwise.solvers.hybrid.kernel.single_item import optimise_setups, update_marginal_costs


@inner
def _component_weight() -> float:
    """How much of its components' marginal cost the dynamic programme charges an item."""
    return 1.0 if random() < tuning.FULL_WEIGHT_SHARE else tuning.LEAST_WEIGHT + (1 - tuning.LEAST_WEIGHT) * random()


@inner
def _propose(state: Any, j: int, column: int) -> bool:
    """Make a random move on item j. Return whether the dynamic programme should also redo the components it reaches."""
    counters = state.counters[0]
    cascades = random() < counters.cascade_share
    if counters.family_share and random() < counters.family_share:
        move_family(state, j, column)
        return cascades
    if state.items[j].choices > 1 and random() < counters.route_share:
        move_route(state, j, column)
        return False
    if random() < counters.dp_share:
        reach = int(random() * tuning.DP_WIDTH / 2)
        low, high = max(column - reach, 1), min(column + reach, state.cells.shape[1] - 1)
        optimise_setups(state, j, low, high, _component_weight(), random())
    elif random() < tuning.QUANTITY_SHARE:
        move_quantity(state, j, column - (random() < 0.5))
        return False
    else:
        move_setups(state, j, column)
    if state.items[j].is_queued:
        move_neighbours(state, j, not cascades)
    return cascades


@kernel
def anneal(state: Any, work: int, first: int, last: int, temperature: float, random_seed: int) -> float:
    """Try moves around the columns `first` to `last`, and return the total change in cost of those accepted.

    `work` counts the items that are costed, so that a call takes about as long on any BOM. With `work` 0, it only
    decodes and costs the whole state, which a new one needs.
    """
    seed(random_seed)
    counters, periods, is_new = state.counters[0], state.cells.shape[1] - 1, not work
    uses_dp = counters.dp_share + counters.cascade_share + counters.family_share > 0
    counters.work = next_update = j = 0
    total = 0.0
    while counters.work <= work:
        if uses_dp and counters.work >= next_update:
            update_marginal_costs(state)
            next_update = counters.work + tuning.UPDATE_EVERY * len(state.items)
        if not counters.work or random() > tuning.SAME_ITEM:
            j = state.picks[pick(len(state.picks))]
        cascades, fit, component_weight = False, int(random() * 3 * (not is_new)), _component_weight()
        if is_new:
            for k in range(len(state.items)):
                touch(state, k, work, periods)
        else:
            cascades = _propose(state, j, first + pick(last - first + 1))
        change, place = 0.0, 0
        while place < counters.queued:
            k = state.queue[place]
            if (cascades and not state.items[k].is_moved) or state.items[k].is_replanned:
                optimise_setups(state, k, state.items[k].low, state.items[k].high, component_weight, 0.0)
            decode(state, k, fit)
            change += item_change(state, k, is_new)
            place += 1
        counters.work += 1 + place
        change += loads_change(state)
        keep = is_new or change < -temperature * state.items[j].temperature_factor * log(1 - random())
        total += change if keep else 0.0
        finish(state, keep)
    return total
