"""Builds the Pyomo model, compiles it for HiGHS, and translates between its columns and plans."""

from collections.abc import Iterable

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, Objective, Var
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, LinearStandardFormInfo, StandardFormFormat

from lotwise.domain import Floats, Instance, Ints, Plan
from lotwise.domain.routes import Runs
from lotwise.evaluation import adjustments, simulate
from lotwise.lp import Program, Solver
from lotwise.solvers.exact.constraints import Family
from lotwise.solvers.exact.definitions import WHOLE_MODEL, total_cost
from lotwise.solvers.exact.limits import derive_limits
from lotwise.solvers.exact.scaling import natural_units, rescaled
from lotwise.solvers.exact.tightening import TIGHTENING
from lotwise.solvers.exact.variables import Variables

SHARED = -1  # in place of an item, for a row or column that belongs to none
_NOTHING = 1e-9  # units


class Model:
    """The MIP of an instance as a matrix, `program`. `row_item` and `column_item` give each row's and column's item."""

    def __init__(
        self,
        instance: Instance,
        known: Plan | None = None,
        families: Iterable[Family] = WHOLE_MODEL + TIGHTENING,
        *,
        is_soft: bool = False,
    ) -> None:
        """With `is_soft`, it has best effort's slack variables, for which the tightening rows are not valid."""
        self.instance, self.limits = instance, derive_limits(instance, known, is_soft=is_soft)
        model, owner = _state_model(Variables(instance, self.limits, is_soft=is_soft), families)
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.row_item = np.array([owner[id(row.constraint)] for row in form.rows])
        self._rows = np.array(
            [(row.constraint.parent_component().name, row.constraint.index()) for row in form.rows], dtype=object
        )
        self.column_item = np.full(len(form.columns), SHARED)
        self._columns: dict[str, tuple[Ints, tuple[Ints, ...]]] = {}
        self._unit = np.ones(len(form.columns))
        item_unit, resource_unit, money_unit = natural_units(instance)
        position = {id(column): k for k, column in enumerate(form.columns)}
        for variable in model.component_objects(Var):
            used = {position[id(entry)]: index for index, entry in variable.items() if id(entry) in position}
            if not used:
                continue
            columns, index = np.array(list(used)), np.array(list(used.values())).reshape(len(used), -1).T
            self._columns[variable.name] = columns, tuple(index)
            if variable.name not in ("O", "theta", "F"):
                self.column_item[columns] = index[0]
            if variable.name in ("theta", "varying", "mean_varying"):
                self._unit[columns] = money_unit
            elif not form.columns[columns[0]].is_integer():
                self._unit[columns] = (resource_unit if variable.name == "O" else item_unit)[index[0]]
        self.program, self.row_unit = rescaled(_as_program(form), self._unit)

    def rows(self, family: Family) -> tuple[Ints, Ints]:
        """The family's rows, and the place of each among those that it yielded."""
        rows = np.flatnonzero(self._rows[:, 0] == family.__name__)
        return rows, self._rows[rows, 1].astype(int) - 1

    def columns(self, *names: str) -> Ints:
        """The columns of these variables."""
        return np.concatenate([np.zeros(0, int)] + [self._columns[name][0] for name in names if name in self._columns])

    def pick(self, name: str, array: np.ndarray) -> Floats:
        """The entries of `array` for `columns(name)`; a variable that no row or cost uses has no column."""
        return array[self._columns[name][1]].astype(float) if name in self._columns else np.zeros(0)

    def read(self, name: str, values: Floats, shape: tuple[int, ...] | None = None) -> Floats:
        """One variable's values as an array, [item, period] unless `shape` says otherwise."""
        out = np.zeros(shape or self.instance.problem.shape)
        if name in self._columns:
            columns, index = self._columns[name]
            out[index] = values[columns] * self._unit[columns]
        return out

    def plan_from(self, values: Floats) -> Plan:
        """The plan in a solution, without the solver's noise and without empty setups that gain nothing."""
        rules, is_cut = self.instance.lot_rules, self.read("is_cut", values) > 0.5
        is_set_up = self.read("X", values) > 0.5
        lot, extension, reduction = (self.read(name, values).clip(min=0) * is_set_up for name in "QER")
        lot = np.where(rules.is_firm & ~is_cut, rules.smallest, lot)
        step = self.limits.step[:, None] * ~(rules.is_firm | is_cut)
        lot = np.where(step > 0, np.round(lot / np.where(step > 0, step, 1)) * step, lot)
        lot, extension, reduction = (_without_noise(amount) for amount in (lot, extension, reduction))
        if self.instance.settings.whole_units:
            extension, reduction = extension.round(), reduction.round()
        # A limit that no scenario reaches is arbitrary, so state only what the plan relies on.
        used = adjustments(self.limits.surprise, extension, reduction)
        most, least = used.max(0).clip(min=0), (-used).max(0).clip(min=0)
        if self.instance.settings.whole_units:
            most, least = np.ceil(most), np.ceil(least)
        extension, reduction = np.minimum(extension, most), np.minimum(np.minimum(reduction, least), lot)
        opening = None
        if self.instance.chooses_opening_stock:
            opening = _without_noise(self.read("I0", values, lot.shape[:1]).clip(min=0))
        stays = is_set_up & ~is_cut & rules.stays_if_empty
        return self.with_routes(Plan((lot + extension > 0) | stays, lot, extension, reduction, opening), values)

    def with_routes(self, plan: Plan, values: Floats) -> Plan:
        """`plan`, whose lots are shared among the routes as in a solution."""
        routes, rules = self.instance.problem.routes, self.instance.lot_rules
        if not routes.has_choices:
            return plan
        shape, is_cut = (*plan.lot.shape, routes.count.max()), self.read("is_cut", values)[routes.item] > 0.5
        setup, lot, extension = (
            self.read(f"route_{name}", values, shape)[routes.item, :, routes.number].clip(min=0) for name in "XQE"
        )
        step = rules.step[routes.item] * ~is_cut
        lot = np.where(step > 0, np.round(lot / np.where(step > 0, step, 1)) * step, lot)
        if self.instance.settings.whole_units:  # extensions that no scenario reaches were taken off the whole
            before = extension.round().cumsum(0) - extension.round()
            left = plan.max_extension[routes.item] - (before - before[routes.first][routes.item])
            extension = left.clip(0, extension.round())
        is_chosen = (setup > 0.5) | (setup >= routes.by_item(np.maximum, setup)[routes.item]) & (setup > 0)
        is_used = is_chosen & (lot + extension > _NOTHING)
        is_needed = (
            ~routes.by_item(np.logical_or, is_used)[routes.item] | self.instance.route_rules.must_set_up & ~is_cut
        )
        return routes.with_runs(plan, Runs(is_used | is_chosen & is_needed, lot, extension))

    def integers_of(self, plan: Plan) -> Floats:
        """A vector of all columns in which the integer ones describe `plan`."""
        delta, multiple = self.limits.surprise, self.instance.problem.lot_multiple[:, None]
        left = (delta - adjustments(delta, plan.max_extension, plan.max_reduction).cumsum(-1)).transpose(1, 2, 0)
        is_set_up = plan.setup[..., None]
        arrays = {
            "X": plan.setup, "whole_Q": plan.lot, "whole_E": plan.max_extension, "whole_R": plan.max_reduction,
            "Y": is_set_up & (left > 1e-9), "Z": is_set_up & (left < -1e-9),
            "packs": plan.lot / np.where(multiple > 0, multiple, 1),
        }  # fmt: skip
        routes = self.instance.problem.routes
        runs, step = routes.runs(plan), self.instance.lot_rules.step[routes.item]
        by_route = {"X": runs.setup, "packs": runs.lot / np.where(step > 0, step, 1), "whole_E": runs.extension}
        for name, array in by_route.items():
            arrays[f"route_{name}"] = np.zeros((*plan.lot.shape, routes.count.max()))
            arrays[f"route_{name}"][routes.item, :, routes.number] = array
        arrays["F"] = routes.shared.called_for(runs.setup)
        if "is_out" in self._columns:
            problem, demand = self.instance.problem, self.instance.scenarios.demand
            short = -simulate(problem, plan, demand, self.instance.settings.lag).net_stock
            waiting = short - problem.losable(np.arange(len(problem.items)), demand)
            arrays |= {"is_out": (short > 1e-9).transpose(1, 2, 0), "is_late": (waiting > 1e-9).transpose(1, 2, 0)}
        values = np.zeros(len(self.program.cost))
        for name, array in arrays.items():
            values[self.columns(name)] = self.pick(name, array)
        return values

    def cost_of(self, name: str, per_unit: Floats) -> Floats:
        """A cost for every column, which charges one variable alone."""
        cost = np.zeros(len(self.program.cost))
        cost[self.columns(name)] = self.pick(name, per_unit)
        return cost * self._unit


def completed(program: Program, values: Floats, seconds: float, fixed: Ints | None = None) -> Floats | None:
    """The cheapest solution with the `fixed` columns (all integer ones, by default) as in `values`."""
    fixed = np.flatnonzero(program.is_integer) if fixed is None else fixed
    solution = Solver(program.with_fixed(fixed, values[fixed].round()).relaxed()).solve(seconds)
    return solution.values if solution else None


def _state_model(variables: Variables, families: Iterable[Family]) -> tuple[ConcreteModel, dict[int, int]]:
    """The Pyomo model, and the item of each row by the row's id."""
    model, owner = variables.model, {}
    for family in families:
        rows = ConstraintList()
        model.add_component(family.__name__, rows)
        for item, row in family(variables):
            owner[id(rows.add(row))] = SHARED if item is None else item
    model.total_cost = Objective(expr=total_cost(variables))
    return model, owner


def _as_program(form: LinearStandardFormInfo) -> Program:
    sense, side = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    bounds = np.array([column.bounds for column in form.columns], dtype=float)
    return Program(
        cost=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
        matrix=form.A.tocsr().astype(float),
        row_lower=np.where(sense <= 0, side, -np.inf),
        row_upper=np.where(sense >= 0, side, np.inf),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        is_integer=np.array([column.is_integer() for column in form.columns]),
    )


def _without_noise(amount: Floats) -> Floats:
    return np.where(abs(amount - amount.round()) < 1e-9, amount.round(), amount)
