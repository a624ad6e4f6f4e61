import numpy as np
import pytest

from lotwise.demand import forecast_std, with_forecast_error
from lotwise.domain import Settings
from tests.builders import make_problem


def test_a_missing_std_gets_the_default_and_a_notice():
    problem = with_forecast_error(make_problem([[50], [100]], std=[[np.nan], [7]]), Settings())
    assert problem.std.tolist() == [[10], [7]]
    (notice,) = problem.notices
    assert "20%" in notice
    assert "1 of the 2 items" in notice
    assert with_forecast_error(problem, Settings()) == problem


def test_a_chosen_cv_needs_no_notice():
    problem = with_forecast_error(make_problem([50], std=np.nan), Settings(cv=0.1))
    assert (problem.std.tolist(), problem.notices) == ([[5]], ())


def test_items_without_demand_need_no_notice():
    problem = with_forecast_error(make_problem([[50], [0]], std=[[3], [np.nan]]), Settings())
    assert (problem.std.tolist(), problem.notices) == ([[3], [0]], ())


def test_scenarios_give_the_std_but_the_problem_stays_as_stated():
    problem = make_problem([20], std=np.nan, demand=[10, 15, 35])
    assert with_forecast_error(problem, Settings()) == problem
    assert forecast_std(problem, Settings())[0, 0] == pytest.approx(np.std([10, 15, 35], ddof=1))


def test_scenarios_are_measured_from_a_forecast_of_its_own():
    problem = make_problem([20], std=np.nan, demand=[17, 24], probability=[0.25, 0.75])
    assert forecast_std(problem, Settings())[0, 0] == pytest.approx(np.sqrt(0.25 * 9 + 0.75 * 16))


def test_one_scenario_is_certain_demand():
    assert forecast_std(make_problem([20], std=np.nan, demand=[20]), Settings())[0, 0] == 0
