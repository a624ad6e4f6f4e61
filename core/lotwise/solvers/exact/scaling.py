"""Scales the program, so that the usual amount of each item, resource and sum of money is about a hundred.

HiGHS's tolerances are absolute: with lots of millions at a millionth each, it proves bounds that are false.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from lotwise.domain import Floats, Instance
from lotwise.lp import Program

_USUAL = 100.0
_TOLERATED = 5  # powers of two; what is off by less keeps its own unit


def natural_units(instance: Instance) -> tuple[Floats, Floats, float]:
    """Units for each item, for each resource and for money."""
    problem = instance.problem
    own = np.maximum(problem.mean, instance.scenarios.demand.mean(0)).mean(1, keepdims=True)
    rate = problem.bom.explode(own)[0][:, 0]
    hours = problem.routes.even.period_load(rate)
    money = np.array(problem.holding_cost @ rate)
    return _power_of_two(rate / _USUAL), _power_of_two(hours / _USUAL), float(_power_of_two(money / _USUAL))


def rescaled(program: Program, unit: Floats) -> tuple[Program, Floats]:
    """The same program with each column counted in its `unit`, and the units that centre its rows on one."""
    matrix = csr_array(program.matrix @ diags_array(unit))
    amounts = abs(matrix[:, np.flatnonzero(~program.is_integer | (program.upper > 1))])
    amounts.eliminate_zeros()
    largest = amounts.max(axis=1).toarray()
    amounts.data = 1 / amounts.data
    inverse_smallest = amounts.max(axis=1).toarray()
    row_unit = _power_of_two(np.sqrt(largest / np.where(largest > 0, inverse_smallest, 1)))
    scaled = replace(
        program,
        cost=program.cost * unit,
        matrix=csr_array(diags_array(1 / row_unit) @ matrix),
        row_lower=program.row_lower / row_unit,
        row_upper=program.row_upper / row_unit,
        lower=program.lower / unit,
        upper=program.upper / unit,
    )
    return scaled, row_unit


def _power_of_two(size: Floats) -> Floats:
    """Dividing by a power of two loses no digits."""
    exponent = np.log2(np.where(size > 0, size, 1)).round()
    return 2.0 ** np.where(abs(exponent) > _TOLERATED, exponent, 0)
