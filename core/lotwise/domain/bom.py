"""The bill of materials, as a sparse list of links."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats, Ints

_FEW_LINKS = 100  # up to this many, a loop is quicker than a sparse matrix


@dataclass(frozen=True, eq=False)
class Bom(ArrayRecord):
    """One unit of item `parent[k]` uses `quantity[k]` of item `component[k]`. Each pair stands once."""

    parent: Ints
    component: Ints
    quantity: Floats

    @classmethod
    def of(cls, links: "list[tuple[int, int, float]]") -> "Bom":
        """From (parent, component, quantity) triples."""
        table = np.array(sorted(links), dtype=float).reshape(-1, 3)
        return cls(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2])

    def links(self) -> "list[tuple[int, int, float]]":
        return list(zip(self.parent.tolist(), self.component.tolist(), self.quantity.tolist(), strict=True))

    def take(self, items: Ints, item_count: int) -> "Bom":
        """The lines among `items`, which are numbered anew."""
        place = np.full(item_count, -1)
        place[items] = np.arange(len(items))
        parent, component = place[self.parent], place[self.component]
        kept = np.flatnonzero((parent >= 0) & (component >= 0))
        kept = kept[np.lexsort((component[kept], parent[kept]))]
        return Bom(parent[kept], component[kept], self.quantity[kept])

    def usage(self, lots: Floats) -> Floats:
        """What `lots[..., item, period]` take of each component, in the same shape."""
        if len(self.parent) > _FEW_LINKS:
            from scipy.sparse import csr_array

            by_item = np.moveaxis(lots, -2, 0)
            draws = csr_array((self.quantity, (self.component, self.parent)), shape=(len(by_item),) * 2)
            return np.moveaxis((draws @ by_item.reshape(len(by_item), -1)).reshape(by_item.shape), 0, -2)
        used = np.zeros_like(lots)
        for parent, component, quantity in self.links():
            used[..., component, :] += quantity * lots[..., parent, :]
        return used

    def explode(self, own: Floats, lots_for: Callable[[Floats], Floats] = lambda gross: gross) -> tuple[Floats, Floats]:
        """Every item's gross requirement and its lots, both [..., item, period], from its `own` requirement.

        `lots_for` turns the first into the second, item by item: it may net stock, or offset lead times.
        """
        gross = own
        for _ in range(self.levels(own.shape[-2]).max()):
            gross = own + self.usage(lots_for(gross))
        return gross, lots_for(gross)

    def connected_sets(self, count: int) -> Ints:
        """[item]: the same number for items that lines tie together."""
        return connected_sets(self.parent, self.component, count)

    def levels(self, item_count: int) -> Ints:
        """Low-level codes: 0 for a finished item, and every component deeper than all its parents."""
        level = np.zeros(item_count, dtype=int)
        for _ in range(item_count + 1):
            deeper = level.copy()
            np.maximum.at(deeper, self.component, level[self.parent] + 1)
            if (deeper == level).all():
                return level
            level = deeper
        raise ValueError("The bill of materials has a loop: an item cannot be its own component.")


def connected_sets(one_end: Ints, other_end: Ints, count: int) -> Ints:
    """[node]: the same number for those of `count` nodes that the edges tie together."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    edges = coo_array((np.ones(len(one_end)), (one_end, other_end)), shape=(count, count))
    return np.asarray(connected_components(edges, directed=False)[1])
