"""What a best-effort plan gives up."""

from dataclasses import dataclass

from lotwise.domain.arrays import ArrayRecord, Floats


@dataclass(frozen=True, eq=False)
class Concessions(ArrayRecord):
    """With these an instance is an ordinary one again, which any method can solve."""

    lot_cut: Floats  # [item, period]: taken off the least that a firm or frozen lot may be, which is then firm
    shortfall: Floats  # [item]: taken off γ
    cover_lack: Floats  # [item]: taken off the cover row


@dataclass(frozen=True)
class Shortfall:
    """An item that a best-effort plan leaves below its service level, or short at the end."""

    item: str
    target: float  # γ
    achieved: float  # on unseen demand, where demand is uncertain; nan for an item that is not sold
    lacking: float  # units missing from its demand and closing stock at the end
    first_period: str  # from which it falls behind
    cause: str  # a sentence that names the resource or the lead time
