"""Simulated annealing over setups and cumulative production.

Service, capacity and storage are augmented Lagrangian penalties. A run is a series of stages: in each, the compiled
kernel makes moves at one temperature; between them, the temperature falls, the penalty weights rise, and the
multipliers follow the violations.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lotwise.domain import Floats, Ints, Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.kernel import loop
from lotwise.solvers.hybrid.kernel.records import SearchState
from lotwise.solvers.hybrid.parameters import Multipliers, SearchParameters
from lotwise.solvers.hybrid.state import build_state
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups

_SEEDS = 2**31


class Annealing:
    """One run from `plan`. Its proposals have approximate lots, and may break the penalised rows by a little."""

    def __init__(self, data: LotData, plan: Plan, params: SearchParameters, rng: np.random.Generator) -> None:
        self._data, self._plan, self._params, self._rng = data, plan, params, rng
        self._scales = scales = _scales_of(data, params.moves)
        state, self._options = build_state(data, plan)
        self._state = state = state._replace(picks=scales.picks)
        items = state.items
        items["temperature_factor"] = scales.temperature_factor
        never_late = tuning.NO_BACKLOG_MULTIPLIER * len(data.probability)
        first_multiplier = np.where(data.allowance > 0, tuning.FIRST_SERVICE_MULTIPLIER, never_late)
        unpriced = scales.service_multiplier * first_multiplier - data.problem.shortage_weight
        items["service_multiplier"] = unpriced.clip(min=0) * data.problem.has_level
        if params.multipliers is not None:
            items["service_multiplier"] = params.multipliers.service
            state.buckets["multiplier"] = params.multipliers.buckets
        loop.anneal(state, 0, 1, 1, 0.0, 0)  # no moves: this only costs the start
        state.counters["dp_share"], state.counters["cascade_share"] = scales.dp_share, scales.cascade_share
        state.counters["route_share"] = tuning.ROUTE_SHARE
        state.counters["family_share"] = tuning.FAMILY_SHARE * data.problem.routes.shares_setups.any()
        self._cached_at = items["service_multiplier"].copy()  # the multipliers behind `state.best_cycles`
        self._boost = np.ones(state.buckets.shape)  # extra penalty weight where an overload persists
        self._columns = _window(plan.lot.shape[1], params.window, rng)
        self._cells = (self._columns[1] - self._columns[0] + 1) * len(items)
        self._temperature, self.moves = 0.0, 0

    @property
    def multipliers(self) -> Multipliers:
        return Multipliers(self._state.items["service_multiplier"].copy(), self._state.buckets["multiplier"].copy())

    def proposals(self, clock: Clock) -> Iterator[Plan]:
        """Cool down, and yield the current solution now and then near the end. It cools faster if time is short."""
        params = self._params
        stages = params.moves // (tuning.WORK_A_STAGE * self._cells)
        stages = int(np.clip(stages, tuning.FEWEST_STAGES, tuning.MOST_STAGES))
        due = list(np.linspace(1, tuning.FIRST_PROPOSAL, params.proposal_count))  # shares of the cooling, last first
        stage, seconds = 0, clock.left()
        while due:
            used = 1 - clock.left() / seconds if 0 < seconds < np.inf else float(not clock.left())
            done = max(stage / (stages - 1), used if params.annealing_seconds < np.inf or used == 1 else 0.0)
            self._raise_penalties(done)
            coldest = min(tuning.FINAL_TEMPERATURE, params.temperature)
            self._temperature = self._scales.setup_cost * params.temperature * (coldest / params.temperature) ** done
            self._run(self._state, max(params.moves // stages, 1))
            self._update_service_multipliers()
            self._update_load_multipliers()
            stage += 1
            if done >= due[-1]:
                due = [share for share in due if share > done]
                yield self._proposal(self._state)

    def quenched(self) -> Plan:
        """The last proposal pushed towards feasibility, by a short run on a copy with steeply rising penalties."""
        state = self._state
        items, cells, buckets = state.items.copy(), state.cells.copy(), state.buckets.copy()
        state = state._replace(items=items, cells=cells, buckets=buckets, shared=state.shared.copy())
        moves = self._params.moves if self._cells < tuning.LARGE else int(tuning.LARGE_QUENCH * self.moves)
        work = min(tuning.QUENCH_WORK * self._cells, max(moves // tuning.QUENCH_STAGES, 1))
        for _ in range(tuning.QUENCH_STAGES):
            for penalty in (items["penalty_weight"], items["shortage_penalty"], buckets["penalty_weight"]):
                penalty *= tuning.QUENCH_GROWTH
            self._run(state, work)
        return self._proposal(state)

    def _run(self, state: SearchState, work: int) -> None:
        self.moves += work
        loop.anneal(state, work, *self._columns, self._temperature, int(self._rng.integers(_SEEDS)))

    def _proposal(self, state: SearchState) -> Plan:
        cumulative = state.cells["cumulative"]
        opening = cumulative[:, 0].copy() if self._data.instance.chooses_opening_stock else None
        plan = with_setups(self._plan, state.cells["setup"][:, 1:] > 0, np.diff(cumulative), opening)
        return self._options.applied_to(plan, state.cells["option"][:, 1:])

    def _raise_penalties(self, done: float) -> None:
        """Set the penalty weights for a run that is `done`, a share from 0 to 1."""
        data, scales, items, penalty_factor = self._data, self._scales, self._state.items, self._params.penalty_factor
        penalty_weight = tuning.LOAD_PENALTY * penalty_factor * scales.setup_cost / scales.lot_load[:, None] ** 2
        self._state.buckets["penalty_weight"] = penalty_weight * self._boost * tuning.LOAD_PENALTY_GROWTH**done
        allowance = np.maximum(data.allowance, tuning.NEGLIGIBLE * data.rate)
        penalty_weight = (items["service_multiplier"] + scales.service_multiplier) / allowance
        items["penalty_weight"] = penalty_weight * np.sqrt(penalty_factor) * tuning.SERVICE_PENALTY_GROWTH**done

    def _update_service_multipliers(self) -> None:
        """A damped step of the method of multipliers. Cached cycles of items that moved far are forgotten."""
        items, usual = self._state.items, self._scales.service_multiplier
        most = items["service_multiplier"] + usual
        change = np.clip(items["penalty_weight"] * (items["backlog"] - items["allowance"]), -most, most)
        multiplier = np.clip(
            items["service_multiplier"] + tuning.SERVICE_STEP * change, 0, tuning.HIGHEST_SERVICE_MULTIPLIER * usual
        )
        is_stale = abs(multiplier - self._cached_at) > tuning.STALE_MULTIPLIER * (self._cached_at + usual)
        items["service_multiplier"], self._cached_at[is_stale] = multiplier, multiplier[is_stale]
        self._state.best_cycles["cumulative"][is_stale[self._data.finished]] = -1

    def _update_load_multipliers(self) -> None:
        """The same step for capacity and storage. Overtime that is worth its cost is no violation."""
        buckets = self._state.buckets
        over = buckets["load"] - buckets["capacity"]
        paid = over + (buckets["multiplier"] - buckets["overtime_cost"]) / buckets["penalty_weight"]
        excess = over - np.clip(paid, 0, buckets["overtime_limit"])
        buckets["multiplier"] = np.maximum(
            buckets["multiplier"] + tuning.LOAD_STEP * buckets["penalty_weight"] * excess, 0
        )
        is_over = excess > tuning.SLIGHT_EXCESS * self._scales.lot_load[:, None]
        self._boost = np.clip(self._boost * tuning.BOOST ** np.where(is_over, 1, -1), 1, tuning.MOST_BOOST)


def _window(periods: int, window: int, rng: np.random.Generator) -> tuple[int, int]:
    """The first and last column of a random window. It may overhang before it is clipped, or the ends would be rare."""
    width = min(window or periods, periods)
    overhang = int(width * tuning.OVERHANG)
    first = int(np.clip(rng.integers(-overhang, periods - width + overhang + 1), 0, periods - width)) + 1
    return first, first + width - 1


@dataclass(frozen=True)
class _Scales:
    """Typical magnitudes of a case. Temperatures and penalties are relative to them, so units do not matter."""

    setup_cost: float  # the typical cost barrier between two local optima; the unit of temperature
    temperature_factor: Floats  # [item]
    picks: Ints  # the items, each as often as it should be moved
    service_multiplier: Floats  # [item]: its usual size
    lot_load: Floats  # [resource], storage last: what one economic lot adds
    dp_share: float
    cascade_share: float


def _scales_of(data: LotData, moves: int) -> _Scales:
    problem = data.problem
    # Half a pack and some of a period's need are in stock on average, whatever the setups.
    barrier = _setup_cost(data) + problem.holding_cost * (problem.lot_multiple / 2 + tuning.USUAL_STOCK * data.rate)
    typical = float(
        barrier[barrier > 0].mean() if barrier.any() else tuning.NEGLIGIBLE * data.period_cost / len(barrier)
    )
    weight = np.maximum(barrier / typical, tuning.LIGHTEST_ITEM)
    mix = tuning.DEEP if problem.levels.max() > 1 else tuning.SHALLOW
    if problem.mean.size >= tuning.LARGE and problem.levels.max() > 1:
        mix, length = tuning.LARGE_AND_DEEP, moves / problem.mean.size
        mix = mix._replace(cascade_share=mix.cascade_share * min(length / tuning.CASCADE_LENGTH, 1))
    turns = np.ceil(tuning.PICKS_AN_ITEM * weight**mix.pick_power).astype(int)
    return _Scales(
        setup_cost=typical,
        temperature_factor=weight**mix.temperature_power,
        picks=np.repeat(np.arange(len(turns), dtype=np.int64), turns),
        service_multiplier=np.maximum(problem.holding_cost, tuning.NEGLIGIBLE * typical / data.rate),
        lot_load=_lot_load(data),
        dp_share=mix.dp_share,
        cascade_share=mix.cascade_share,
    )


def _setup_cost(data: LotData) -> Floats:
    return data.problem.setup_cost + data.problem.routes.share_of_shared_cost


def _spread(data: LotData) -> Floats:
    """[item, resource]: the item's routes, over those of them that visit the resource."""
    routes = data.problem.routes
    return routes.count[:, None] / routes.by_item(np.add, routes.visits.astype(int)).clip(min=1)


def _lot_load(data: LotData) -> Floats:
    """[resource], storage last: the mean load of an economic lot, the unit in which overloads are penalised."""
    problem = data.problem
    holding = problem.holding_cost * data.rate
    cycle = np.sqrt(np.divide(2 * _setup_cost(data), holding, out=np.full(len(holding), np.inf), where=holding > 0))
    lot = data.rate * np.clip(cycle, 1, min(tuning.LONGEST_USUAL_CYCLE, len(problem.periods)))
    load = np.column_stack([problem.routes.even.lot_load(slice(None), lot) * _spread(data), lot * data.space])
    typical = load.sum(0) / np.maximum((load > 0).sum(0), 1)
    capacity = np.append(problem.capacity.max(1), data.instance.settings.storage or np.inf)
    typical = np.minimum(typical, np.where(capacity > 0, capacity / tuning.LOTS_A_MACHINE, np.inf))
    return np.where(typical > 0, typical, 1)
