"""Calm: after the search, items get their previous lots back where changing them would save little.

An LP holds the lots as close to the previous ones as the limits allow. It sizes the periods that are new, and may move
the limits E and R, which are no orders. Items that cost too much that way, or lose service, give up their previous
lots from the last one backwards, and the LP runs again.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lotwise.domain import Bools, Evaluation, Floats, Instance, Ints, Plan
from lotwise.domain.instance import SampleTolerance
from lotwise.domain.notices import Notice, notice
from lotwise.evaluation import evaluate
from lotwise.evaluation.constraints import TOLERANCE, covered
from lotwise.evaluation.promise import MOST_TOLERANCE
from lotwise.evaluation.simulation import Simulator, expected_stock, scenario_blocks
from lotwise.planning.calibration import LargeSample, most_short_share
from lotwise.planning.preprocessing import is_sampled
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid.tuning import FEW_LIMITS, LARGE
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import LotSizer

_log = logging.getLogger(__name__)

_SAME_LOT = 1e-6  # units, and a share of the lot
_ATTEMPTS, _ROUNDS = 8, 10
_FEW_AN_ITEM = 1  # changes for each item that was released: no other choice of items is likely to do better
_STEPS, _REACH = 6, 0.1  # of tuning the limits; see calibration
_NOISE = 2.0  # times calibration's margin: the final test's interval, and the planning sample's own error
_RARE = 0.025  # of the scenarios: a plan that was fitted to other ones seldom runs a component short in more
_ONE_ITEM = 3.0  # times the share: one item of a large set must not hide a real saving among the others' costs
_REGAINED = 0.7  # of an item's extra cost, by freeing its last lot
_REWEIGHTINGS, _SMALL_CHANGE, _LEAST_WEIGHT = 2, 0.05, 0.05  # the change is a share of a period's demand
_CORRECTIONS = 2  # of an item's allowance, before it gives up lots
OUT_OF_TIME = notice(
    "no_time_to_calm",
    "The time ran out before previous lots could be kept where a change saves little, so the list of changes may be "
    "longer than it need be. Allow more time.",
)


@dataclass(frozen=True)
class Calmed:
    plan: Plan
    tolerance: SampleTolerance | None
    notice: Notice


def calms(instance: Instance) -> bool:
    settings = instance.settings
    return instance.problem.previous is not None and settings.calm_share > 0 and settings.change_cost > 0


def calm(instance: Instance, plan: Plan, clock: Clock, least_cost: float = 0.0) -> Calmed | None:
    """A checked plan with fewer changes than `plan`, and no cheaper than the lower bound `least_cost`; or None."""
    restorer, best = _Restorer(instance, plan), None
    if not (fewest := (before := int(restorer.changes(plan).sum()))):
        return None
    promise, costs = _Promise(instance, plan), _Costs(instance, plan)
    for _ in range(_ATTEMPTS if promise.is_sampled else 1):
        for candidate, evaluation in _passing_plans(restorer, promise, costs, clock, fewest):
            changes = int(restorer.changes(candidate).sum())
            if changes < fewest and not evaluation.violations and evaluation.objective >= least_cost:
                best = Calmed(candidate, promise.tolerance_for(evaluation), costs.notice(before - changes, evaluation))
                fewest = changes
        # On a full machine one item's new lot may move many others, where another item's would move none.
        released = restorer.start_again()
        if fewest <= _FEW_AN_ITEM * released.sum() < before or not costs.choose_last(released):
            break
    return best or (None if clock.left() else Calmed(plan, None, OUT_OF_TIME))


def _passing_plans(
    restorer: "_Restorer", promise: "_Promise", costs: "_Costs", clock: Clock, to_beat: int
) -> Iterator[tuple[Plan, Evaluation]]:
    """Releases lots until the cost and the service pass."""
    for _ in range(_ROUNDS):
        if not clock.left() or not restorer.has_lots_to_restore():
            return
        if (candidate := restorer.candidate(promise, clock)) is None:
            return
        evaluation, moved = evaluate(promise.tolerant, candidate), restorer.moved(candidate)
        failed, changes = costs.too_dear(candidate, evaluation), restorer.changes(candidate).sum()
        failed |= moved & (not promise.is_sampled)  # no difference is noise then, so it gets all its lots back or none
        _log.info("Calm: %d changes are left, and %d items fail", changes, failed.sum())
        has_more_room = promise.give_up_margin(moved)
        if changes >= to_beat and promise.is_sampled and not has_more_room:
            return
        if failed.any():
            if not (promise.is_sampled and restorer.release_changed_last_lots(candidate)):
                restorer.release(failed)
        elif (unserved := promise.unserved(candidate, evaluation)).any():
            restorer.release(promise.beyond_correction(unserved))
        else:
            yield candidate, evaluation
            if not has_more_room:
                return


class _Promise:
    """The service that a calmer plan has to keep. Where the planning scenarios are a sample, a larger one decides."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self.tolerant, self.is_sampled = instance, instance, is_sampled(instance.problem)
        self._corrections = np.zeros(len(plan.lot), dtype=int)
        self.may_run_short = np.zeros((len(plan.lot), len(instance.scenarios)), dtype=bool)
        if self.is_sampled:
            self._sample = LargeSample(instance, plan)
            backlog, self._margin, short_share = self._sample.measure(plan)
            self._most_short = max(short_share, most_short_share(len(instance.scenarios)))
            self._most = np.maximum(instance.backlog_allowance, backlog)
            self._total = np.maximum(instance.problem.mean.sum(1), 1e-9)
            self._noise = np.minimum(_NOISE * self._margin / self._total, MOST_TOLERANCE)
            self._has_margin, self._ratio = np.ones(len(backlog), dtype=bool), np.ones(len(backlog))
            self._learn(evaluate(instance, plan).backlog, backlog)

    def _learn(self, planned: Floats, measured: Floats) -> None:
        self._ratio = np.divide(planned, measured, out=self._ratio, where=planned * measured > 0)

    def tolerate(self, plan: Plan, cells: Bools) -> None:
        """Allows the rare shortages that its adjustments cause in these cells. Another sample has other extremes.

        Only the scenarios that are short now may be: else the LP would widen the limits, and make shortages common.
        """
        if not self.is_sampled:
            return
        problem, scenarios, lowest = self._instance.problem, self._instance.scenarios, np.zeros(plan.lot.shape)
        simulator = Simulator(problem, plan, self._instance.settings.lag)
        varying, planned = simulator.varying, simulator.planned
        is_short = np.zeros((len(scenarios), *lowest.shape), dtype=bool)
        for block in scenario_blocks(problem, len(scenarios)):
            _, stock = simulator.stocks(scenarios.demand_of(simulator.finished, block))
            lowest[varying], is_short[block, varying] = np.minimum(lowest[varying], stock.min(0)), stock < -TOLERANCE
        is_rare = is_short.sum(0) <= np.ceil(_RARE * len(scenarios))
        cells = cells & problem.is_component[:, None] & (planned >= 0) & is_rare
        self.may_run_short = (is_short & cells).any(2).T
        self.tolerant = replace(self._instance, tolerance=SampleTolerance(self._noise, abs(lowest) * cells))

    def allowance(self) -> Floats:
        """For the LP: the backlog on the planning scenarios at which the large sample just keeps the promise."""
        if not self.is_sampled:
            return self._instance.backlog_allowance
        # A little of the margin always stays, since the two samples do not move exactly in proportion.
        target = self._most - self._margin * np.where(self._has_margin, 1.0, 0.1)
        return np.minimum(self._ratio * np.maximum(target, self._most / 2), self.tolerant.backlog_allowance)

    def give_up_margin(self, items: Bools) -> bool:
        """The safety margin is not worth a change. False if none of these had one."""
        if not self.is_sampled or not (self._has_margin & items & (self._margin > 0)).any():
            return False
        self._has_margin &= ~items
        return True

    def unserved(self, plan: Plan, evaluation: Evaluation) -> Bools:
        lacks = evaluation.backlog > self.tolerant.backlog_allowance + TOLERANCE * (100 + evaluation.backlog)
        if self.is_sampled:
            backlog, _, short_share = self._sample.measure(plan)
            lacks |= backlog > self._most + TOLERANCE * (100 + backlog)
            lacks |= plan.max_extension.any(1) & (short_share > self._most_short)
            self._learn(evaluation.backlog, backlog)
        return lacks & ~self._instance.problem.is_component

    def beyond_correction(self, unserved: Bools) -> Bools:
        self._corrections += unserved
        return unserved & (self._corrections > _CORRECTIONS * self.is_sampled)

    def tolerance_for(self, evaluation: Evaluation) -> SampleTolerance | None:
        if (allowed := self.tolerant.tolerance) is None:
            return None
        excess = (evaluation.backlog - self._instance.backlog_allowance) * ~self._instance.problem.is_component
        used = SampleTolerance(np.maximum(excess, 0) / self._total, allowed.shortage)
        return used if used.service.any() or used.shortage.any() else None


class _Restorer:
    """Makes plans in which each item has its previous lots up to some period, and the search's setups from there."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        problem = instance.problem
        assert problem.previous is not None
        self._instance, self._plan, self._periods = instance, plan, np.arange(len(problem.periods))
        self._old, holds = problem.matching(problem.previous)
        self._holds = holds & ~instance.lot_rules.is_firm
        # The previous plan could release nothing that would have arrived after its end, so it has no say there.
        end = np.flatnonzero(holds.any(0)).max(initial=-1) + 1
        self._end: Ints = np.where(end < len(self._periods), np.maximum(end - problem.lead_time, 0), end)
        self._until: Ints = self._end * self._holds.any(1)
        self._tried: Ints = np.zeros(0, dtype=int)  # the last `_until`: if it comes again, the lots need the LP

    def changes(self, plan: Plan) -> Bools:
        routes, is_changed = self._instance.problem.routes, abs(plan.lot - self._old.lot) > _SAME_LOT
        if routes.has_choices:
            had = routes.chosen(self._old) & self._old.setup[routes.item]
            is_changed |= routes.by_item(np.logical_or, had & ~routes.runs(plan).setup)
        return self._holds & is_changed

    def _restored(self) -> Bools:
        return self._holds & (self._periods < self._until[:, None])

    def has_lots_to_restore(self) -> bool:
        return bool((self.changes(self._plan) & self._restored()).any())

    def moved(self, plan: Plan) -> Bools:
        """[item]: the LP could not leave its restored lots as they were."""
        return np.any(self.changes(plan) & self._restored(), axis=1)

    def candidate(self, promise: _Promise, clock: Clock) -> Plan | None:
        instance, restored, rules = self._instance, self._restored(), self._instance.lot_rules
        wanted = self._plan.with_cells(restored, self._old)
        wanted = wanted.restricted_to(wanted.setup & rules.may_set_up, instance.is_flexible[:, None] & ~rules.is_firm)
        promise.tolerate(wanted, restored)
        is_pinned = restored | (self._until == 0)[:, None]
        is_new, self._tried = not np.array_equal(self._until, self._tried), self._until
        if is_new and is_pinned[~rules.is_firm].all() and not evaluate(promise.tolerant, wanted).violations:
            return wanted
        data = LotData(promise.tolerant)
        data.allowance, data.pinned = promise.allowance(), np.where(is_pinned, wanted.lot, np.nan)
        data.may_run_short = promise.may_run_short
        # What the search put into the restored lots for later periods needs a lot of its own now.
        follows = (self._periods == self._until[:, None]) & ~is_pinned
        is_last_lot = follows & (self._until < self._end)[:, None]
        start = wanted.with_cells(is_last_lot & ~wanted.setup, self._old)
        if (plan := _with_fewest_changes(data, start.with_changes(setup=start.setup | follows), clock)) is None:
            return None
        is_same = abs(plan.lot - self._old.lot) <= _SAME_LOT * (1 + self._old.lot)
        return plan.with_changes(lot=np.where(is_same & restored, self._old.lot, plan.lot))

    def start_again(self) -> Bools:
        """Restores all lots, and returns the items that had given some up."""
        whole = self._end * self._holds.any(1)
        released, self._until = self._until < whole, whole
        return released

    def release_changed_last_lots(self, plan: Plan) -> bool:
        """A last lot that changes anyway can serve the new periods too, which saves a setup. False if there is none."""
        last = np.where(self._old.setup & self._restored(), self._periods, 0).max(1)
        is_changed = self.changes(plan)[np.arange(len(last)), last] & (last > 0) & (self._until == self._end)
        is_changed &= self._end < len(self._periods)
        self._until = np.where(is_changed, last, self._until)
        return bool(is_changed.any())

    def release(self, items: Bools) -> None:
        """They give up their last restored lot, the next time half of them, and then all."""
        problem, until = self._instance.problem, self._until.copy()
        bom, is_spent = problem.bom, items & (until == 0)
        for j in np.flatnonzero(items):
            setups = np.flatnonzero(self._old.setup[j, : until[j]])
            is_first_time = until[j] == self._end[j]
            steps = (
                setups[-1:]
                if is_first_time
                else setups[len(setups) // 2 :]
                if 2 * until[j] > self._end[j]
                else setups[:0]
            )
            until[j] = steps[0] if len(steps) and is_sampled(problem) and not problem.is_component[j] else 0
        for _ in range(problem.levels.max()):  # where an item has nothing left to give up, its components are the cause
            is_spent[bom.component[is_spent[bom.parent]]] = True
        self._until = np.where(is_spent, 0, until)


def _with_fewest_changes(data: LotData, start: Plan, clock: Clock) -> Plan | None:
    """Reweighted ℓ1: a lot that has to change much may change more, which spares the small changes."""
    assert data.pinned is not None
    best: Plan | None = None
    fewest = np.inf
    steps = 0 if start.lot.size >= LARGE and start.flexing_share(data.is_flexible) <= FEW_LIMITS else _STEPS
    for attempt in range(_REWEIGHTINGS + 1):
        sized = LotSizer(data, start, clock).size(steps // (1 + attempt), _REACH, repair=not attempt)
        if sized is None or not sized.is_feasible:
            return best or (sized.plan if sized else None)
        change = np.nan_to_num(abs(sized.plan.lot - data.pinned))
        if (count := (change > _SAME_LOT).sum()) >= fewest:
            break
        best, fewest, start = sized.plan, count, sized.plan.with_changes(setup=sized.plan.setup | start.setup)
        if count <= 1:
            break
        data.pin_weight = np.maximum(1 / (1 + change / (_SMALL_CHANGE * data.rate[:, None])), _LEAST_WEIGHT)
    return best


class _Costs:
    """Compares a plan's cost with that of the search's plan, for each set of items that the BOM ties together."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan, self._evaluation = instance, plan, evaluate(instance, plan)
        self._before, self._set = self._of_products(plan), instance.problem.bom.connected_sets(len(plan.lot))
        self._times_chosen = np.zeros(len(plan.lot), dtype=int)

    def choose_last(self, items: Bools) -> bool:
        """From now on, other items of their sets give up lots before these do. False if there are none."""
        self._times_chosen += items
        return bool(items.any())

    def too_dear(self, plan: Plan, evaluation: Evaluation) -> Bools:
        """The items that have to give up restored lots."""
        instance, problem, share = self._instance, self._instance.problem, self._instance.settings.calm_share
        rise = self._of_products(plan) - self._before
        failed = (rise > 0) & (rise >= _ONE_ITEM * share * self._before)
        excess = np.bincount(self._set, rise - share * self._before)
        for j in np.lexsort((-rise, self._times_chosen)).tolist():
            if rise[j] > 0 and excess[self._set[j]] >= 0:
                failed[j] = True
                excess[self._set[j]] -= _REGAINED * rise[j]
        # A component's surplus may be small change beside its parents' cost, but nobody should order it.
        surplus = covered(instance, plan) - np.maximum(covered(instance, self._plan), instance.to_cover)
        failed |= problem.is_component & (surplus > _ONE_ITEM * share * plan.lot.sum(1) + _SAME_LOT)
        changed = (abs(plan.lot - self._plan.lot) > _SAME_LOT).any(1)
        allowed = share * self._before[np.isin(self._set, self._set[changed])].sum()
        if (
            not failed.any() and evaluation.objective - self._evaluation.objective > allowed
        ):  # by overtime, shared setups or risk
            dearer = (evaluation.overtime > self._evaluation.overtime + _SAME_LOT).any(1)
            failed = np.asarray(changed & (problem.operations.uses[:, dearer].any(1) | ~dearer.any()))
        return failed

    def _of_products(self, plan: Plan) -> Floats:
        """[item]: a finished item's setups, changes and stock, with its share of its components'. 0 for those."""
        instance, problem, scenarios = self._instance, self._instance.problem, self._instance.scenarios
        rules, bom = instance.lot_rules, problem.bom
        costs = problem.setup_cost * plan.setup.sum(1) + (rules.change_price * (plan.setup != rules.was_set_up)).sum(1)
        routes, (setup, lot, extension) = problem.routes, problem.routes.runs(plan)
        further = problem.setup_cost * (routes.by_item(np.add, setup.sum(1)) - plan.setup.sum(1))
        costs = costs + further + routes.by_item(np.add, routes.run_cost * (lot + extension).sum(1))
        stock, short = expected_stock(problem, plan, scenarios, instance.settings.lag)
        costs = costs + problem.holding_cost * stock.sum(1) + problem.shortage_weight * short.sum(1)
        gross = bom.explode(problem.mean.sum(1, keepdims=True))[0][:, 0]
        drawn = bom.quantity * gross[bom.parent] + _SAME_LOT
        share = drawn / np.bincount(bom.component, drawn, len(costs))[bom.component]
        for level in range(problem.levels.max(), 0, -1):
            links = problem.levels[bom.component] == level
            np.add.at(costs, bom.parent[links], share[links] * costs[bom.component[links]])
        return costs * ~problem.is_component

    def notice(self, spared: int, evaluation: Evaluation) -> Notice:
        rise = evaluation.objective / self._evaluation.objective - 1 if self._evaluation.objective else 0.0
        wording = "Changes that would save little were left out (see --calm): {changes:,}, for {share:+.1%} in cost."
        return notice("calmed", wording, changes=spared, share=rise)
