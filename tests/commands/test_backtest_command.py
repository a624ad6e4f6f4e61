import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lotwise.analysis.backtest import Backtest
from lotwise.reports.backtest.answer import backtest_answer
from lotwise.reports.backtest.files import backtest_record
from lotwise.runs.codec import decode
from tests.histories import steady

FROZEN = Path(__file__).parent / "backtest_1"  # as the first version wrote them: never regenerate
QUICK = ("--horizon", 5, "--iterations", 1, "--no-calibration", "--scenarios", 64)


@pytest.fixture
def case(tmp_path):
    (folder := tmp_path / "case").mkdir()
    months = [f"{2025 + t // 12}-{t % 12 + 1:02}" for t in range(20)]
    pd.DataFrame(steady(2, 20), pd.Index(["<b>Pump", "007"], name="item"), months).to_csv(folder / "history.csv")
    (folder / "items.csv").write_text("item,setup_cost,opening_stock,lead_time\n<b>Pump,400,150,1\n007,400,90,1\n")
    (folder / "receipts.csv").write_text("item,period,quantity\n007,2026-06,55\n")
    return folder


def test_it_writes_both_policies_and_every_plan(command, case):
    done = command("backtest", case, "--out", "out", "--start", "2026-05", *QUICK)
    assert done.status == 0 and done.out.startswith("Over 4 periods Lotwise delivered")
    rows = pd.read_csv("out/backtest.csv", dtype={"item": str})
    assert list(rows) == ["policy", "item", "period", "demand", "lot", "stock", "lost"] and len(rows) == 2 * 2 * 4
    for _, run in rows.query("item == '007'").groupby("policy"):
        flow = run["lot"].shift(fill_value=0) - run["demand"] + 55 * (run["period"] == "2026-06")
        assert run["stock"].tolist() == pytest.approx((90 + flow.cumsum()).tolist())
    plans = pd.read_csv("out/plans.csv")
    assert list(plans) == ["made", "item", "period", "lot"] and plans["period"].max() > "2026-08"
    written, first = (json.loads((folder / "backtest.json").read_text()) for folder in (Path("out"), FROZEN))
    assert written.keys() >= first.keys() and written["lotwise"].keys() >= first["lotwise"].keys()
    assert "<b>Pump" not in Path("out/backtest.html").read_text("utf-8")


@pytest.mark.parametrize("start", ["2024-01", "2025-02", "2026-08", "2031-01", "soon"])
def test_a_start_that_cannot_be_replayed_is_refused(command, case, start):
    done = command("backtest", case, "--out", "out", "--start", start)
    assert done.status == 2 and "--start" in done.err and not Path("out").exists()


def test_a_case_without_a_history_is_refused(command):
    Path("forecast.csv").write_text("item,period,mean\nPump,1,5\n")
    done = command("backtest", "forecast.csv", "--out", "out")
    assert done.status == 2 and "history" in done.err


def test_a_saved_backtest_of_the_first_version_opens_with_its_figures():
    record = backtest_record(decode(Backtest, (FROZEN / "backtest.zip").read_bytes()))
    first = json.loads((FROZEN / "backtest.json").read_text())
    assert record["setups_changed"] == pytest.approx(first["setups_changed"])
    for policy in ("lotwise", "mrp"):
        assert {name: record[policy][name] for name in first[policy]} == pytest.approx(first[policy])


def test_the_answer_says_plainly_where_lotwise_loses():
    test = decode(Backtest, (FROZEN / "backtest.zip").read_bytes())
    test = replace(test, periods=test.periods * 6, periods_asked=24, targets=0 * test.targets + test.service_level)

    def answer(mrp_costs, **changes):
        costs = {name: mrp_costs * getattr(test.lotwise, name) for name in ("setup_cost", "holding_cost")}
        return backtest_answer(replace(test, mrp=replace(test.lotwise, **costs), **changes))

    assert answer(1.25).tone == "success" and "20% lower cost" in answer(1.25).title
    assert answer(0.8).tone == "warning" and "25% higher cost" in answer(0.8).title
    assert answer(0.8).details[0].startswith("Lotwise loses")
    short = answer(1.25, targets=test.targets + 0.02)
    assert short.tone == "warning" and "short of the target" in short.title
    assert answer(1.25, periods_asked=30).tone == "warning"


def test_no_saving_is_claimed_where_a_tiny_item_hides_that_the_large_one_is_served_worse():
    test = decode(Backtest, (FROZEN / "backtest.zip").read_bytes())
    demand = np.ones(test.demand.shape) * [[10_000], [1]]

    def run(large, tiny, cost):
        stock, each = -demand * [[1 - large], [1 - tiny]], np.full(demand.shape[1], cost)
        return replace(test.lotwise, stock=stock, setup_cost=each, holding_cost=each)

    test = replace(test, periods=test.periods * 6, periods_asked=24, demand=demand, lotwise=run(0.9, 1, 80.0))
    hidden, fair = replace(test, mrp=run(0.95, 0.95, 100.0)), replace(test, mrp=run(0.9, 1, 100.0))
    assert backtest_answer(fair).tone == "success" and "20% lower cost" in backtest_answer(fair).title
    answer, record = backtest_answer(hidden), backtest_record(hidden)
    assert answer.tone == "warning" and "lower cost" not in answer.title and "90.0% by volume" in answer.title
    assert not record["equal_service"] and record["mrp"]["service_by_volume"] == pytest.approx(0.95)
