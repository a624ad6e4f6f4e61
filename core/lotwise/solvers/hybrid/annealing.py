"""Simulated annealing over setups and levels. Service, capacity and storage have prices that follow the load."""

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
    """One run from `plan`. Its proposals have approximate lots, and may break the priced limits by a little."""

    def __init__(self, data: LotData, plan: Plan, parameters: SearchParameters, rng: np.random.Generator) -> None:
        self._data, self._plan, self._parameters, self._rng = data, plan, parameters, rng
        self._scales = scales = _scales_of(data)
        self._state = state = build_state(data, plan)._replace(picks=scales.picks)
        items = state.items
        items["temperature_factor"] = scales.temperature_factor
        never_late = tuning.NO_BACKLOG_MULTIPLIER * len(data.probability)
        first_multiplier = np.where(data.allowance > 0, tuning.FIRST_SERVICE_MULTIPLIER, never_late)
        items["service_multiplier"] = scales.service_multiplier * first_multiplier
        if parameters.multipliers is not None:
            items["service_multiplier"], state.buckets["multiplier"] = (
                parameters.multipliers.service,
                parameters.multipliers.buckets,
            )
        loop.anneal(state, 0, 1, 1, 0.0, 0)
        state.counters["dp_share"], state.counters["cascade_share"] = scales.dp_share, scales.cascade_share
        self._cached_at = items["service_multiplier"].copy()  # the prices at which the ideal levels were found
        self._boost = np.ones(state.buckets.shape)
        self._columns = _window(plan.lot.shape[1], parameters.window, rng)
        self._cells = (self._columns[1] - self._columns[0] + 1) * len(items)
        self._temperature = 0.0

    @property
    def multipliers(self) -> Multipliers:
        return Multipliers(self._state.items["service_multiplier"].copy(), self._state.buckets["multiplier"].copy())

    def proposals(self, clock: Clock) -> Iterator[Plan]:
        """`effort.looks` of them, from the cold end. It cools faster if the clock runs short."""
        parameters = self._parameters
        stages = parameters.moves // (tuning.WORK_A_STAGE * self._cells)
        stages = int(np.clip(stages, tuning.FEWEST_STAGES, tuning.MOST_STAGES))
        proposal_count = list(np.linspace(1, tuning.FIRST_PROPOSAL, parameters.proposal_count))
        stage, seconds = 0, clock.left()
        while proposal_count:
            used = 1 - clock.left() / seconds if 0 < seconds < np.inf else float(not clock.left())
            done = max(stage / (stages - 1), used if parameters.annealing_seconds < np.inf or used == 1 else 0.0)
            self._raise_penalties(done)
            coldest = min(tuning.FINAL_TEMPERATURE, parameters.temperature)
            self._temperature = (
                self._scales.setup_cost * parameters.temperature * (coldest / parameters.temperature) ** done
            )
            self._run(self._state, max(parameters.moves // stages, 1))
            self._update_service_multipliers()
            self._update_load_multipliers()
            stage += 1
            if done >= proposal_count[-1]:
                proposal_count = [look for look in proposal_count if look > done]
                yield self._proposal(self._state)

    def quenched(self) -> Plan:
        """The last proposal pushed inside the limits, by a short run on a copy whose penalties forbid any excess."""
        state = self._state
        items, cells, buckets = state.items.copy(), state.cells.copy(), state.buckets.copy()
        state = state._replace(items=items, cells=cells, buckets=buckets)
        work = min(tuning.QUENCH_WORK * self._cells, max(self._parameters.moves // tuning.QUENCH_STAGES, 1))
        for _ in range(tuning.QUENCH_STAGES):
            for multipliers in (items["penalty_weight"], items["shortage_penalty"], buckets["penalty_weight"]):
                multipliers *= tuning.QUENCH_GROWTH
            self._run(state, work)
        return self._proposal(state)

    def _run(self, state: SearchState, work: int) -> None:
        loop.anneal(state, work, *self._columns, self._temperature, int(self._rng.integers(_SEEDS)))

    def _proposal(self, state: SearchState) -> Plan:
        cumulative = state.cells["cumulative"]
        opening = cumulative[:, 0].copy() if self._data.instance.chooses_opening_stock else None
        return with_setups(self._plan, state.cells["setup"][:, 1:] > 0, np.diff(cumulative), opening)

    def _raise_penalties(self, done: float) -> None:
        data, scales, penalty_factor, items = (
            self._data,
            self._scales,
            self._parameters.penalty_factor,
            self._state.items,
        )
        penalty_weight = tuning.LOAD_PENALTY * penalty_factor * scales.setup_cost / scales.lot_load[:, None] ** 2
        self._state.buckets["penalty_weight"] = penalty_weight * self._boost * tuning.LOAD_PENALTY_GROWTH**done
        allowance = np.maximum(data.allowance, tuning.NEGLIGIBLE * data.rate)
        penalty_weight = (items["service_multiplier"] + scales.service_multiplier) / allowance
        items["penalty_weight"] = penalty_weight * np.sqrt(penalty_factor) * tuning.SERVICE_PENALTY_GROWTH**done

    def _update_service_multipliers(self) -> None:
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
    """Its first and last column. It may be drawn over the ends, or they would get fewer turns than the middle."""
    width = min(window or periods, periods)
    overhang = int(width * tuning.OVERHANG)
    first = int(np.clip(rng.integers(-overhang, periods - width + overhang + 1), 0, periods - width)) + 1
    return first, first + width - 1


@dataclass(frozen=True)
class _Scales:
    setup_cost: float  # a typical hurdle between one good plan and the next
    temperature_factor: Floats  # [item]: its share of the temperature
    picks: Ints  # the items, each as often as it should be moved
    service_multiplier: Floats  # [item]: a usual price of backlog
    lot_load: Floats  # [machine], storage last: what one economic lot adds
    dp_share: float
    cascade_share: float


def _scales_of(data: LotData) -> _Scales:
    problem = data.problem
    # Half a pack and a quarter of a period's need are in stock on average, whatever the setups.
    barrier = problem.setup_cost + problem.holding_cost * (problem.lot_multiple / 2 + data.rate / 4)
    typical = float(
        barrier[barrier > 0].mean() if barrier.any() else tuning.NEGLIGIBLE * data.period_cost / len(barrier)
    )
    weight = np.maximum(barrier / typical, tuning.LIGHTEST_ITEM)
    turns = np.ceil(tuning.PICKS_AN_ITEM * weight**tuning.PICK_POWER).astype(int)
    is_deep = problem.levels.max() > 1
    return _Scales(
        setup_cost=typical,
        temperature_factor=weight**tuning.TEMPERATURE_POWER,
        picks=np.repeat(np.arange(len(turns), dtype=np.int64), turns),
        service_multiplier=np.maximum(problem.holding_cost, tuning.NEGLIGIBLE * typical / data.rate),
        lot_load=_lot_load(data),
        dp_share=tuning.DP_SHARE if is_deep else tuning.SHALLOW_DP_SHARE,
        cascade_share=tuning.CASCADE_SHARE if is_deep else tuning.SHALLOW_CASCADE_SHARE,
    )


def _lot_load(data: LotData) -> Floats:
    problem = data.problem
    holding = problem.holding_cost * data.rate
    cycle = np.sqrt(np.divide(2 * problem.setup_cost, holding, out=np.full(len(holding), np.inf), where=holding > 0))
    lot = data.rate * np.clip(cycle, 1, min(tuning.LONGEST_USUAL_CYCLE, len(problem.periods)))
    load = np.column_stack([problem.operations.lot_load(slice(None), lot), lot * data.space])
    typical = load.sum(0) / np.maximum((load > 0).sum(0), 1)
    largest = np.append(problem.capacity.max(1), data.instance.settings.storage or np.inf)
    typical = np.minimum(typical, np.where(largest > 0, largest / tuning.LOTS_A_MACHINE, np.inf))
    return np.where(typical > 0, typical, 1)
