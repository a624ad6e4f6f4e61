"""The kernel's entry."""

from math import log
from random import random, seed
from typing import Any

from lotwise.solvers.compiled import inner, kernel
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.costing import item_change, loads_change
from lotwise.solvers.hybrid.kernel.edits import finish, pick, touch
from lotwise.solvers.hybrid.kernel.levels import decode
from lotwise.solvers.hybrid.kernel.moves import bring_others, move_level, move_setups
from lotwise.solvers.hybrid.kernel.replanning import price_draws, replan


@inner
def _trust() -> float:
    return 1.0 if random() < tuning.FULL_TRUST else tuning.LEAST_TRUST + (1 - tuning.LEAST_TRUST) * random()


@inner
def _propose(w: Any, j: int, column: int) -> bool:
    """Whether the components that the move reaches should plan their setups afresh."""
    tally = w.tally[0]
    cascades = random() < tally.cascade_share
    if random() < tally.replan_share:
        reach = int(random() * tuning.REPLAN_WIDTH / 2)
        replan(w, j, max(column - reach, 1), min(column + reach, w.cells.shape[1] - 1), _trust(), random())
    elif random() < tuning.LEVEL_SHARE:
        move_level(w, j, column - (random() < 0.5))
        return False
    else:
        move_setups(w, j, column)
    if w.items[j].is_queued:
        bring_others(w, j, not cascades)
    return cascades


@kernel
def anneal(w: Any, work: int, first: int, last: int, temperature: float, random_seed: int) -> float:
    """Try moves around columns `first` to `last`, and return what those that were kept changed in the cost.

    `work` counts the items that are costed, so that it takes about as long on any BOM. With none, it costs the whole
    landscape, as a new one needs.
    """
    seed(random_seed)
    tally, periods, is_new = w.tally[0], w.cells.shape[1] - 1, not work
    uses_prices = tally.replan_share + tally.cascade_share > 0
    tally.work = next_pricing = j = 0
    total = 0.0
    while tally.work <= work:
        if uses_prices and tally.work >= next_pricing:
            price_draws(w)
            next_pricing = tally.work + tuning.REPRICE_EVERY * len(w.items)
        if not tally.work or random() > tuning.SAME_ITEM:
            j = w.picks[pick(len(w.picks))]
        cascades, fit, trust = False, int(random() * 3 * (not is_new)), _trust()
        if is_new:
            for k in range(len(w.items)):
                touch(w, k, work, periods)
        else:
            cascades = _propose(w, j, first + pick(last - first + 1))
        change, place = 0.0, 0
        while place < tally.queued:
            k = w.queue[place]
            if cascades and not w.items[k].is_moved:
                replan(w, k, w.items[k].low, w.items[k].high, trust, 0.0)
            decode(w, k, fit)
            change += item_change(w, k, is_new)
            place += 1
        tally.work += 1 + place
        change += loads_change(w)
        keep = is_new or change < -temperature * w.items[j].heat * log(1 - random())
        total += change if keep else 0.0
        finish(w, keep)
    return total
