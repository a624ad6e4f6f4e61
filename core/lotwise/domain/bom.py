"""The bill of materials, as a sparse list of links."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats, Ints


@dataclass(frozen=True, eq=False)
class Bom(ArrayRecord):
    """One unit of item `parent[k]` uses `quantity[k]` of item `component[k]`. Each pair stands once."""

    parent: Ints
    component: Ints
    quantity: Floats

    @classmethod
    def of(cls, links: "list[tuple[int, int, float]]") -> "Bom":
        table = np.array(sorted(links), dtype=float).reshape(-1, 3)
        return cls(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2])

    def links(self) -> "list[tuple[int, int, float]]":
        return list(zip(self.parent.tolist(), self.component.tolist(), self.quantity.tolist(), strict=True))

    def usage(self, lots: Floats) -> Floats:
        """What `lots[..., item, period]` take of each component, in the same shape."""
        used = np.zeros_like(lots)
        for parent, component, quantity in self.links():
            used[..., component, :] += quantity * lots[..., parent, :]
        return used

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
