"""The test on unseen demand that ends every solve, and the notices about what it found."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from lotwise.demand import demand_blocks
from lotwise.demand.sampling import drawn_ahead
from lotwise.domain import Delivered, Floats, Instance, Plan, Result
from lotwise.domain.notices import CALIBRATION_LATE, Notice, notice
from lotwise.evaluation.out_of_sample import Tally, default_draws, fresh_seed
from lotwise.evaluation.promise import (
    COMPONENTS_OFTEN_SHORT,
    Cause,
    cause_of_a_miss,
    is_unsure,
    missed_items,
    targets_met,
)
from lotwise.planning.results import FALSE_BOUND
from lotwise.solvers.clock import Clock

_log = logging.getLogger(__name__)

_FEWEST_DRAWS = 200  # however late it is
_MOST_DRAWS = 400_000
_BOUND_TOLERANCE = 0.03  # of the cost: more than a plan saves by the little service that a kept promise may lack
_GROWTH = 1.5  # between two looks; looking often would stop at a lucky moment
_CAUSES: dict[Cause, str] = {
    "given_scenarios": "The {scenarios:,} scenarios in the files are too few, or milder than the forecast error. "
    "Give more, or plan from the forecast alone.",
    "full_service": "No plan serves uncertain demand in full; choose a level below 100%.",
    "no_calibration": "Calibration is turned off.",
    "time": "Calibration did not finish; allow more time.",
    "erratic": "Its demand is so erratic that rare peaks decide its service; check its std, or lower the level.",
    "limits": "Calibration found no room for more on the machines or in the store; add some, or lower the level.",
    "supply": "Lead times or fixed lots let no more of it arrive in time; add stock, or lower the level.",
}


def evaluate_out_of_sample(instance: Instance, plan: Plan, clock: Clock) -> Delivered:
    """Draws demand paths until no item's service level is in doubt, or time is up."""
    tally, draws = Tally(instance.problem, instance.settings, plan), 0
    for demand, is_time_to_look in _paths(instance):
        tally.add(demand)
        draws += len(demand)
        if draws >= _FEWEST_DRAWS and not clock.left():
            break
        if is_time_to_look:
            if not is_unsure(instance, tally.delivered()).any():
                break
            _log.info("Not sure after %d paths, so more are drawn", draws)
    return tally.delivered()


def _paths(instance: Instance) -> Iterator[tuple[Floats, bool]]:
    """Blocks of demand, cut so that each look comes at a round number."""
    problem, settings = instance.problem, instance.settings
    drawn, next_look = 0, default_draws(problem)
    blocks = demand_blocks(problem, settings, _MOST_DRAWS, fresh_seed(settings.seed), balanced=False)
    for block in drawn_ahead(blocks, problem, settings):
        while len(block):
            part, block = block[: next_look - drawn], block[next_look - drawn :]
            drawn += len(part)
            yield part, drawn == next_look
            if drawn == next_look:
                next_look = int(round(_GROWTH * drawn, -2))


def with_out_of_sample(
    result: Result, delivered: Delivered, forecast_bound: float | None, *, was_calibration_late: bool = False
) -> Result:
    """Adds the test and its notices to the result, and withdraws a bound that the test proves false."""
    result, planned = replace(result, delivered=delivered), result.evaluation
    assert planned is not None
    at_most = delivered.cost + delivered.cost_error + planned.risk_cost + planned.change_cost
    meets_targets = result.status != "best_effort" and targets_met(result) == "kept"
    if meets_targets and (forecast_bound or 0) > at_most * (1 + _BOUND_TOLERANCE):
        _log.error("A false bound: %r is above %r, the cost of a plan that keeps its promise", forecast_bound, at_most)
        notices = (FALSE_BOUND, *result.notice_records)
        result = replace(result, lower_bound=None, bound_scope="", status="feasible", notices=notices)
    if was_calibration_late and len(missed_items(result)):
        late = notice(CALIBRATION_LATE, "The time ran out while the lots were being calibrated.")
        result = replace(result, notices=(*result.notice_records, late))
    return replace(result, notices=(*result.notice_records, *_notices(result, delivered)))


def _notices(result: Result, delivered: Delivered) -> Iterator[Notice]:
    problem, conceded = result.problem, result.concessions
    for j in [j for j in missed_items(result) if conceded is None or not conceded.shortfall[j]][:1]:
        target = float(result.instance.service_target[j])
        yield notice(
            "service_level_missed",
            "The service level does not hold on unseen demand: {item} gets {level:.1%}, not the promised {target:.1%}. "
            + _CAUSES[cause_of_a_miss(result, j)],
            item=problem.items[j],
            level=float(delivered.achieved(problem)[j]),
            target=target,
            scenarios=len(result.scenarios),
        )
    if (share := delivered.component_short_share) > COMPONENTS_OFTEN_SHORT:
        yield notice(
            "components_short", "On unseen demand a component is short in {share:.1%} of periods.", share=share
        )
