"""The action messages that turn the previous plan into the new one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from lotwise.domain import Floats, Ints, Plan, PreviousPlan, Problem
from lotwise.wording.numbers import number

Action = Literal["earlier", "new", "more", "cancel", "later", "less", "reroute"]
"""Within a period, the most urgent first: too little costs service, too much only money."""

SAME_LOT = 1e-6  # units; a smaller difference is a solver's last digits


@dataclass(frozen=True)
class Change:
    """Periods are places in the new plan. A new lot has no `previous_period`, a cancelled one no `period`."""

    item: str
    action: Action
    previous_period: int | None
    period: int | None
    previous_lot: float
    lot: float
    previous_route: str = ""  # these two name each route of a split lot
    route: str = ""

    @property
    def act_by(self) -> int:
        """The first period in which the two plans differ over this lot."""
        return min(period for period in (self.previous_period, self.period) if period is not None)

    @property
    def relative_size(self) -> float:
        """A moved, new or cancelled lot counts in full."""
        is_resized = self.action in ("more", "less")
        return abs(self.lot - self.previous_lot) / max(self.lot, self.previous_lot) if is_resized else 1.0


@dataclass(frozen=True)
class SideBySide:
    """Both plans' lots [item, period] on the new plan's periods, and zero outside those that both hold."""

    items: tuple[str, ...]  # the new plan's, then those that only the previous plan has
    shared: Ints  # the periods that both hold
    previous_lot: Floats
    lot: Floats


def side_by_side(previous: PreviousPlan, problem: Problem, plan: Plan) -> SideBySide:
    items = tuple(dict.fromkeys((*problem.items, *previous.items)))
    old, holds = previous.matched(items, problem.periods)
    new = np.zeros(old.lot.shape)
    new[: len(problem.items)] = plan.lot * holds.any(0)
    return SideBySide(items, np.flatnonzero(holds.any(0)), old.lot, new)


def changes_between(previous: PreviousPlan, problem: Problem, plan: Plan) -> list[Change]:
    """One for each lot that differs, over the periods that both plans hold, the most urgent first."""
    both = side_by_side(previous, problem, plan)
    found = [
        change
        for j in np.flatnonzero((abs(both.lot - both.previous_lot) > SAME_LOT).any(1))
        for change in _of_item(both.items[j], both.previous_lot[j], both.lot[j])
    ]
    if problem.route_names or previous.routes:
        found = _with_routes(found, previous, problem, plan)
    urgency = get_args(Action)
    return sorted(found, key=lambda change: (change.act_by, urgency.index(change.action), -change.relative_size))


def _with_routes(changes: list[Change], previous: PreviousPlan, problem: Problem, plan: Plan) -> list[Change]:
    """The changes with their routes, and one more for each lot that differs only in those."""
    place = {label: t for t, label in enumerate(problem.periods)}
    kept = previous.matched(previous.items, previous.periods, previous.routes)[0]
    old, new = (_routes_taken(each, place) for each in (replace(previous, plan=kept), problem.labelled(plan)))
    listed = {(change.item, change.period) for change in changes}
    for (item, t), routes in new.items():
        if (item, t) not in listed and old.get((item, t), routes) != routes:
            lot = float(plan.lot[problem.row_of[item], t or 0])
            changes = [*changes, Change(item, "reroute", t, t, lot, lot)]
    return [
        replace(x, previous_route=old.get((x.item, x.previous_period), ""), route=new.get((x.item, x.period), ""))
        for x in changes
    ]


def _routes_taken(labelled: PreviousPlan, place: dict[str, int]) -> dict[tuple[str, int | None], str]:
    """By item and period. A split lot's routes have their quantities."""
    names = labelled.routes or ((),)
    taken: dict[tuple[str, int | None], str] = {}
    named = np.flatnonzero([len(own) for own in names])
    lots = labelled.plan.by_route(named, max(1, *map(len, names)))[1]
    for row, t in np.argwhere(lots.sum(1) > SAME_LOT).tolist():
        runs = sorted(
            (name, lot) for name, lot in zip(names[named[row]], lots[row, :, t], strict=False) if lot > SAME_LOT
        )
        if labelled.periods[t] in place:
            text = runs[0][0] if len(runs) == 1 else " and ".join(f"{name} ({number(lot)})" for name, lot in runs)
            taken[labelled.items[named[row]], place[labelled.periods[t]]] = text
    return taken


def _of_item(item: str, old: Floats, new: Floats) -> Iterator[Change]:
    had, has = old > SAME_LOT, new > SAME_LOT
    for t in np.flatnonzero(had & has & (abs(new - old) > SAME_LOT)).tolist():
        yield Change(item, "more" if new[t] > old[t] else "less", t, t, float(old[t]), float(new[t]))
    dropped, added = np.flatnonzero(had & ~has), np.flatnonzero(has & ~had)
    moves = _moves(dropped, added, np.cumsum(had & has))
    for was, now in moves.items():
        yield Change(item, "earlier" if now < was else "later", was, now, float(old[was]), float(new[now]))
    yield from (Change(item, "cancel", t, None, float(old[t]), 0.0) for t in dropped.tolist() if t not in moves)
    yield from (Change(item, "new", None, t, 0.0, float(new[t])) for t in added.tolist() if t not in moves.values())


def _moves(dropped: Ints, added: Ints, stretch: Ints) -> dict[int, int]:
    """Old period -> new period, the nearest together. A lot never moves past one that stays, nor past another move."""
    from scipy.optimize import linear_sum_assignment

    moves: dict[int, int] = {}
    for between in np.intersect1d(stretch[dropped], stretch[added]):
        was, now = dropped[stretch[dropped] == between], added[stretch[added] == between]
        rows, columns = linear_sum_assignment((was[:, None] - now) ** 2)  # squares keep the lots in their order
        moves |= zip(was[rows].tolist(), now[columns].tolist(), strict=True)
    return moves
