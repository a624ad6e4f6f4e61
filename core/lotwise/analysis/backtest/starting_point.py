"""What a backtest starts from: the plant as it stood then, moved onto the periods of the history."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Problem, SettingsError, join_own_demand
from lotwise.domain.attributes import ARRAYS
from lotwise.domain.history import History
from lotwise.domain.notices import Notice, notice
from lotwise.domain.shop_floor import Calendar

LEAST_BEFORE = 8  # periods of history for the first forecast
LEAST_REPLAYED = 4
_USUALLY_REPLAYED = 52  # and at most half of the history
USUAL_HORIZON = 13
_OF_RESOURCES = ("capacity", "overtime_cost", "overtime_limit")
_BY_PERIOD = tuple(name for name, array in ARRAYS.items() if "period" in array.axes)


@dataclass(frozen=True)
class StartingPoint:
    plant: Problem  # no demand; its periods are the replayed ones, and those that the last plan looks ahead to
    history: History  # whole
    start: int  # the place in it of the first replayed period
    horizon: int
    sales: Floats  # [item of the plant, period of the history], 0 where nothing is recorded
    notices: tuple[Notice, ...]

    @property
    def demand(self) -> Floats:
        """[item, replayed period]"""
        return self.sales[:, self.start :]

    def window(self, now: int) -> Problem:
        """The plant over the horizon of the plan that is made in the replayed period `now`."""
        ahead = slice(now, now + self.horizon)
        arrays = {name: getattr(self.plant, name)[:, ahead] for name in _BY_PERIOD}
        periods, calendar = self.plant.periods[ahead], self.plant.calendar
        return replace(
            self.plant, periods=periods, calendar=calendar and calendar.for_periods(now, len(periods)), **arrays
        )


def possible_starts(problem: Problem) -> tuple[str, ...]:
    """Raises SettingsError if there is no history, or too little."""
    periods = _recorded(problem).periods
    if len(periods) < LEAST_BEFORE + LEAST_REPLAYED:
        raise SettingsError(
            f"The history is too short to replay: it has {len(periods)} periods, and a backtest needs {LEAST_BEFORE} "
            f"to forecast from and {LEAST_REPLAYED} more to replay. Give a longer history, or shorter periods."
        )
    return periods[LEAST_BEFORE : len(periods) - LEAST_REPLAYED + 1]


def usual_start(problem: Problem) -> str:
    starts = possible_starts(problem)
    count = len(starts) + LEAST_BEFORE + LEAST_REPLAYED - 1
    return starts[max(count - min(_USUALLY_REPLAYED, count // 2) - LEAST_BEFORE, 0)]


def starting_point_of(problem: Problem, start: str | None, horizon: int | None) -> StartingPoint:
    """`problem` may have been read for a replay, or for a plan that follows the history."""
    problem, history, starts = join_own_demand(problem), _recorded(problem), possible_starts(problem)
    start = usual_start(problem) if start is None else start
    if start not in starts:
        raise SettingsError(
            f"--start is {start}: give a period from {starts[0]} to {starts[-1]}. The history runs from "
            f"{history.periods[0]} to {history.periods[-1]}, and a backtest needs {LEAST_BEFORE} periods to forecast "
            f"from and {LEAST_REPLAYED} to replay."
        )
    first, horizon = history.periods.index(start), USUAL_HORIZON if horizon is None else horizon
    assert problem.history is not None
    past = problem.history.periods[first:]
    later = [label for label in problem.periods if label not in problem.history.periods]
    later += [f"{past[-1]} +{step}" for step in range(len(later) + 1, horizon)]
    periods = (*past, *later)[: len(history.periods) - first + horizon - 1]
    plant, notices = _moved(problem, periods, len(history.periods) - first)
    sales, place = np.zeros((len(plant.items), len(history.periods))), {name: j for j, name in enumerate(plant.items)}
    sales[[place[name] for name in history.items]] = np.nan_to_num(history.demand)
    if not (sales[:, first:] > 0).any():
        raise SettingsError(f"Nothing was sold from {start} on, so there is nothing to replay. Choose another --start.")
    if horizon <= (longest := int(plant.lead_time.max())):
        raise SettingsError(f"--horizon is {horizon}: give more than the longest lead time, which is {longest}.")
    return StartingPoint(plant, history, first, horizon, sales, notices)


def _recorded(problem: Problem) -> History:
    if problem.history is None or np.isnan(problem.history.demand).all():
        raise SettingsError("A backtest needs a sales history. Add history.csv, with item, period and demand.")
    return problem.history.first(int(np.flatnonzero(~np.isnan(problem.history.demand).all(0))[-1]) + 1)


def _moved(problem: Problem, periods: tuple[str, ...], replayed: int) -> tuple[Problem, tuple[Notice, ...]]:
    """The plant on `periods`, without demand. A period that the files do not name gets the median capacity."""
    place = {label: t for t, label in enumerate(problem.periods)}
    columns = np.array([place.get(label, -1) for label in periods])
    arrays: dict[str, Any] = {
        name: np.full((len(getattr(problem, name)), len(periods)), ARRAYS[name].blank) for name in _BY_PERIOD
    }
    for name in _OF_RESOURCES:
        values = getattr(problem, name)
        usual = np.sort(values, axis=1)[:, len(place) // 2, None]
        arrays[name] = np.where(columns >= 0, values[:, columns], usual)
    notices = []
    arrays["receipts"] = np.where(columns >= 0, problem.receipts[:, columns], 0.0)
    if problem.receipts.any() and not arrays["receipts"][:, :replayed].any():
        after = [t for t, label in enumerate(problem.periods) if label not in periods[:replayed]]
        today = problem.receipts[:, after][:, : len(periods)]
        arrays["receipts"] = np.pad(today, ((0, 0), (0, len(periods) - today.shape[1])))
        wording = "The open orders are all due after the history. They stand in for those at the replay's start."
        notices.append(notice("open_orders_moved_back", wording))
    if problem.unstarted is not None and len(problem.unstarted.item):
        wording = "Open orders that had not started are left out: each way of planning orders them if it needs to."
        notices.append(notice("unstarted_orders_left_out", wording))
    cleared: dict[str, Any] = dict.fromkeys(("scenarios", "unstarted", "history", "errors", "previous", "aim"))
    cleared |= {"firm_routes": None, "calendar": _calendar_for(problem, periods)}
    return replace(problem, periods=periods, notices=(), **arrays, **cleared), tuple(notices)


def _calendar_for(problem: Problem, periods: tuple[str, ...]) -> Calendar | None:
    """The periods go on before and after the problem's as those do."""
    if (calendar := problem.calendar) is None:
        return None
    assert problem.history is not None
    labels = list(dict.fromkeys([*problem.history.periods, *problem.periods]))
    before, starts = labels.index(problem.periods[0]) - labels.index(periods[0]), calendar.period_starts
    steps, length = np.arange(len(periods) + 1) - before, round(float(np.diff(starts).mean()))
    days = [pd.Timestamp(date.fromordinal(day)) for day in starts.tolist()]
    if all(day.day == 1 for day in days):
        found = [days[0] + pd.DateOffset(months=round(length / 30) * step) for step in steps.tolist()]
    elif length < 3 and np.ptp(np.diff(starts)):
        found = [days[0] + pd.offsets.BDay(step) for step in steps.tolist()]
    else:
        found = [days[0] + pd.Timedelta(days=length * step) for step in steps.tolist()]
    return replace(calendar, period_starts=np.array([day.toordinal() for day in found]))
