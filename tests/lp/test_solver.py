import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

from lotwise.lp import INF, Builder, HighsError, Solver


def diet(*, integer=False, size=1):
    """Minimise 7 + 2x + 3y with x + y ≥ 4.5 and x ≤ 3."""
    lp = Builder()
    amounts = lp.columns(2, cost=[2, 1], high=[3, INF], size=size, integer=integer)
    lp.charge(amounts[1], 2)
    row = lp.rows(1, low=4.5, size=size)
    lp.add(row, amounts, 0.25)
    lp.add(row, amounts, 0.75)
    lp.constant = 7
    return lp.program(), amounts


@pytest.mark.parametrize("size", [1, 1e-3, 1e4])
def test_an_lp_gives_values_and_prices_in_its_own_units(size):
    program, amounts = diet(size=size)
    solver = Solver(program)
    solution = solver.solve()
    assert (solution.outcome, solution.objective, solution.bound) == ("optimal", *[pytest.approx(17.5)] * 2)
    assert solution.values == pytest.approx([3, 1.5])
    assert solver.row_duals() == pytest.approx([3])
    assert solver.reduced_costs() == pytest.approx([-1, 0])
    solver.set_costs(amounts, [5, 3])
    solver.set_bounds(amounts, 0, [3, 4])
    assert solver.solve().values == pytest.approx([0.5, 4])
    solver.add_rows(csr_array([[1.0, 0]]), low=2, size=size)
    assert solver.solve().values == pytest.approx([2, 2.5])


def test_a_mip_reports_its_solutions_and_may_solve_others_meanwhile():
    solver, seen = Solver(diet(integer=True, size=10)[0], presolve="off"), []
    solver.watch(lambda values, _: seen.append((values, Solver(diet()[0]).solve().objective)), lambda _: False)
    solution = solver.solve()
    assert (solution.objective, solution.bound) == pytest.approx((19, 19))
    assert seen[-1][0] == pytest.approx([3, 2])
    assert seen[-1][1] == pytest.approx(17.5)


def test_only_a_proof_is_called_infeasible():
    program, amounts = diet()
    assert Solver(program, presolve="off", simplex_iteration_limit=0).solve().outcome == "unknown"
    solver = Solver(program.with_fixed(amounts, np.ones(2)))
    assert not (solution := solver.solve())
    assert solution.outcome == "infeasible"
    assert solver.dual_ray()[0] > 0


def test_a_refused_call_is_loud():
    program, _ = diet()
    with pytest.raises(HighsError, match="no_such_option"):
        Solver(program, no_such_option=1)
    program.matrix.data[0] = np.nan
    with pytest.raises(HighsError):
        Solver(program)


def test_the_caller_may_use_highs_with_more_threads_before_and_after():
    def callers_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.addVar(1, 2)
        return highs.run()

    assert callers_solve() == highspy.HighsStatus.kOk
    assert Solver(diet()[0]).solve().objective == pytest.approx(17.5)
    assert callers_solve() == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)
