"""Which cases a study holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from lotwise.domain import Problem, Settings, SettingsError
from lotwise.generator import generate_case

Levels = dict[str, float]
Grid = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Factor:
    title: str
    as_percentage: bool = False

    def label(self, level: float) -> str:
        if math.isinf(level):
            return "no limit"
        return f"{100 * level:.6g}%" if self.as_percentage else f"{level:,.10g}"


FACTORS = {
    "service_level": Factor("Service level (γ)", as_percentage=True),
    "vco": Factor("Demand variation (VCO)"),
    "tbo": Factor("Order interval (TBO)"),
    "utilisation": Factor("Utilisation (TCU)", as_percentage=True),
    "cpl": Factor("Component cost (CPL)"),
    "ssc": Factor("Storage space (SSC)"),
    "capacity": Factor("Capacity (of today's)", as_percentage=True),
    "storage": Factor("Storage limit"),
}
PAPER_SETTINGS = Settings(opening_stock="chosen", time_limit=5)
_PAPER_GRID = {
    "service_level": (0.9, 0.98),
    "vco": (0.1, 0.3),
    "tbo": (1.0, 5.0),
    "utilisation": (0.8, 0.95),
    "cpl": (0.1, 0.2, 0.5),
    "ssc": (1.0, 0.5, 0.25),
}
_QUICK_GRID = _PAPER_GRID | {"service_level": (0.9,), "vco": (0.3,), "tbo": (5.0,), "utilisation": (0.8,)}
_PAPER_ITEMS = 6  # four finished and two semi-finished


@dataclass(frozen=True)
class Study:
    """Every combination of `factors`: on generated cases of `periods` periods, or on the planner's `problem`."""

    factors: Grid
    settings: Settings
    periods: int
    problem: Problem | None = None

    def case(self, levels: Levels) -> tuple[Problem, Settings]:
        if self.problem is None:
            shape = {name: level for name, level in levels.items() if name != "service_level"}
            problem, storage = generate_case(
                _PAPER_ITEMS, self.periods, scenarios=0, seed=self.settings.seed + 1, **shape
            )
        else:
            problem = replace(self.problem, capacity=self.problem.capacity * levels["capacity"])
            storage = levels["storage"]
        limit = None if math.isinf(storage) else storage
        return problem, replace(self.settings, service_level=levels["service_level"], storage=limit)


def combinations(factors: Grid) -> list[Levels]:
    return [dict(zip(factors, levels, strict=True)) for levels in product(*factors.values())]


def paper_study(settings: Settings = PAPER_SETTINGS, *, quick: bool = False, periods: int = 12) -> Study:
    """All 144 cases, or with `quick` the nine that fill each cell of Table 1 once."""
    if not 2 <= periods <= 104:
        raise SettingsError(f"--periods is {periods}: give a whole number from 2 to 104.")
    return Study(_QUICK_GRID if quick else _PAPER_GRID, settings, periods)


def sweep_study(
    problem: Problem,
    settings: Settings,
    *,
    service_levels: Sequence[float] | None = None,
    capacities: Sequence[float] | None = None,
    storages: Sequence[float] | None = None,
    quick: bool = False,
) -> Study:
    """`capacities` multiply every resource's capacity; `storages` are limits, with inf for none.

    By default a factor varies only if the case has it, and with `quick` only the service level does.
    """
    limit = math.inf if settings.storage is None else settings.storage
    grid = {
        "service_level": service_levels or (0.9, 0.95, 0.98, settings.service_level),
        "capacity": capacities or ((0.9, 1, 1.1) if problem.resources and not quick else (1,)),
        "storage": storages or ((limit,) if quick else (limit / 2, limit, 2 * limit)),
    }
    wanted = {
        "service_level": (1, "--service-levels", "shares from 0 to 1, such as 0.95"),
        "capacity": (100, "--capacities", "multiples of today's capacity from 0 to 100, such as 1.1"),
        "storage": (math.inf, "--storages", "spaces of 0 or more, or inf for no limit"),
    }
    faults = [
        f"{flag} holds {level}: give {remedy}."
        for name, (most, flag, remedy) in wanted.items()
        for level in grid[name]
        if not 0 <= level <= most
    ]
    if faults:
        raise SettingsError("\n".join(faults))
    factors = {name: tuple(sorted(set(map(float, levels)))) for name, levels in grid.items()}
    return Study(factors, settings, len(problem.periods), problem)
