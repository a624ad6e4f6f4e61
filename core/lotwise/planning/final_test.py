"""The test on unseen demand that ends every solve. It draws on while any item is in doubt."""

import logging

from lotwise.demand import demand_blocks
from lotwise.domain import Delivered, Instance, Plan
from lotwise.evaluation.promise import is_unsure
from lotwise.evaluation.tally import Tally
from lotwise.evaluation.unseen import default_draws, fresh_seed
from lotwise.solvers.clock import Clock

_log = logging.getLogger(__name__)

_FEWEST_DRAWS = 200  # however late it is
_MOST_DRAWS = 400_000
_GROWTH = 1.5  # between two looks; looking often would stop at a lucky moment


def delivered_by(instance: Instance, plan: Plan, clock: Clock) -> Delivered:
    problem, settings = instance.problem, instance.settings
    tally, draws, next_look = Tally(problem, settings, plan), 0, default_draws(problem)
    for block in demand_blocks(problem, settings, _MOST_DRAWS, fresh_seed(settings.seed), balanced=False):
        for part in (block[: next_look - draws], block[next_look - draws :]):  # the first look has a round number
            if len(part):
                tally.add(part)
                draws += len(part)
            if draws == next_look:
                if not is_unsure(instance.service_target, delivered := tally.delivered()).any():
                    return delivered
                _log.info("Not sure after %d paths, so more are drawn", draws)
                next_look = max(int(_GROWTH * draws) // 100 * 100, draws + len(block) + 1)
        if draws >= _FEWEST_DRAWS and not clock.left():
            break
    return tally.delivered()
