"""One turn of the family search: anneal new patterns, or join two good ones in time and anneal the seam."""

import numpy as np

from lotwise.domain import Bools, Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.families.kernel import Work, anneal_families
from lotwise.solvers.hybrid.families.paths import Flows, nothing_made, plant_of
from lotwise.solvers.hybrid.families.pool import Member, Pool
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import with_setups
from lotwise.solvers.lots.sizing import LotSizer, SizedPlan

_BATCH = 100  # moves between looks at the clock
_FIRST_SWEEPS, _EXACT_SWEEPS = 60, 300


def breed(
    data: LotData, start: Plan, pool: Pool, progress: float, seconds: float, seed: int, clock: Clock
) -> tuple[list[Member], SizedPlan | None]:
    """New members for `pool`, and the plan of the best if it may lead. The annealing has about `seconds` of `clock`."""
    breeder, found = _Breeder(data, np.random.default_rng(seed)), []
    lead = pool.members[0].cost if pool.members else np.inf
    turn = clock.part(min(seconds, tuning.MOST_ANNEALING * clock.left()))
    if progress < tuning.FOUNDING_SHARE or not pool.members:
        found.append(breeder.founder(turn))
    else:
        while len(found) < tuning.CHILDREN and turn.left():
            found.append(breeder.child(pool, turn))
            pool.add(found[-1], progress)
    if not found or (best := min(found, key=lambda member: member.cost)).cost >= tuning.WORTH_SIZING * lead:
        return found, None
    shared, setup = data.problem.routes.shared, np.ones(start.setup.shape, dtype=bool)
    np.logical_and.at(setup, shared.route, best.pattern[shared.of_member])
    static = start.restricted_to(start.setup, np.zeros_like(start.setup))
    proposal = with_setups(static, data.permitted(setup), start.lot, start.opening_stock)
    return found, LotSizer(data, proposal, clock).size(repair=True)


class _Breeder:
    def __init__(self, data: LotData, rng: np.random.Generator) -> None:
        self._plant = plant = plant_of(data)
        self._rng = rng
        nodes, self._periods = np.diff(plant.first_node).max(), plant.demand.shape[1]
        self._work = Work(
            weight=np.ones(len(plant.capacity)),
            price=np.zeros(plant.capacity.shape),
            value=np.zeros((nodes + 1, self._periods)),
            source=np.zeros((nodes, self._periods), dtype=np.int64),
            path=np.zeros(nodes, dtype=np.int64),
            is_used=np.zeros_like(plant.is_firm),
            best=np.zeros_like(plant.is_firm),
        )
        every_other = np.zeros_like(plant.is_firm)
        every_other[:, ::2] = True
        self._first = self._priced(every_other, data.period_cost * self._periods)  # which also waits for the compiler

    def founder(self, clock: Clock) -> Member:
        whole = 0, self._periods
        return self._annealed(self._first, whole, tuning.FOUNDER_LENGTH, tuning.FOUNDER_TEMPERATURES, clock)

    def child(self, pool: Pool, clock: Clock) -> Member:
        rng, members = self._rng, pool.members
        parent = members[int(len(members) * rng.random() ** 2)]
        start, seam = parent, int(rng.integers(self._periods))
        if rng.random() < tuning.CROSSING_SHARE:
            crosses = [self._crossed(parent, members[rng.integers(len(members))]) for _ in range(tuning.CROSSES)]
            priced = [(self._priced(pattern, parent.cost), cut) for pattern, cut in crosses if pool.is_new(pattern)]
            start, seam = min(priced, key=lambda pair: pair[0].cost, default=(start, seam))
        width = int(rng.integers(*tuning.SEAM_WIDTHS))
        window = max(seam - width // 2, 0), min(seam + (width + 1) // 2, self._periods)
        hottest, coldest = tuning.SEAM_TEMPERATURES
        return self._annealed(start, window, tuning.SEAM_LENGTH, (hottest * rng.uniform(0.4, 1), coldest), clock)

    def _crossed(self, first: Member, second: Member) -> tuple[Bools, int]:
        """One's periods before a cut, and the other's after it. The second may be moved, to meet the first's cycle."""
        rng, periods = self._rng, np.arange(self._periods)
        cut = int(rng.integers(self._periods))
        moved = second.pattern[:, (periods + rng.choice([0, 0, 0, 1, -1, 2, -2])).clip(0, self._periods - 1)]
        return np.where((periods < cut) ^ (rng.random() < 0.5), first.pattern, moved), cut

    def _weigh(self, cost: float, progress: float) -> None:
        """A light penalty on overloads lets the setups move freely, and a heavy one makes the cost exact sooner."""
        first, last = tuning.OVERLOAD_WEIGHTS
        typical = np.maximum(self._plant.capacity.mean(1), 1e-9)
        self._work.weight[:] = first * (last / first) ** progress * max(cost, 1e-9) / self._periods / typical**2

    def _flows(self, pattern: Bools, sweeps: int) -> tuple[Flows, Flows, float]:
        flows, kept = nothing_made(self._plant, pattern), nothing_made(self._plant, pattern)
        return flows, kept, anneal_families(self._plant, flows, kept, self._work, sweeps, 0, 0.0, (0, 0), 0.0, 0)[0]

    def _priced(self, pattern: Bools, about: float) -> Member:
        self._weigh(about, 1)
        flows, _, cost = self._flows(pattern, _EXACT_SWEEPS)
        return Member(cost, flows.is_set_up)

    def _annealed(
        self, start: Member, window: tuple[int, int], length: int, temperatures: tuple[float, float], clock: Clock
    ) -> Member:
        """`length` is in moves for each family setup and period of the window. It cools faster if time is short."""
        plant, work, (hottest, coldest) = self._plant, self._work, temperatures
        self._weigh(start.cost, 0)
        flows, kept, cost = self._flows(start.pattern, _FIRST_SWEEPS)
        work.best[:], least = flows.is_set_up, np.inf
        batches, seconds = max(length * len(plant.resource) * (window[1] - window[0]) // _BATCH, 2), clock.left()
        for batch in range(batches):
            if not (left := clock.left()):
                break
            progress = max(batch / (batches - 1), 1 - left / seconds if seconds < np.inf else 0)
            self._weigh(cost, progress)
            temperature, entropy = hottest * (coldest / hottest) ** progress, int(self._rng.integers(2**31))
            cost, least = anneal_families(plant, flows, kept, work, 2, _BATCH, temperature, window, least, entropy)
        ends = (self._priced(pattern, cost) for pattern in (work.best, flows.is_set_up))
        return min(ends, key=lambda member: member.cost)
