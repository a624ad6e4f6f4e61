"""The rows of the lot LP that do not depend on how backlog is modelled.

For fixed setups and limits they are exact. Changes of the limits enter by their slopes, within a trust region.
Shared rows are elastic, so that a poor pattern gets a high price and not just "infeasible".
"""

import numpy as np
from scipy.sparse import csr_array

from lotwise.domain import Floats, Ints
from lotwise.domain.arrays import ranges
from lotwise.lp import INF, Builder, Solution
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData, round_up
from lotwise.solvers.lots.pattern import Point, SetupPattern

_TIE = 1e-4
Slopes = tuple[Ints, Ints, Floats, Floats]
"""Entries (which sum, which level's limits, slope in its extension, slope in its reduction)."""


class LotLp:
    def __init__(
        self,
        data: LotData,
        pattern: SetupPattern,
        point: Point,
        radius: Floats | None = None,
        fixed: Floats | None = None,
        reserve: Floats | None = None,
        whole_parts: Floats | None = None,
    ) -> None:
        """`radius[2, flexible lot]` bounds the change of E and R. The others are [level]: `fixed` holds a level's
        production where it is not nan, and `reserve` keeps room to round it up by that much afterwards.
        `whole_parts[2, part]` holds the parts of split lots in the same way."""
        self.data, self.pattern, self.point = data, pattern, point
        self.program = program = Builder()
        self.sensitivity = RuleSensitivity(data, pattern, point)
        self.moves_limits = radius is not None
        self.penalty = data.penalty
        self._slacks: list[Ints] = []
        self._reserve = np.zeros(pattern.size) if reserve is None else reserve

        # Levels are the first columns, so a level's index is its column.
        is_variable = (pattern.rank > 0) | data.instance.chooses_opening_stock
        program.columns(pattern.size, high=np.where(is_variable, INF, 0))
        program.constant += data.setup_cost_of(pattern.runs.paid)
        flexible = pattern.flexible
        radius = np.zeros((2, len(flexible))) if radius is None else radius
        self.extension, self.reduction = np.zeros((2, pattern.size), dtype=int)
        for columns, now, most in zip(
            (self.extension, self.reduction), (point.extension, point.reduction), radius, strict=True
        ):
            columns[flexible] = program.columns(len(flexible), low=-np.minimum(most, now[flexible]), high=most)
        self._smallest_lot(fixed)
        self._routes(whole_parts)
        self._cover()
        self._capacity(rounds_parts=whole_parts is None and fixed is not None)
        self._components()
        self._storage()
        self._firm_lots_and_frozen_periods()
        self._pinned_lots()

    def point_of(self, solution: Solution) -> Point:
        flexible, values = self.pattern.flexible, solution.values
        extension, reduction = self.point.extension.copy(), self.point.reduction.copy()
        extension[flexible] += values[self.extension[flexible]]
        reduction[flexible] += values[self.reduction[flexible]]
        return Point(
            values[: self.pattern.size], np.maximum(extension, 0), np.maximum(reduction, 0), values[self.parts]
        )

    def is_feasible(self, solution: Solution) -> bool:
        return bool(solution.values[np.concatenate(self._slacks)].max(initial=0) < tuning.SLACK_TOLERANCE)

    def elastic(self, rows: Ints, sign: float, penalty: Floats | float) -> None:
        slack = self.program.columns(len(rows), cost=penalty)
        self.program.add(rows, slack, sign)
        self._slacks.append(slack)

    def add_slopes(self, rows: Ints, slopes: Slopes) -> None:
        which, cycle, by_extension, by_reduction = slopes
        self.program.add(rows[which], self.extension[cycle], by_extension)
        self.program.add(rows[which], self.reduction[cycle], by_reduction)

    def _smallest_lot(self, fixed: Floats | None) -> None:
        pattern, program = self.pattern, self.program
        lots = pattern.lots
        rows = self.lot_rows = program.rows(len(lots), low=pattern.smallest[lots] + self.point.reduction[lots])
        program.add(rows, lots, 1)
        program.add(rows, lots - 1, -1)
        program.add(rows[np.searchsorted(lots, pattern.flexible)], self.reduction[pattern.flexible], -1)
        if fixed is not None:
            held = lots[~np.isnan(fixed[lots])]
            rows = program.rows(len(held), fixed[held], fixed[held])
            self._add_production(rows, held, 1)

    def _routes(self, whole_parts: Floats | None) -> None:
        """A split lot and its extension are the sums of their parts."""
        pattern, program, runs = self.pattern, self.program, self.pattern.runs
        low = np.stack([round_up(runs.least, runs.step), np.zeros(len(runs))])
        high = np.stack([np.full(len(runs), INF), np.where(pattern.is_flexible[runs.level], INF, 0)])
        held = np.full(low.shape, np.nan) if whole_parts is None else whole_parts.copy()
        held[0] = np.where(np.isnan(runs.fixed), held[0], runs.fixed)
        low, high = (np.where(np.isnan(held), limit, held) for limit in (low, high))
        run_cost = self.data.problem.routes.run_cost
        self.parts = program.columns(low.shape, run_cost[runs.route], low, high)
        split, lot = np.unique(runs.level, return_inverse=True)
        sides = np.stack([np.zeros(len(split)), self.point.extension[split]])
        rows, moves = program.rows(sides.shape, sides, sides), pattern.is_flexible[split]
        program.add(rows[:, lot], self.parts)
        program.add(rows[0], split, -1)
        program.add(rows[0], split - 1, 1)
        program.add(rows[1, moves], self.extension[split[moves]], -1)
        if run_cost.any():
            lots, cost = runs.whole_level, run_cost[runs.whole_route]
            program.charge(
                np.r_[lots, lots - 1, self.extension[lots]], np.r_[cost, -cost, cost * pattern.is_flexible[lots]]
            )
            program.constant += float(cost @ self.point.extension[lots])

    def _firm_lots_and_frozen_periods(self) -> None:
        """Their upper ends. The lower ones are in the rows of the smallest lot, and `Pattern` holds their setups."""
        pattern, program = self.pattern, self.program
        lots = pattern.lots[np.isfinite(pattern.largest[pattern.lots])]
        rows = program.rows(len(lots), high=pattern.largest[lots] - self.point.extension[lots])
        program.add(rows, lots, 1)
        program.add(rows, lots - 1, -1)
        moves = pattern.is_flexible[lots]
        program.add(rows[moves], self.extension[lots[moves]], 1)

    def _pinned_lots(self) -> None:
        """A cost on the absolute difference leaves most of them exactly as they are."""
        pattern, program = self.pattern, self.program
        if not len(lots := np.flatnonzero(~np.isnan(pattern.pinned))):
            return
        rows = program.rows(len(lots), pattern.pinned[lots], pattern.pinned[lots])
        program.add(rows, lots, 1)
        program.add(rows, lots - 1, -1)
        # Dearer the nearer it is: a change that must be made goes to the latest lot that can take it.
        item, period = pattern.item[lots], pattern.period[lots]
        weight = self.data.pin_weight[item, period] * (2 - period / len(self.data.problem.periods))
        cost = tuning.PIN_PENALTY * self.penalty / self.data.rate[item] * weight
        for sign in (1, -1):
            program.add(rows, program.columns(len(lots), cost=cost), sign)

    def _add_production(self, rows: Ints, cycles: Ints, factor: Floats | float) -> None:
        self.program.add(rows, cycles, factor)
        if self.data.instance.chooses_opening_stock:
            self.program.add(rows, self.pattern.first[self.pattern.item[cycles]], -factor)

    def _cover(self) -> None:
        data, bom, last = self.data, self.data.problem.bom, self.pattern.released[:, -1]
        rows = self.program.rows(len(last), low=data.instance.net_to_cover)
        self._add_production(rows, last, 1)
        self._add_production(rows[bom.component], last[bom.parent], -bom.quantity)
        self.elastic(rows, 1, tuning.STOCK_PENALTY * self.penalty / data.rate)

    def _capacity(self, *, rounds_parts: bool) -> None:
        problem, pattern, program, runs = self.data.problem, self.pattern, self.program, self.pattern.runs
        lot, resource, time = problem.routes.operations.run_entries(runs.whole_route)
        lot = runs.whole_level[lot]
        cell = resource * len(problem.periods) + pattern.period[lot]
        size = problem.capacity.size
        free = (problem.free_capacity - problem.setup_load(runs.paid)).ravel()
        free = free - np.bincount(cell, time * self.point.extension[lot], size)
        rows = program.rows(size, high=free)
        self.capacity_rows = rows.reshape(problem.capacity.shape)
        program.add(rows[cell], lot, time)
        program.add(rows[cell], lot - 1, -time)
        moves = pattern.is_flexible[lot]
        program.add(rows[cell[moves]], self.extension[lot[moves]], time[moves])
        part, resource, part_time = problem.routes.operations.run_entries(runs.route)
        part_cell = resource * len(problem.periods) + runs.period[part]
        program.add(rows[part_cell], self.parts[:, part], part_time)
        allowed = problem.overtime_allowed.ravel()
        extra = np.flatnonzero(allowed)
        program.add(
            rows[extra], program.columns(len(extra), problem.overtime_cost.ravel()[extra], 0, allowed[extra]), -1
        )
        usual = problem.routes.even.period_load(self.data.rate)
        penalty = np.repeat(
            tuning.CAPACITY_PENALTY * self.penalty / np.where(usual > 0, usual, 1), len(problem.periods)
        )
        self.elastic(rows, -1, penalty)
        wanted = np.bincount(cell, time * self._reserve[lot], size) + self.data.wanted_slack.ravel()
        rounding = np.maximum(self._reserve[runs.level], runs.step * rounds_parts)
        self._reserve_slack(rows, wanted + np.bincount(part_cell, part_time * rounding[part], size), penalty)

    def _reserve_slack(self, rows: Ints, amount: Floats, penalty: Floats) -> None:
        """Ask for `amount` of slack in ≤ rows, as a wish that gives way to every real limit."""
        wanted = np.flatnonzero(amount)
        taken = self.program.columns(len(wanted), -penalty[wanted] * tuning.RESERVE_PENALTY, 0, amount[wanted])
        self.program.add(rows[wanted], taken, 1)

    def _components(self) -> None:
        """A component's stock is lowest just before a delivery and at the end: lots are never negative."""
        data, pattern, problem = self.data, self.pattern, self.data.problem
        is_low = np.ones(problem.shape, dtype=bool)
        is_low[:, :-1] = (np.diff(pattern.arrived) > 0) | (data.balance.inflow[:, 1:] > 0)
        if data.instance.tolerance is not None:
            is_low[:, :-1] |= np.diff(data.instance.tolerance.shortage) > 0
        item, period = np.nonzero(is_low & problem.is_component[:, None])
        bom = problem.bom
        link, offset = ranges(np.bincount(item, minlength=len(problem.items))[bom.component])
        check = np.searchsorted(item, bom.component)[link] + offset
        cycle, quantity = pattern.released[bom.parent[link], period[check]], bom.quantity[link]

        moves = data.is_flexible[bom.parent[link]]
        serves = csr_array((quantity[moves], (check[moves], cycle[moves])), shape=(len(item), pattern.size))
        drawn = self._adjusted_draws(item, period, serves)
        # Only rows that serve a lot which may flex need their scenarios. They keep them while the limits stand still,
        # so that one LP's basis fits the next.
        varies, worst = np.unique(check[moves]), drawn.max(1)
        least = 0 if data.has_safe_limits else -INF
        worst[varies] = 0
        rows = self.program.rows(len(item), high=data.cumulative_supply[item, period] - worst.clip(min=least))
        count = min(tuning.TIGHTEST, drawn.shape[1])
        # Scenarios tie while the limits are narrow. Those at their extensions will be the tightest once they widen.
        tightness = drawn[varies] + _TIE * (serves[varies] @ self.sensitivity.leaning) if len(varies) else drawn[:0]
        tightest = np.sort(np.argpartition(-tightness, count - 1, axis=1)[:, :count], axis=1)
        # The draw above the planned lots is a column of its own, which keeps the scenarios' rows short.
        margin, place = self.program.columns(len(varies), low=least), np.searchsorted(varies, check[moves])
        scenario_rows = self.program.rows(tightest.shape, high=-drawn[varies[:, None], tightest])
        self.program.add(scenario_rows, margin[:, None], -1)
        self.program.add(rows[varies], margin, 1)
        if self.moves_limits:
            weights = np.repeat(quantity[moves], count)[:, None]
            slopes = self.sensitivity.slopes(np.repeat(cycle[moves], count), weights, tightest[place].ravel())
            self.add_slopes(scenario_rows[place].ravel(), slopes)
        self.program.add(rows, pattern.arrived[item, period], -1)
        self._add_production(rows[check], cycle, quantity)
        penalty = tuning.STOCK_PENALTY * self.penalty / data.rate[item]
        self.elastic(rows, -1, penalty)
        self._reserve_slack(rows, np.bincount(check, quantity * self._reserve[cycle], len(item)).astype(float), penalty)

    def _adjusted_draws(self, item: Ints, period: Ints, serves: csr_array) -> Floats:
        """[component row, scenario]: what adjustments have drawn, less any tolerated shortage.

        `serves[component row, level]` holds the BOM's quantities for the lots that may flex.
        """
        data, tolerance = self.data, self.data.instance.tolerance
        if data.outside_draw is None and tolerance is None and not serves.nnz:
            return np.zeros((len(item), 1))
        drawn = serves @ self.sensitivity.adjusted
        if data.outside_draw is not None:
            drawn += data.outside_draw[item, period]
        if tolerance is not None:
            drawn -= tolerance.shortage[item, period, None] * data.may_run_short[item]
        return drawn

    def _storage(self) -> None:
        data, pattern, problem, program = self.data, self.pattern, self.data.problem, self.program
        limit, periods = data.storage_limit, len(problem.periods)
        if limit is None:
            return
        flexible = pattern.flexible
        space = data.draw_space[pattern.item[flexible]]
        undrawn = np.bincount(pattern.period[flexible], space * self.point.reduction[flexible], periods).cumsum()
        rows = program.rows(periods, high=limit - data.space @ data.cumulative_supply - undrawn)
        parts, parents = np.flatnonzero(data.space), np.flatnonzero(data.draw_space)
        program.add(rows, pattern.arrived[parts], data.space[parts, None])
        self._add_production(rows, pattern.released[parents], -data.draw_space[parents, None])

        change = program.columns(periods, low=-INF)  # in the space of components that reductions leave undrawn
        chain = program.rows(periods, 0, 0)
        program.add(chain, change, -1)
        program.add(chain[1:], change[:-1], 1)
        program.add(chain[pattern.period[flexible]], self.reduction[flexible], space)
        program.add(rows, change, 1)
        for j in np.flatnonzero(problem.is_own_demand).tolist():
            stock = program.columns(periods)
            largest = program.rows(periods, high=data.need[data.row_of[j]].min(1))
            program.add(largest, pattern.arrived[j], 1)
            program.add(largest, stock, -1)
            program.add(rows, stock, problem.volume[j])
            earlier, later, sold = data.least_demand_between(j)
            refilled = program.rows(len(sold), high=sold)
            program.add(refilled, pattern.arrived[j, later], 1)
            program.add(refilled, pattern.arrived[j, earlier], -1)
            program.add(refilled, stock[later], -1)
        penalty = np.full(periods, tuning.CAPACITY_PENALTY * self.penalty / (data.space @ data.rate or 1))
        self.elastic(rows, -1, penalty)
        self._reserve_slack(
            rows,
            problem.volume * (problem.is_component | problem.is_own_demand) @ self._reserve[pattern.arrived],
            penalty,
        )


class RuleSensitivity:
    """`adjusted[level, scenario]` is the sum of the adjustments up to that level's setup."""

    def __init__(self, data: LotData, pattern: SetupPattern, point: Point) -> None:
        shape = pattern.size, len(data.probability)
        self.adjusted = np.zeros(shape)
        self.leaning = np.zeros(shape)  # how that sum would grow if all limits so far widened by a typical surprise
        self._extended, self._reduced = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
        lots = pattern.lots[data.is_flexible[pattern.item[pattern.lots]]]  # a firm one passes the sum on
        ranks, self._is_flexible, may_extend = pattern.rank[lots], pattern.is_flexible, data.may_extend
        for rank in range(1, ranks.max(initial=0) + 1):
            cycles = lots[ranks == rank]
            wanted = data.surprise[data.row_of[pattern.item[cycles]], pattern.period[cycles]]
            before = self.adjusted[cycles - 1]
            most, least = before + point.extension[cycles, None], before - point.reduction[cycles, None]
            self.adjusted[cycles] = np.minimum(np.maximum(wanted, least), most)
            self._extended[cycles], self._reduced[cycles] = wanted > most, wanted < least
            side = 1.0 * self._extended[cycles] * may_extend[pattern.item[cycles], None] - self._reduced[cycles]
            self.leaning[cycles] = self.leaning[cycles - 1] + side * data.surprise_std[pattern.item[cycles], None]

    def slopes(self, cycles: Ints, weights: Floats, scenarios: Ints | None = None) -> Slopes:
        """Of the sums `weights[n] @ adjusted[levels[n]]`, or of one scenario each where `scenarios` names it.

        A limit moves the later adjustments of a scenario for as long as that scenario stays at its limits.
        """
        sums = np.arange(len(cycles))
        found = [(sums[:0], sums[:0], np.zeros(0), np.zeros(0))]
        while len(sums):
            where = cycles if scenarios is None else (cycles[:, None], scenarios[sums, None])
            up, down = weights * self._extended[where], weights * self._reduced[where]
            by_extension, by_reduction = up.sum(1), down.sum(1)
            live = abs(by_extension) + abs(by_reduction) > 1e-9
            sums, cycles, weights = sums[live], cycles[live], (up + down)[live]
            free = self._is_flexible[cycles]
            found.append((sums[free], cycles[free], by_extension[live][free], -by_reduction[live][free]))
            cycles = cycles - 1  # an item's first level is at no limit, which ends the chain
        which, source, extension, reduction = (np.concatenate(part) for part in zip(*found, strict=True))
        return which, source, extension, reduction
