"""A bound that is raised in turns."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class BoundProgress:
    """What one turn proved, and where the next one goes on."""

    bounds: tuple[tuple[float, float], ...]  # seconds into the turn, and a bound for the planning scenarios
    forecast_bound: float | None  # for the forecast's own distribution: it need not hold for the planning scenarios
    seconds: float
    is_finished: bool  # another turn would add next to nothing
    state: Any
