"""The Lagrangian relaxation: with the shared rows in the objective, the model splits into one program an item."""

from functools import partial

import numpy as np
from scipy.sparse import diags_array

from lotwise.domain import Floats, Instance, Plan, Problem
from lotwise.solvers.exact.constraints import component_stocks, components
from lotwise.solvers.exact.definitions import WHOLE_MODEL
from lotwise.solvers.exact.model import SHARED, Model
from lotwise.solvers.exact.tightening import echelon_service, setup_windows
from lotwise.solvers.lagrange_benders.benders import Benders

_LEAST_SETUP = 0.05  # a fractional setup below this is not rounded up


class LagrangianRelaxation:
    """The rows for capacity, shared setups, storage, risk, components and their cover are `rows · x ≤ sides`."""

    def __init__(self, instance: Instance, known: Plan | None) -> None:
        self.model = model = Model(instance, known, (*WHOLE_MODEL, echelon_service, setup_windows))
        program = model.program
        self.binaries = model.columns("X", "Y", "Z")
        self.columns = [np.flatnonzero(model.column_item == j) for j in range(len(instance.problem.items))]
        self.items = [
            Benders(
                program.part(np.flatnonzero(model.row_item == j), columns),
                np.isin(columns, self.binaries),
                partial(self.rounded, j),
            )
            for j, columns in enumerate(self.columns)
        ]

        shared = np.flatnonzero(model.row_item == SHARED)
        is_upper = np.isfinite(program.row_upper[shared])
        # Rows in days and rows in pieces take the same subgradient step, so each is restated in units of product.
        largest = abs(program.matrix[shared][:, model.columns("Q", "route_Q", "P", "varying")]).max(axis=1).toarray()
        scale = np.where(is_upper, 1, -1) / np.where(largest > 0, largest, 1)
        self.rows = diags_array(scale) @ program.matrix[shared]
        self.sides = scale * np.where(is_upper, program.row_upper[shared], program.row_lower[shared])

        rebate, multipliers = _holding_rebate(instance.problem), np.zeros(len(model.row_item))
        rows, places = model.rows(components)
        multipliers[rows] = np.array([rebate[j] * chance for j, _, _, chance in component_stocks(instance)])[places]
        self.first_multipliers = (multipliers * model.row_unit)[shared] / abs(scale)

        # Overtime and θ each loosen one row. If they have no limit, a multiplier above their cost would be unbounded.
        self.slacks = model.columns("O", "theta", "F")
        self.highest_multiplier = np.full(len(shared), np.inf)
        unlimited = self.slacks[np.isinf(program.upper[self.slacks])]
        entries = self.rows[:, unlimited].tocoo()
        self.highest_multiplier[entries.row] = program.cost[unlimited[entries.col]] / -entries.data

    def lagrangian_cost(self, multipliers: Floats) -> Floats:
        """The cost of each column in the Lagrangian."""
        return self.model.program.cost + multipliers @ self.rows

    def without_items(self, multipliers: Floats) -> tuple[float, Floats]:
        """The part of the bound that belongs to no item, and a vector of all columns with its overtime."""
        program, cost = self.model.program, self.lagrangian_cost(multipliers)
        values = np.zeros(len(cost))
        bought = self.slacks[(cost[self.slacks] < 0) & np.isfinite(program.upper[self.slacks])]
        values[bought] = program.upper[bought]
        return float(program.offset - multipliers @ self.sides + cost @ values), values

    def rounded(self, j: int, relaxed: Floats) -> Floats:
        """Item j's columns, with a setup wherever its fractional setups add up to one more, and Y and Z by the rule."""
        model = self.model
        values = np.zeros(len(model.program.cost))
        values[self.columns[j]] = relaxed
        share = model.read("X", values)
        setup = np.diff(np.ceil(share.cumsum(1) - _LEAST_SETUP), prepend=0) > 0
        extension, reduction = (model.read(name, values) * setup / np.where(setup, share, 1) for name in "ER")
        plan = model.with_routes(Plan(setup, np.zeros_like(share), extension, reduction), values)
        return model.integers_of(plan)[self.columns[j]]

    def excess(self, values: Floats) -> Floats:
        """By how much a solution exceeds each shared row, which is a subgradient."""
        return self.rows @ values - self.sides


def _holding_rebate(problem: Problem) -> Floats:
    """[item]: a multiplier on a component's stock at which no parent gains by using it up.

    At zero, a parent that is cheaper to hold would be made without end, and the bound would be useless.
    """
    bom, charged = problem.bom, problem.holding_cost.copy()
    for parent in np.argsort(problem.levels, kind="stable"):
        parts = bom.component[bom.parent == parent]
        saved = bom.quantity[bom.parent == parent] @ charged[parts]
        if saved > charged[parent]:
            charged[parts] *= charged[parent] / saved
    return problem.holding_cost - charged
