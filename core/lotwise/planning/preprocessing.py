"""From the problem as the planner states it to the instance that is solved, and the choice of a method."""

from dataclasses import replace

import numpy as np

from lotwise.demand import sample_scenarios, with_forecast_error, with_history
from lotwise.demand.consumption import with_orders_netted
from lotwise.demand.service_target import with_adjusted_targets, with_backlog_recorded
from lotwise.domain import Instance, Problem, Scenarios, Settings, split_own_demand
from lotwise.domain.notices import PRICED_SHORTAGE, notice, without_kind
from lotwise.domain.shortage import ShortageDefaults
from lotwise.inputs import check_size, most_scenarios
from lotwise.planning.ordered_lots import with_ordered_lots
from lotwise.solvers.best_effort.finite_loading import FiniteLoader
from lotwise.solvers.exact import suits_the_mip

_FEW_SCENARIOS = {"static": 20, "static-dynamic": 5}  # for the methods that grow with them
_NAMED = 8  # items in one notice
_SCENARIOS, _SMALL_CASE = 512, 3000  # for the hybrid; fewer above that many items × periods, for time and memory


def preprocess(problem: Problem, settings: Settings) -> Problem:
    """Forecasts from the history, nets customer orders and ordered lots, schedules open orders and sets the targets.

    A second call changes nothing.
    """
    problem = problem.as_stated()
    if settings.promise == "replanned":
        problem = with_backlog_recorded(problem)
    problem = with_forecast_error(with_history(problem, settings), settings)
    problem = with_ordered_lots(with_orders_netted(split_own_demand(problem), settings))
    if problem.unstarted is not None:
        problem = replace(problem, unstarted=FiniteLoader(problem, settings).book_open_orders())
    return with_adjusted_targets(_with_shortage_defaults(problem, settings), settings)


def _with_shortage_defaults(problem: Problem, settings: Settings) -> Problem:
    if settings.shortage_defaults != ShortageDefaults():
        problem = replace(problem, shortage_defaults=settings.shortage_defaults)
    notices = without_kind(problem.notice_records, PRICED_SHORTAGE)
    if len(priced := [problem.items[j] for j in np.flatnonzero(~problem.has_level & problem.has_demand)]):
        which = "{items}" if len(priced) <= _NAMED else "{count:,} items ({items}, …)"
        wording = (
            f"No service level is promised for {which}: "
            "a shortage cost takes its place. To have both, give the item a service level of its own."
        )
        names = ", ".join(f"'{name}'" for name in priced[:_NAMED])
        notices += (notice(PRICED_SHORTAGE, wording, items=names, count=len(priced)),)
    return problem if notices == problem.notice_records else replace(problem, notices=notices)


def prepare(problem: Problem, settings: Settings) -> tuple[Instance, str]:
    """The instance, with its notices in its problem, and the method to run."""
    problem = preprocess(problem, settings)
    notices = list(problem.notice_records)
    if problem.scenarios is not None:
        scenarios = problem.scenarios
        if settings.scenarios is not None:
            wording = "The number of scenarios in the settings is ignored: the files bring their own."
            notices.append(notice("scenario_count_ignored", wording))
    elif is_sampled(problem):
        count = settings.scenarios or _default_count(problem, settings)
        check_size(len(problem.sold), len(problem.periods), count)
        scenarios = sample_scenarios(problem, settings, count, settings.seed)
    else:
        scenarios = Scenarios.equally_likely(problem.mean[None])
    method: str = settings.method
    if method == "auto":
        method = "exact" if suits_the_mip(Instance(problem, settings, scenarios)) else "hybrid"
    return Instance(replace(problem, notices=tuple(notices)), settings, scenarios), method


def is_sampled(problem: Problem) -> bool:
    """Whether the planning scenarios are our own draws from an uncertain forecast."""
    return problem.scenarios is None and bool(np.any(problem.std * problem.mean > 0))


def _default_count(problem: Problem, settings: Settings) -> int:
    if settings.method in ("exact", "lagrange-benders"):
        return _FEW_SCENARIOS[settings.strategy]
    if problem.mean.size <= _SMALL_CASE:
        return _SCENARIOS
    fits = most_scenarios(len(problem.sold), len(problem.periods)) >= _SCENARIOS // 2
    return _SCENARIOS // (2 if fits else 4)
