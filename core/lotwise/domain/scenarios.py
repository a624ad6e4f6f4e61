"""Demand scenarios. Only the items that are sold have rows, which in a factory is a small share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, read_only


@dataclass(frozen=True, eq=False, init=False)
class Scenarios(ArrayRecord):
    """Possible demand paths, with probabilities that add up to 1."""

    names: tuple[str, ...]
    probability: Floats  # [scenario]
    paths: Floats  # [scenario, one of `rows`, period]
    rows: Ints  # the items that have any demand, in rising order
    item_count: int

    def __init__(
        self,
        names: tuple[str, ...],
        probability: Floats,
        demand: Floats | None = None,
        *,
        paths: Floats | None = None,
        rows: Ints | None = None,
        item_count: int = 0,
    ) -> None:
        """From `demand[scenario, item, period]`, or else from the `paths` of some `rows`."""
        if demand is not None:
            paths, rows, item_count = np.asarray(demand), np.arange(np.shape(demand)[1]), np.shape(demand)[1]
        if paths is None or rows is None:
            raise TypeError("Scenarios need their demand.")
        if not (has_demand := paths.any((0, 2))).all():
            paths, rows = read_only(paths.compress(has_demand, axis=1)), rows[has_demand]
        given = {"names": names, "probability": probability, "paths": paths, "rows": rows, "item_count": item_count}
        for name, value in given.items():
            object.__setattr__(self, name, value)
        self.__post_init__()

    @classmethod
    def equally_likely(cls, demand: Floats, rows: Ints | None = None, item_count: int = 0) -> "Scenarios":
        """With `rows`, `demand` is that of those among `item_count` items."""
        count = len(demand)
        names, probability = tuple(str(s + 1) for s in range(count)), np.full(count, 1 / count)
        if rows is None:
            return cls(names, probability, demand)
        return cls(names, probability, paths=demand, rows=rows, item_count=item_count)

    def with_demand(self, demand: Floats) -> "Scenarios":
        return Scenarios(self.names, self.probability, demand)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.paths), self.item_count, self.paths.shape[2]

    @property
    def demand(self) -> Floats:
        """[scenario, item, period]. That is large for a factory, where `demand_of` and `mean` serve better."""
        return self.paths if len(self.rows) == self.item_count else read_only(self.demand_of(slice(None)))

    def demand_of(self, items: int | Ints | Bools | slice, scenarios: Ints | slice = slice(None)) -> Floats:
        """[scenario, ..., period]: `demand[scenarios][:, items]`."""
        paths, place = self.paths[scenarios], self._place[items]
        if (place >= 0).all():
            return paths[:, place] if place.ndim == 0 else paths.take(place, axis=1)
        demand = np.zeros((len(paths), *place.shape, paths.shape[2]))
        if place.ndim:
            demand[:, place >= 0] = paths[:, place[place >= 0]]
        return demand

    @cached_property
    def mean(self) -> Floats:
        """[item, period]."""
        return read_only(self.weighted(self.probability))

    def weighted(self, weight: Floats) -> Floats:
        """[item, period]: the sum over the scenarios, each times its `weight`."""
        total = np.zeros(self.shape[1:])
        total[self.rows] = np.tensordot(weight, self.paths, 1)
        return total

    def departs_from(self, forecast: Floats) -> Bools:
        """[item]: some scenario differs from `forecast[item, period]`."""
        lowest, highest = np.zeros((2, *self.shape[1:]))
        lowest[self.rows], highest[self.rows] = self.paths.min(0), self.paths.max(0)
        return ((lowest != forecast) | (highest != forecast)).any(1)

    def take(self, items: Ints) -> "Scenarios":
        """The scenarios of these items alone."""
        place = self._place[items]
        rows = np.flatnonzero(place >= 0)
        paths = read_only(self.paths.take(place[rows], axis=1))
        return Scenarios(self.names, self.probability, paths=paths, rows=rows, item_count=len(items))

    @cached_property
    def _place(self) -> Ints:
        """[item]: its place in `rows`, or -1."""
        place = np.full(self.item_count, -1)
        place[self.rows] = np.arange(len(self.rows))
        return place
