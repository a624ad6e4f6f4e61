"""The ways in which the annealing may make a lot: on one route, or on several in shares that the LPs then free."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from lotwise.domain import Floats, Ints, Plan
from lotwise.domain.operations import Operations
from lotwise.domain.routes import Runs
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.hybrid.kernel.records import OPERATION, OPTION, SHARED, records
from lotwise.solvers.lots.data import LotData

Split = tuple[Ints, Floats]  # routes and their shares
_LEAST_SHARE = 1e-9  # marks a route that is set up, and makes nothing


class RouteOptions:
    """The first options are the routes. Splits follow: those that a move may choose, and those of the plan's lots."""

    def __init__(self, data: LotData, plan: Plan) -> None:
        """`plan` has a route for every lot."""
        self._problem, routes = data.problem, data.problem.routes
        runs, splits = routes.runs(plan), _useful_splits(data)
        chosen = np.r_[routes.item, [routes.item[own[0]] for own, _ in splits]].astype(int)
        self.choices, self.choice_count = np.argsort(chosen, kind="stable"), np.bincount(chosen)

        # A period without a lot gets the route of the item's largest, to start from.
        made = (runs.lot + runs.extension + _LEAST_SHARE) * runs.setup
        weight = np.where(plan.setup[routes.item], made, made.sum(1, keepdims=True))
        is_largest = weight == routes.by_item(np.maximum, weight)[routes.item]
        self.of_cell: Ints = routes.by_item(np.maximum, is_largest * np.arange(len(routes))[:, None])  # [item, period]
        for j, t in np.argwhere(routes.by_item(np.add, runs.setup.astype(int)) > 1).tolist():
            own = routes.first[j] + np.flatnonzero(runs.setup[routes.of_item(j), t])
            self.of_cell[j, t] = len(routes) + len(splits)
            splits.append((own, made[own, t] / made[own, t].sum()))
        rows = [csr_array((share, own, [0, len(own)]), shape=(1, len(routes))) for own, share in splits]
        self._share = csr_array(vstack([eye_array(len(routes)), *rows]))  # [option, route]

    def tables(self) -> dict[str, Any]:
        """The kernel's options, operations and users, and its shared setups without their lots."""
        problem, routes, shared = self._problem, self._problem.routes, self._problem.routes.shared
        takes = csr_array(self._share > 0).astype(float)
        item = routes.item[self._share.indices[self._share.indptr[:-1]]]
        shared_at = np.full((len(problem.items), len(problem.resources) + 1), -1)
        shared_at[routes.item[shared.route], shared.resource[shared.of_member]] = shared.of_member
        times = (
            np.pad(values, ((0, 0), (0, 1))) for values in (self._share @ routes.unit_time, takes @ routes.setup_time)
        )
        visits = np.column_stack([takes @ routes.visits.astype(float) > 0, shared_at[item, -1] >= 0])
        table = Operations.of(next(times), next(times), visits)
        user, resource = np.nonzero(np.column_stack([problem.operations.uses, shared_at[:, -1] >= 0]))
        users = np.bincount(resource, minlength=visits.shape[1])
        family, member = np.unique(np.stack([shared.of_member, routes.item[shared.route]]), axis=1)
        members, which = np.bincount(family, minlength=len(shared) + 1), shared_at[item[table.item], table.resource]
        due = np.pad(problem.shared_is_due, ((0, 0), (1, 0)))
        return {
            "options": records(
                OPTION, len(item), setup_price=(takes.sum(1) - 1) * problem.setup_cost[item],
                run_cost=self._share @ routes.run_cost,
                first_operation=table.first_of_item[:-1], operations=np.diff(table.first_of_item),
            ),
            "choices": self.choices.astype(np.int64),
            "operations": records(
                OPERATION, len(table), per_unit=table.per_unit, per_setup=table.per_setup, resource=table.resource,
                first_user=(users.cumsum() - users)[table.resource], users=users[table.resource], shared=which,
                first_member=len(user) + (members.cumsum() - members)[which], members=members[which],
            ),
            "users": np.r_[user[np.argsort(resource)], member].astype(np.int64),
            "shared": records(SHARED, due.shape, time=shared.time[:, None] * due, price=shared.cost[:, None] * due),
        }  # fmt: skip

    def lots_sharing(self, plan: Plan) -> Ints:
        """[shared setup, period]: how many of the plan's lots call for it."""
        routes, shared = self._problem.routes, self._problem.routes.shared
        pairs, place = np.unique(shared.of_member * len(plan.lot) + routes.item[shared.route], return_inverse=True)
        calls, lots = (
            np.zeros((len(pairs), plan.lot.shape[1]), dtype=bool),
            np.zeros(self._problem.shared_is_due.shape, int),
        )
        np.logical_or.at(calls, place, routes.runs(plan).setup[shared.route])
        np.add.at(lots, pairs // len(plan.lot), calls)
        return lots

    def applied_to(self, plan: Plan, of_cell: Ints) -> Plan:
        """`plan`, with each lot on the routes of its option."""
        routes = self._problem.routes
        if not routes.has_choices:
            return plan
        entries, share = self._share[of_cell.ravel()].tocoo(), np.zeros((len(routes), of_cell.shape[1]))
        share[entries.col, entries.row % of_cell.shape[1]] = entries.data
        return routes.with_runs(plan, Runs(share > 0, share, share))


def _useful_splits(data: LotData) -> list[Split]:
    """For items of which one lot can fill a machine: pairs of the best routes, and ever more of them."""
    routes, splits = data.problem.routes, []
    if not routes.has_choices:
        return []
    reach = data.problem.largest_runs(data.problem.available_time).max(1)
    is_large = routes.by_item(np.maximum, reach) < tuning.SPLIT_BELOW * data.rate
    for j in np.flatnonzero(is_large & (routes.count > 1)).tolist():
        best = sorted((route for route in routes.of_item(j) if reach[route]), key=lambda route: -reach[route])
        sets = [*combinations(best[: tuning.MOST_PAIRED], 2), *(best[:count] for count in range(3, len(best) + 1))]
        splits += [(own := np.sort(each), reach[own] / reach[own].sum()) for each in sets]
    return splits
