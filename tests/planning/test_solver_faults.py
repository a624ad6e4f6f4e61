"""Small cases that a release got wrong, each with an independent answer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lotwise
from benchmarks import tiny_cases
from lotwise.domain import Settings
from lotwise.domain.notices import CALIBRATION_LATE, notice
from lotwise.evaluation.promise import cause_of_a_miss
from lotwise.reports import tables
from lotwise.reports.reopen import read_previous, reopen
from lotwise.reports.verdict import verdict_of
from lotwise.runs.codec import decode, encode
from tests.builders import make_problem

FAULTS = Path(__file__).parent / "faults"
HYBRID = {"method": "hybrid", "workers": 1}
BEST_EFFORT = {"when_short": "best-effort", "iterations": 3, **HYBRID}  # a budget keeps the exact model out of it


def solved(case, folder="in", previous=None, **settings):
    return lotwise.solve(lotwise.load(FAULTS / case / folder), Settings(**settings), previous=previous)


def test_the_hybrid_does_not_settle_on_a_dear_plan():
    result = solved("hybrid-settles-dear", service_level=0.8, risk=0.5, lag=1, **HYBRID)
    assert result.objective == pytest.approx(1005.93, abs=0.01)


def test_a_frozen_lot_is_cut_below_its_minimum_and_not_dropped():
    previous = read_previous(FAULTS / "best-effort-cuts-too-much" / "prev")
    result = solved("best-effort-cuts-too-much", previous=previous, risk=0.2, freeze=2, change_cost=2, **BEST_EFFORT)
    assert result.plan.lot[0, 0] == pytest.approx((17 + 6) / 1.9)  # all the time there is, with overtime


def test_stock_that_overfills_the_store_is_worked_off_and_named(tmp_path):
    result = solved("stock-over-storage", storage=100, **BEST_EFFORT)
    assert result.status == "best_effort"
    assert not result.shortfalls
    used, lots = result.evaluation.storage_used, result.plan.lot
    assert used[0] > 100 >= used[-1] - 1e-3
    assert not lots[1, used > 100.01].any()  # no new lot adds to the excess
    assert "overfills" in verdict_of(result).title
    assert tables.exceptions(result).iloc[0][["Exception", "Subject"]].tolist() == ["Overfull", "Storage"]
    assert decode(type(result), encode(result)).concessions == result.concessions
    lotwise.save(result, tmp_path / "out")
    assert not reopen(tmp_path / "out").evaluation.violations


def test_without_best_effort_such_stock_still_means_no_plan():
    assert solved("stock-over-storage", storage=100, time_limit=3, **HYBRID).status == "infeasible"


def test_demand_with_rare_peaks_gets_its_level():
    result = solved("missed-blames-time", time_limit=120, iterations=2, workers=1)
    assert result.delivered.service_level[0] > 0.94


def test_a_miss_is_blamed_on_time_or_capacity_only_where_they_had_a_part():
    settings = Settings(strategy="static", iterations=1, **HYBRID)
    erratic = lotwise.solve(make_problem([[10, 10]], std=40), settings)
    assert cause_of_a_miss(erratic, 0) == "erratic"
    assert cause_of_a_miss(replace(erratic, notices=(notice(CALIBRATION_LATE, "Late."),)), 0) == "time"
    assert cause_of_a_miss(lotwise.solve(make_problem([[10, 10]], std=2, capacity=50), settings), 0) == "limits"


@pytest.mark.parametrize("folder", ["in", "in-millions"])
def test_best_effort_costs_the_same_in_any_unit(folder, caplog):
    result = solved("depends-on-units", folder, strategy="static", **BEST_EFFORT | {"iterations": 4})
    assert result.objective == pytest.approx(1697.5, rel=1e-3)
    assert not [record for record in caplog.records if record.levelname != "INFO"]


@pytest.mark.parametrize(("seed", "units"), list(zip((0, 1, 3, 6), tiny_cases.UNITS, strict=True)))
def test_other_units_give_the_same_cost_and_service(seed, units):
    problem, settings = tiny_cases.case(seed)
    settings = replace(settings, method="exact")
    found = lotwise.solve(problem, settings)
    assert np.isfinite(found.objective)
    assert tiny_cases.difference_in_other_units(problem, settings, found, *units) < 0.01
