"""A production plan: the decisions that are fixed before demand is seen."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints

ROUTE_FIELDS = ("route_setup", "route_lot", "route_extension")


@dataclass(frozen=True, eq=False)
class Plan(ArrayRecord):
    """Setups, lots, and how far each lot may be adjusted. Arrays are [item, period of release].

    Only these methods copy, slice or join plans. They go through all fields, so a new field is carried along:
    its first axis must be the item, and its last the period unless it has only one.
    """

    setup: Bools
    lot: Floats
    max_extension: Floats
    max_reduction: Floats
    opening_stock: Floats | None = None  # [item], where the plan chooses it in place of the problem's
    _: KW_ONLY
    # [item, number of its route, period], for items that have several. The last two are proportions: read `by_route`.
    route_setup: Bools | None = None
    route_lot: Floats | None = None
    route_extension: Floats | None = None

    @classmethod
    def static(cls, lot: Floats, opening_stock: Floats | None = None) -> "Plan":
        """A plan without adjustments, set up wherever it has a lot."""
        return cls(lot > 0, lot, np.zeros_like(lot), np.zeros_like(lot), opening_stock)

    @classmethod
    def join(cls, plans: "Sequence[Plan]", items: Sequence[Ints]) -> "Plan":
        """One plan from those of disjoint parts. `items[k]` are the rows of `plans[k]` in the whole."""
        order, plans = np.argsort(np.concatenate(items)), _aligned(*plans)
        return plans[0]._mapped(lambda name, _: np.concatenate([getattr(plan, name) for plan in plans])[order])

    def with_changes(self, **changes: Any) -> "Plan":
        """A copy with some fields replaced."""
        return replace(self, **changes)

    def by_route(self, items: Ints, routes: int) -> tuple[Bools, Floats, Floats]:
        """Setups, lots and extensions as [one of items, route, period]. A lot with no route is on its item's first."""
        own = self.take(items).widened(routes)
        assert own.route_setup is not None and own.route_lot is not None and own.route_extension is not None
        setup = own.route_setup.copy()
        setup[:, 0] |= ~setup.any(1)

        def shared_out(total: Floats, proportions: Floats) -> Floats:
            weight = np.where((proportions * setup).any(1, keepdims=True), proportions * setup, setup)
            parts = total[:, None] * (weight / weight.sum(1, keepdims=True))
            return np.where(
                (setup.sum(1, keepdims=True) > 1) & (abs(parts - parts.round()) < 1e-9), parts.round(), parts
            )

        lot, extension = shared_out(own.lot, own.route_lot), shared_out(own.max_extension, own.route_extension)
        return setup & own.setup[:, None], lot, extension

    def widened(self, routes: int) -> "Plan":
        """With room for so many routes of each item."""
        if routes <= self.route_room:
            return self
        shape, arrays = (len(self.lot), routes, self.lot.shape[1]), {}
        for name, kind in zip(ROUTE_FIELDS, (bool, float, float), strict=True):
            arrays[name] = np.zeros(shape, dtype=kind)
            if (values := getattr(self, name)) is not None:
                arrays[name][:, : self.route_room] = values
        return self.with_changes(**arrays)

    @property
    def route_room(self) -> int:
        return 0 if self.route_setup is None else self.route_setup.shape[1]

    def flexing_share(self, items: Bools) -> float:
        """Of these items' lots, those that have a limit."""
        flexing = np.count_nonzero((self.max_extension + self.max_reduction)[items])
        return int(flexing) / max(int(self.setup[items].sum()), 1)

    def restricted_to(self, setup: Bools, adjustable: Bools) -> "Plan":
        """With these setups, no lots elsewhere, and adjustments only where a setup is `adjustable`."""
        kept = setup & adjustable
        extension, reduction = self.max_extension * kept, self.max_reduction * kept
        return replace(self, setup=setup, lot=self.lot * setup, max_extension=extension, max_reduction=reduction)

    def cut_to(self, lot: Floats, share: Floats) -> "Plan":
        """With smaller lots, whose limits shrink to `share` of what they were. A share of 0 takes the setup away."""
        extension, reduction = self.max_extension * share, self.max_reduction * share
        return replace(self, setup=self.setup & (share > 0), lot=lot, max_extension=extension, max_reduction=reduction)

    def with_cells(self, cells: Bools, other: "Plan") -> "Plan":
        """A copy that has the decisions of `other` where `cells[item, period]` is true."""
        plan, other = _aligned(self, other)

        def chosen(name: str, own: np.ndarray) -> np.ndarray:
            return (
                np.where(cells[:, None] if own.ndim > 2 else cells, getattr(other, name), own) if own.ndim > 1 else own
            )

        return plan._mapped(chosen)

    def take(self, items: Ints) -> "Plan":
        """The plan of these items alone."""
        return self._mapped(lambda _, values: values[items])

    def with_part(self, items: Ints, part: "Plan") -> "Plan":
        """A copy in which `part` is the plan of `items`."""
        plan, part = _aligned(self, part)

        def patched(name: str, values: np.ndarray) -> np.ndarray:
            values = values.copy()
            values[items] = getattr(part, name)
            return values

        return plan._mapped(patched)

    def reindexed(self, items: Ints, periods: Ints) -> "Plan":
        """The plan for another list of items and periods, given by their indices here. Index -1 gives zeros."""

        def picked(_: str, values: np.ndarray) -> np.ndarray:
            values = values[items]
            values[items < 0] = 0
            if values.ndim > 1:
                values = np.take(values, periods, axis=-1)
                values[..., periods < 0] = 0
            return values

        return self._mapped(picked)

    def _mapped(self, change: Callable[[str, np.ndarray], np.ndarray]) -> "Plan":
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return self.with_changes(**{name: change(name, values) for name, values in given.items() if values is not None})


def _aligned(*plans: Plan) -> list[Plan]:
    return [plan.widened(max(each.route_room for each in plans)) for plan in plans]


class PlanDraft:
    """A large plan whose items change a few at a time, without a copy of the rest."""

    def __init__(self, plan: Plan) -> None:
        given, self._room = {field.name: getattr(plan, field.name) for field in fields(plan)}, plan.route_room
        self._arrays: dict[str, Any] = {name: values.copy() for name, values in given.items() if values is not None}

    def take(self, items: Ints) -> Plan:
        return Plan(**{name: values[items] for name, values in self._arrays.items()})

    @property
    def whole(self) -> Plan:
        return Plan(**self._arrays)

    def put(self, items: Ints, part: Plan) -> None:
        part = part.widened(self._room)
        for name, values in self._arrays.items():
            values[items] = getattr(part, name)
