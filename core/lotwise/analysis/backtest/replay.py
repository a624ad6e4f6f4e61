"""The backtest's rolling horizon: forecast from the past alone, replan, release, and meet the real demand."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.analysis.backtest.floor import Floor
from lotwise.analysis.backtest.mrp import Mrp
from lotwise.analysis.backtest.outcome import Backtest
from lotwise.analysis.backtest.own_past import own_past
from lotwise.analysis.backtest.starting_point import StartingPoint, starting_point_of
from lotwise.domain import Floats, Plan, PreviousPlan, Problem, Settings, SettingsError
from lotwise.domain.notices import Notice, notice
from lotwise.evaluation.simulation import adjustments, surprise
from lotwise.planning.solve import solve_repeatably

BACKTEST_SETTINGS = Settings(promise="replanned", when_short="best-effort")


def backtest(
    problem: Problem,
    settings: Settings = BACKTEST_SETTINGS,
    *,
    start: str | None = None,
    horizon: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Backtest:
    """Replay `problem.history` from the period `start` on, with the problem's stock and open orders as those then.

    `on_progress` gets the periods done and their total. A stop keeps those that are done, which are at least one.
    """
    if settings.opening_stock == "chosen":
        raise SettingsError("--opening-stock is chosen, but a backtest starts from the stock that was there.")
    began, settings = time.monotonic(), replace(settings, when_short="best-effort", workers=None, scheduler=None)
    origin = starting_point_of(problem, start, horizon)
    origin = replace(origin, plant=replace(origin.plant, shortage_defaults=settings.shortage_defaults))
    ours, mrp, total = _Lotwise(origin, settings), Mrp(origin, settings), origin.demand.shape[1]
    for done in range(total):
        if done and stop_requested and stop_requested():
            break
        if on_progress:
            on_progress(done, total)
        ours.step()
        mrp.step()

    done, replay = ours.floor.now, ours.floor.replay(0)
    demand, runs = origin.demand[:, :done], [mrp.floor.replay(run) for run in range(len(mrp.factors))]
    levels, costs = np.array([(run.service_level(demand), run.cost) for run in runs]).T
    is_priced = not origin.plant.has_level[demand.sum(1) > 0].any()
    peer = int(
        np.where(is_priced | (levels >= min(replay.service_level(demand), levels.max())), costs, np.inf).argmin()
    )
    return Backtest(
        items=origin.plant.items,
        periods=origin.plant.periods[:done],
        later_periods=origin.plant.periods[done : done + origin.horizon - 1],
        periods_asked=total,
        settings=settings,
        demand=demand,
        targets=origin.plant.service_targets(settings.service_level),
        lotwise=replay,
        plans=np.array(ours.plans),
        mrp=runs[peer],
        safety_factor=float(mrp.factors[peer]),
        mrp_service_levels=levels,
        mrp_costs=costs,
        mrp_volume_levels=np.array([run.service_by_volume(demand) for run in runs]),
        actual=own_past(origin, done),
        best_effort_periods=ours.best_effort_periods,
        notices=(*problem.notice_records, *origin.notices, *ours.notices()),
        seconds=time.monotonic() - began,
    )


class _Lotwise:
    """Gives the planner just what a user would give `solve` in each period."""

    def __init__(self, origin: StartingPoint, settings: Settings) -> None:
        self._origin, self._settings = origin, settings
        self._previous: PreviousPlan | None = None
        self._without_plan: list[str] = []
        self._history_rows = [origin.plant.items.index(name) for name in origin.history.items]
        self.floor, self.best_effort_periods = Floor(origin, settings), 0
        self.plans: list[Floats] = []

    def step(self) -> None:
        problem, count = self._problem(), len(self._origin.plant.items)
        settings = self._settings if problem.previous else replace(self._settings, freeze=0)
        result = solve_repeatably(problem, settings)
        if (plan := result.plan) is not None:
            self._previous = result.problem.labelled(plan)
        else:
            self._without_plan.append(problem.periods[0])
            old = problem.previous
            plan = problem.matching(old)[0] if old else Plan.static(np.zeros(problem.shape))
        self.best_effort_periods += result.status == "best_effort"
        self.plans.append(plan.lot[:count])
        # Backlog is in the mean as an overdue order, so it is part of the demand that the rule sees.
        demand = self._origin.demand[:, self.floor.now, None] + np.maximum(-problem.opening_stock[:, None], 0)
        delta = surprise(demand[None], result.problem.mean[:count, :1], settings.lag)
        delta = np.round(delta) if settings.whole_units else delta
        flex = adjustments(delta, plan.max_extension[:count], plan.max_reduction[:count])
        _, lot, extension = problem.routes.runs(plan.take(np.arange(count)))
        self.floor.release(plan.lot[:count, 0] + flex[..., 0], (lot[:, 0], extension[:, 0]))

    def notices(self) -> tuple[Notice, ...]:
        if not (missed := self._without_plan):
            return ()
        wording = (
            "In {periods:,} of the periods, first in {first}, no plan kept the physical limits, such as the "
            "storage space. The plan before was followed."
        )
        return (notice("periods_without_plan", wording, periods=len(missed), first=missed[0]),)

    def _problem(self) -> Problem:
        origin, floor = self._origin, self.floor
        known = origin.history.first(origin.start + floor.now)
        backlog = np.full(known.demand.shape, np.nan)
        backlog[:, origin.start - 1 :] = floor.backlog[0, self._history_rows]
        history = replace(known, backlog=backlog, needs_forecast=np.ones_like(known.needs_forecast))
        window, previous = origin.window(floor.now), self._previous
        previous = previous if previous and window.periods[0] in previous.periods else None
        return replace(
            window, opening_stock=floor.stock[0], receipts=floor.on_order[0], history=history, previous=previous
        )
