"""The best patterns of family setups so far, kept unlike each other so that crossing them finds something new."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lotwise.domain import Bools
from lotwise.solvers.hybrid import tuning


class Member(NamedTuple):
    cost: float  # in the simpler model
    pattern: Bools  # [family setup, period]


@dataclass
class Pool:
    members: list[Member] = field(default_factory=list)  # the cheapest first

    def add(self, new: Member, progress: float) -> None:
        """It takes the place of those that are like it, if it is cheaper. `progress`, up to 1, narrows "like"."""
        widest, narrowest = tuning.LIKE
        radius = widest + (narrowest - widest) * min(progress, 1)
        like = [(member.pattern != new.pattern).mean() < radius for member in self.members]
        if all(new.cost < member.cost for member, is_like in zip(self.members, like, strict=True) if is_like):
            others = [member for member, is_like in zip(self.members, like, strict=True) if not is_like]
            self.members = sorted([*others, new], key=lambda member: member.cost)[: tuning.POOL]

    def is_new(self, pattern: Bools) -> bool:
        return all((member.pattern != pattern).sum() > tuning.NEW_FROM for member in self.members)
