import numpy as np
import pytest

from lotwise.analysis.execution import release_now, replay
from tests.analysis.results import result_of
from tests.builders import make_problem


def parent_and_part(part_lots=200, **settings):
    problem = make_problem([[100] * 3, [0] * 3], bom=[(0, 1, 1)], std=[[10], [0]], holding_cost=[2, 1], setup_cost=5)
    lots = [[100] * 3, np.broadcast_to(part_lots, 3)]
    return result_of(problem, lots, extension=[[20], [0]], reduction=[[10], [0]], **settings)


def demand(*values):
    return np.array([values, np.zeros(len(values))])


@pytest.mark.parametrize(
    ("lag", "known", "period", "lot"),
    [(0, [130], 0, 120), (0, [130, 95], 1, 105), (0, [130, 95, 50], 2, 90),
     (1, [], 0, 100), (1, [130], 1, 120), (1, [130, 95], 2, 105)],
)  # fmt: skip
def test_the_lot_to_release(lag, known, period, lot):
    release = release_now(parent_and_part(lag=lag), demand(*known))
    assert (release.period, release.lot.tolist()) == (period, [lot, 200])


def test_a_cut_is_shown_and_made_up_later():
    result = parent_and_part([105, 200, 100])
    first = release_now(result, demand(115))
    assert (first.lot[0], first.adjustment[0], first.cut[0]) == pytest.approx((105, 15, 10))
    assert first.is_short.tolist() == [False, True]
    second = release_now(result, demand(115, 100))
    assert (second.lot[0], second.to_make_up[0], second.stock[0]) == pytest.approx((110, 10, -10))


@pytest.mark.parametrize("lag", [0, 1])
def test_lots_that_left_the_rule_are_made_up(lag):
    release = release_now(parent_and_part(lag=lag), demand(*[100, 100][: 2 - lag]), released=np.array([[88], [200]]))
    assert (release.lot[0], release.stock.tolist()) == (112, [-12, 112])


@pytest.mark.parametrize("lag", [0, 1])
def test_releasing_period_by_period_gives_the_replay(lag):
    result = parent_and_part([102, 100, 104], lag=lag)
    for seed in range(10):
        whole = replay(result, seed=seed)
        assert whole.released == pytest.approx(whole.planned + whole.adjustment - whole.cut)
        for t in range(3):
            for history in (None, whole.released[:, :t]):
                assert release_now(result, whole.demand[:, : t + 1 - lag], history).lot == pytest.approx(
                    whole.released[:, t]
                )


def test_replay_by_hand():
    whole = replay(parent_and_part(), demand(130, 95, 50))
    assert whole.net_stock.tolist() == [[-10, 0, 40], [80, 175, 285]]
    assert whole.cost == 6 * 5 + 2 * 40 + 540
    assert (whole.service_level[0], whole.fill_rate[0]) == pytest.approx((1 - 10 / 300, 1 - 10 / 275))


@pytest.mark.parametrize(
    ("known", "released", "message"),
    [
        (demand(), None, "1 to 3 periods"),
        (demand(100, -1), None, "item 0 in period 2 is -1"),
        (demand(np.nan), None, "item 0 in period 1 is nan"),
        (np.array([[100], [5]]), None, "item 1 is a component"),
        (demand(100, 100), np.array([[300], [200]]), "period 1 need more of item 1"),
    ],
)
def test_bad_actuals_are_refused(known, released, message):
    with pytest.raises(ValueError, match=message):
        release_now(parent_and_part(), known, released)
