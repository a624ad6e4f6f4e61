"""Simulated annealing over setups and levels. Service, capacity and storage have prices that follow the load."""

from collections.abc import Iterator

import numpy as np

from lotwise.domain import Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.effort import Effort, Prices
from lotwise.solvers.hybrid.kernel import loop
from lotwise.solvers.hybrid.kernel.records import Landscape
from lotwise.solvers.hybrid.landscape import survey
from lotwise.solvers.hybrid.scales import scales_of
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups

_SEEDS = 2**31


class Annealing:
    """One run from `plan`. Its proposals have approximate lots, and may break the priced limits by a little."""

    def __init__(self, data: LotData, plan: Plan, effort: Effort, rng: np.random.Generator) -> None:
        self._data, self._plan, self._effort, self._rng = data, plan, effort, rng
        self._scales = scales = scales_of(data)
        self._landscape = landscape = survey(data, plan)._replace(picks=scales.picks)
        items = landscape.items
        items["heat"] = scales.heat
        never_late = tuning.NEVER_LATE_PRICE * len(data.probability)
        first_price = np.where(data.allowance > 0, tuning.FIRST_SERVICE_PRICE, never_late)
        items["service_price"] = scales.service_price * first_price
        if effort.prices is not None:
            items["service_price"], landscape.slots["price"] = effort.prices.service, effort.prices.slots
        loop.anneal(landscape, 0, 1, 1, 0.0, 0)
        landscape.tally["replan_share"], landscape.tally["cascade_share"] = scales.replan_share, scales.cascade_share
        self._remembered = items["service_price"].copy()  # the prices at which the ideal levels were found
        self._boost = np.ones(landscape.slots.shape)
        self._columns = _window(plan.lot.shape[1], effort.window, rng)
        self._cells = (self._columns[1] - self._columns[0] + 1) * len(items)
        self._temperature = 0.0

    @property
    def prices(self) -> Prices:
        return Prices(self._landscape.items["service_price"].copy(), self._landscape.slots["price"].copy())

    def proposals(self, clock: Clock) -> Iterator[Plan]:
        """`effort.looks` of them, from the cold end. It cools faster if the clock runs short."""
        effort = self._effort
        stages = effort.moves // (tuning.WORK_A_STAGE * self._cells)
        stages = int(np.clip(stages, tuning.FEWEST_STAGES, tuning.MOST_STAGES))
        looks = list(np.linspace(1, tuning.FIRST_LOOK, effort.looks))
        stage, seconds = 0, clock.left()
        while looks:
            used = 1 - clock.left() / seconds if 0 < seconds < np.inf else float(not clock.left())
            done = max(stage / (stages - 1), used if effort.annealing_seconds < np.inf or used == 1 else 0.0)
            self._harden(done)
            coldest = min(tuning.COLDEST, effort.heat)
            self._temperature = self._scales.setup_cost * effort.heat * (coldest / effort.heat) ** done
            self._run(self._landscape, max(effort.moves // stages, 1))
            self._follow_service()
            self._follow_load()
            stage += 1
            if done >= looks[-1]:
                looks = [look for look in looks if look > done]
                yield self._proposal(self._landscape)

    def quenched(self) -> Plan:
        """The last proposal pushed inside the limits, by a short run on a copy whose penalties forbid any excess."""
        landscape = self._landscape
        items, cells, slots = landscape.items.copy(), landscape.cells.copy(), landscape.slots.copy()
        landscape = landscape._replace(items=items, cells=cells, slots=slots)
        work = min(tuning.QUENCH_WORK * self._cells, max(self._effort.moves // tuning.QUENCH_STAGES, 1))
        for _ in range(tuning.QUENCH_STAGES):
            for prices in (items["stiffness"], items["short_price"], slots["stiffness"]):
                prices *= tuning.QUENCH_HARDENING
            self._run(landscape, work)
        return self._proposal(landscape)

    def _run(self, landscape: Landscape, work: int) -> None:
        loop.anneal(landscape, work, *self._columns, self._temperature, int(self._rng.integers(_SEEDS)))

    def _proposal(self, landscape: Landscape) -> Plan:
        level = landscape.cells["level"]
        opening = level[:, 0].copy() if self._data.instance.chooses_opening_stock else None
        return with_setups(self._plan, landscape.cells["setup"][:, 1:] > 0, np.diff(level), opening)

    def _harden(self, done: float) -> None:
        data, scales, firmness, items = self._data, self._scales, self._effort.firmness, self._landscape.items
        stiffness = tuning.FIRMNESS * firmness * scales.setup_cost / scales.lot_load[:, None] ** 2
        self._landscape.slots["stiffness"] = stiffness * self._boost * tuning.LOAD_HARDENING**done
        allowance = np.maximum(data.allowance, tuning.NEGLIGIBLE * data.rate)
        stiffness = (items["service_price"] + scales.service_price) / allowance
        items["stiffness"] = stiffness * np.sqrt(firmness) * tuning.SERVICE_HARDENING**done

    def _follow_service(self) -> None:
        items, usual = self._landscape.items, self._scales.service_price
        most = items["service_price"] + usual
        change = np.clip(items["stiffness"] * (items["backlog"] - items["allowance"]), -most, most)
        price = np.clip(items["service_price"] + tuning.SERVICE_STEP * change, 0, tuning.HIGHEST_SERVICE_PRICE * usual)
        is_stale = abs(price - self._remembered) > tuning.STALE_PRICE * (self._remembered + usual)
        items["service_price"], self._remembered[is_stale] = price, price[is_stale]
        self._landscape.ideal["level"][is_stale[self._data.finished]] = -1

    def _follow_load(self) -> None:
        slots = self._landscape.slots
        over = slots["load"] - slots["capacity"]
        paid = over + (slots["price"] - slots["overtime_cost"]) / slots["stiffness"]
        excess = over - np.clip(paid, 0, slots["overtime_limit"])
        slots["price"] = np.maximum(slots["price"] + tuning.PRICE_STEP * slots["stiffness"] * excess, 0)
        is_over = excess > tuning.SLIGHT_EXCESS * self._scales.lot_load[:, None]
        self._boost = np.clip(self._boost * tuning.BOOST ** np.where(is_over, 1, -1), 1, tuning.MOST_BOOST)


def _window(periods: int, window: int, rng: np.random.Generator) -> tuple[int, int]:
    """Its first and last column. It may be drawn over the ends, or they would get fewer turns than the middle."""
    width = min(window or periods, periods)
    overhang = int(width * tuning.OVERHANG)
    first = int(np.clip(rng.integers(-overhang, periods - width + overhang + 1), 0, periods - width)) + 1
    return first, first + width - 1
