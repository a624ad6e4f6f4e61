"""The test on unseen demand that ends every solve, and the notices about what it found."""

import logging
from collections.abc import Iterator

from lotwise.demand import demand_blocks
from lotwise.domain import Delivered, Floats, Instance, Plan
from lotwise.evaluation.out_of_sample import Tally, default_draws, fresh_seed
from lotwise.evaluation.promise import is_unsure
from lotwise.solvers.clock import Clock

_log = logging.getLogger(__name__)

_FEWEST_DRAWS = 200  # however late it is
_MOST_DRAWS = 400_000
_GROWTH = 1.5  # between two looks; looking often would stop at a lucky moment


def evaluate_out_of_sample(instance: Instance, plan: Plan, clock: Clock) -> Delivered:
    tally, draws = Tally(instance.problem, instance.settings, plan), 0
    for demand, is_time_to_look in _paths(instance):
        tally.add(demand)
        draws += len(demand)
        if draws >= _FEWEST_DRAWS and not clock.left():
            break
        if is_time_to_look:
            if not is_unsure(instance.service_target, tally.delivered()).any():
                break
            _log.info("Not sure after %d paths, so more are drawn", draws)
    return tally.delivered()


def _paths(instance: Instance) -> Iterator[tuple[Floats, bool]]:
    """Blocks of demand, cut so that each look comes at a round number."""
    problem, settings = instance.problem, instance.settings
    drawn, next_look = 0, default_draws(problem)
    for block in demand_blocks(problem, settings, _MOST_DRAWS, fresh_seed(settings.seed), balanced=False):
        while len(block):
            part, block = block[: next_look - drawn], block[next_look - drawn :]
            drawn += len(part)
            yield part, drawn == next_look
            if drawn == next_look:
                next_look = int(round(_GROWTH * drawn, -2))
