import numpy as np
import pytest

from lotwise.demand import with_history
from lotwise.demand.forecasting import clean, rolling_forecasts, season_length
from lotwise.domain import Settings
from tests.histories import steady, with_past

NAN = np.nan


def forecast_of(demand, **more):
    return with_history(with_past(demand, **more), Settings())


def test_level_trend_season_and_intermittent_demand_each_get_their_method():
    rng, t = np.random.default_rng(1), np.arange(66)
    truth = np.array([100 + 0 * t, 50 + 4 * t, 100 + 60 * np.sin(t * np.pi / 6), 0.9 + 0 * t])
    demand = truth + rng.normal(0, 5, truth.shape)
    demand[3] = 3 * (rng.random(66) < 0.3)
    made = rolling_forecasts(demand[:, :60], 12, 6)
    assert made.method == ("level", "level, trend", "level, season", "intermittent")
    assert made.mean[-1, :3] == pytest.approx(truth[:3, 60:], rel=0.06, abs=8)
    assert made.mean[-1, 3] == pytest.approx(demand[3, 30:60].mean(), rel=0.25)


def test_noise_is_not_taken_for_a_season():
    made = rolling_forecasts(steady(12, 60), 12, 12)
    assert abs(made.mean[-1] - 100).mean() < 4


def test_one_year_shows_a_peak_that_many_items_share():
    shape = np.tile(np.random.default_rng(2).choice([0.8, 1.4], 52), 2)
    shape[[20, 72]] = 4
    made = rolling_forecasts((steady(12, 104) * shape)[:, :70], 52, 4)
    assert made.mean[-1].mean(0) == pytest.approx(100 * shape[70:74], rel=0.15)


def test_no_past_forecast_depends_on_later_demand():
    demand = steady(3, 40)
    other = demand * np.where(np.arange(40) < 30, 1, 3)
    assert np.array_equal(*(rolling_forecasts(d, 12, 4).mean[:30] for d in (demand, other)))


def test_the_season_follows_the_calendar_or_else_the_data():
    monthly = steady(4, 48) + np.tile(np.random.default_rng(0).normal(0, 40, 12), 4)
    assert [season_length(monthly, days) for days in (1, 1.4, 7, 30.4375, 365.25, None)] == [7, 5, 52, 12, 0, 12]
    assert season_length(steady(4, 120), None) == 0


@pytest.mark.parametrize(
    ("recorded", "mean", "notice"),
    [
        ([0] * 25 + [50, 52, 48, 51, 49] * 3, 50, "Sales began after the history did"),
        ([NAN] * 25 + [50, 52, 48, 51, 49] * 3, 50, "Sales began after the history did"),
        ([50, 52, 48] * 10 + [0] * 10, 0, "Sales have stopped"),
        ([50, 52, 48] * 10 + [NAN] * 10, 0, "Sales have stopped"),
        ([50, 52, 48] * 11 + [NAN] * 4 + [50] * 3, 50, "The history has gaps"),
        ([20, NAN] * 20, 10, "many blanks and no 0"),
        ([50] * 30 + [130, -30] + [50] * 8, 50, "Returns exceed sales"),
        ([NAN] * 37 + [40, 50, 60], 50, "shorter than 12 periods"),
        ([0] * 40, 0, "no recent sales"),
    ],
)
def test_odd_histories_get_a_sound_forecast_and_a_notice(recorded, mean, notice):
    problem = forecast_of([recorded, steady(1, 40)[0]])
    assert problem.mean[0] == pytest.approx(mean, rel=0.12)
    [said] = [line for line in problem.notices if notice in line]
    assert "'item 0'" in said and "'item 1'" not in said


def test_a_last_period_that_is_not_complete_is_left_out():
    demand = steady(5, 30)
    problem = forecast_of(demand * np.where(np.arange(30) < 29, 1, 0.2))
    assert problem.mean == pytest.approx(forecast_of(demand[:, :29]).mean, rel=0.02)
    assert any("last period, 30," in line for line in problem.notices)


def test_a_period_without_any_sale_is_a_gap_unless_it_recurs():
    demand = steady(5, 40)
    demand[:, [5, 17, 29, 20]] = 0
    assert np.flatnonzero(np.isnan(clean(demand, 12).demand[0])).tolist() == [20]


def test_an_item_out_of_season_is_not_discontinued():
    demand = np.tile([80.0] * 7 + [0] * 5, 3)[None]
    demand[0, :2] = 70
    assert forecast_of(demand, days=30.4375).mean[0] == pytest.approx(80, rel=0.25)


@pytest.mark.parametrize("periods", [1, 2, 3, 5, 9, 14])
@pytest.mark.parametrize("horizon", [1, 20])
def test_any_length_of_history_gives_a_forecast(periods, horizon):
    problem = forecast_of(steady(2, periods), horizon=horizon)
    assert problem.mean == pytest.approx(100, abs=30)
    assert periods < 3 or ((problem.std > 0) & (problem.std < 70)).all()
