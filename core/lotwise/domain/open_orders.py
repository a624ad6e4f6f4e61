"""Open orders that have not started, and so have yet to take their components and capacity."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats, Ints


@dataclass(frozen=True, eq=False)
class UnstartedOrders(ArrayRecord):
    """Arrays are [order]. Periods count from 0; one past the horizon is as good as never."""

    item: Ints
    start: Ints  # 0 if it is overdue
    due: Ints  # never before `start`
    quantity: Floats
    slip: Ints  # periods that it waits for components or capacity; planning works it out, and readers give 0
    route: Ints | None = (
        None  # the number of the one that it runs on; planning works that out too, if there is a choice
    )

    @property
    def route_number(self) -> Ints:
        return np.zeros(len(self.item), dtype=int) if self.route is None else self.route

    def by_period(self, periods: Ints, values: Floats, shape: tuple[int, int], rows: Ints | None = None) -> Floats:
        """[item, period]: the sum of `values`, each in its order's period after the slip. `rows` replace the items."""
        out, when = np.zeros(shape), periods + self.slip
        inside = when < shape[1]
        np.add.at(out, ((self.item if rows is None else rows)[inside], when[inside]), values[inside])
        return out

    def take(self, rows: Ints) -> "UnstartedOrders":
        """Those of the items `rows`, numbered by their first place there."""
        place = {int(j): k for k, j in reversed(list(enumerate(rows)))}
        kept = np.isin(self.item, rows)
        item = np.array([place[j] for j in self.item[kept].tolist()], dtype=int)
        route = None if self.route is None else self.route[kept]
        return UnstartedOrders(item, self.start[kept], self.due[kept], self.quantity[kept], self.slip[kept], route)
