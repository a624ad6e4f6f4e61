"""Our reading of the paper's comparator: an imperialist competitive algorithm with variable neighbourhood search.

The paper does not describe it, so this is the textbook form of both, judged by the same evaluator as every method
and given the same constructive plan. A country is a setup pattern and each item's limits. Broken rules are penalised.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.ica_decoding import Decoder, Genes
from lotwise.domain import Instance, Problem, Progress, Result, Settings
from lotwise.evaluation import evaluate
from lotwise.solvers.monitor import Monitor
from lotwise.solvers.start import first_plan

COUNTRIES, EMPIRES = 24, 4
REVOLUTION = 0.3  # the chance that a colony also changes at random
COLONY_WEIGHT = 0.1  # of the colonies' mean cost, in an empire's cost
VNS_MOVES = 200  # in each round, shared among the imperialists
LARGEST_LIMIT = 3.0


@dataclass(frozen=True)
class Country:
    genes: Genes
    cost: float


class Search:
    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor, self.decoder = instance, monitor, Decoder(instance)
        self.rng = np.random.default_rng(instance.settings.seed)
        self.items, self.periods = instance.problem.shape
        self.penalty = self.periods * float(instance.problem.holding_cost.max())  # a unit held throughout

    def run(self) -> None:
        countries = sorted((self.judged(self.random_genes()) for _ in range(COUNTRIES)), key=lambda c: c.cost)
        empires = [countries[k::EMPIRES] for k in range(EMPIRES)]  # the first of each is its imperialist
        rounds = 0
        while not self.monitor.should_stop() and rounds != self.instance.settings.iterations:
            rounds += 1
            for empire in empires:
                empire[1:] = [self.assimilated(colony, empire[0]) for colony in empire[1:]]
                empire.sort(key=lambda country: country.cost)
                empire[0] = self.improved(empire[0], VNS_MOVES // len(empires))
            self.compete(empires)

    def judged(self, genes: Genes) -> Country:
        plan = self.decoder.plan(genes)
        evaluation, best = evaluate(self.instance, plan), self.monitor.objective
        if not evaluation.violations and (best is None or evaluation.objective < best):
            self.monitor.offer(plan)
        return Country(genes, evaluation.objective + self.penalty * sum(v.excess for v in evaluation.violations))

    def random_genes(self) -> Genes:
        """Evenly spaced setups, with a random interval and phase for each item."""
        interval, phase = self.rng.uniform(1, self.rng.uniform(1, 5), (self.items, 1)), self.rng.random((self.items, 1))
        setup = np.diff(np.floor(np.arange(self.periods + 1) / interval + phase)) > 0
        return Genes(setup, self.rng.uniform(0, self.rng.random(), (2, self.items)))

    def assimilated(self, colony: Country, imperialist: Country) -> Country:
        own, theirs = colony.genes, imperialist.genes
        first, last = np.sort(self.rng.integers(self.periods + 1, size=2))
        copied = np.repeat(self.rng.random((self.items, 1)) < 0.3, self.periods, axis=1)
        copied[:, first:last] = True
        limits = own.limits + self.rng.uniform(0, 2, own.limits.shape) * (theirs.limits - own.limits)
        genes = Genes(np.where(copied, theirs.setup, own.setup), limits.clip(0, LARGEST_LIMIT))
        if self.rng.random() < REVOLUTION:
            for kind in self.rng.integers(4, size=3):
                genes = self.neighbour(genes, kind)
        return self.judged(genes)

    def improved(self, country: Country, moves: int) -> Country:
        """Back to the first neighbourhood after a success, on to the next after a failure."""
        kind = 0
        for _ in range(moves):
            if self.monitor.should_stop():
                break
            candidate = self.judged(self.neighbour(country.genes, kind))
            country, kind = (candidate, 0) if candidate.cost < country.cost else (country, (kind + 1) % 5)
        return country

    def neighbour(self, genes: Genes, kind: int) -> Genes:
        """0 shifts a setup, 1 adds or drops one, 2 changes a limit, 3 merges two setups, 4 trades between two items."""
        setup, limits = genes.setup.copy(), genes.limits.copy()
        j, other = self.rng.integers(self.items, size=2)
        own = np.flatnonzero(setup[j])
        t = self.rng.choice(own) if len(own) else 0
        beside = np.clip(t + self.rng.choice([-1, 1]), 0, self.periods - 1)
        if kind == 1:
            setup[j, self.rng.integers(self.periods)] ^= True
        elif kind == 2:
            side, good = self.rng.integers(2), self.rng.choice(np.flatnonzero(~self.instance.problem.is_component))
            limits[side, good] = np.clip(limits[side, good] + self.rng.normal(0, 0.4), 0, LARGEST_LIMIT)
        elif kind == 3:
            following = own[own > t][0] if (own > t).any() else t
            setup[j, [t, following]] = False
            setup[j, (t + following) // 2] = True
        else:
            for item in {j} if kind == 0 else {j, other}:
                setup[item, [t, beside]] = setup[item, [beside, t]]
        return Genes(setup, limits)

    def compete(self, empires: list[list[Country]]) -> None:
        """The weakest empire loses its weakest country, to a rival drawn by strength."""
        costs = np.array([e[0].cost + COLONY_WEIGHT * np.mean([c.cost for c in e[1:] or e]) for e in empires])
        strength, weakest = costs.max() - costs, int(costs.argmax())
        if strength.any():
            empires[self.rng.choice(len(empires), p=strength / strength.sum())].append(empires[weakest].pop())
            if not empires[weakest]:
                del empires[weakest]


def solve(problem: Problem, settings: Settings, *, on_progress: Callable[[Progress], None] | None = None) -> Result:
    """Like `lotwise.solve`, for a generated case with its own scenarios."""
    assert problem.scenarios is not None
    instance = Instance(problem, settings, problem.scenarios)

    def result(monitor: Monitor) -> Result:
        return Result(
            problem=problem, settings=settings, scenarios=instance.scenarios, method="ica-vns",
            status="no_plan_found" if monitor.plan is None else "feasible", seconds=monitor.elapsed(),
            plan=monitor.plan, evaluation=monitor.evaluation,
        )  # fmt: skip

    def report(monitor: Monitor) -> None:
        if on_progress is not None:
            on_progress(Progress("Searching", result(monitor)))

    monitor = Monitor(instance, settings.time_limit, on_change=report)
    start = first_plan(instance, settings.time_limit / 4)
    if start is not None:
        monitor.offer(start)
    Search(instance, monitor).run()
    return result(monitor)
