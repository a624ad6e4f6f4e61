"""What sizing lots gives."""

from dataclasses import dataclass

from lotwise.domain import Plan

_SAME_COST = 1e-9


@dataclass(frozen=True)
class Sized:
    """A plan with the LP's view of it. `cost` includes penalties unless `is_feasible`."""

    plan: Plan
    cost: float
    is_feasible: bool

    def beats(self, other: "Sized | None", by: float = _SAME_COST) -> bool:
        return other is None or (not self.is_feasible, self.cost) < (not other.is_feasible, other.cost * (1 - by))


def better(first: Sized | None, second: Sized | None) -> Sized | None:
    return second if second is not None and second.beats(first) else first
