"""The files in version_3/ were written in run format 3. Every later release must open them: never make them anew."""

from pathlib import Path

import pytest

import lotwise
from lotwise.erp import export
from lotwise.runs.exchange import import_run
from tests.runs.helpers import ended


def test_a_run_of_version_3_keeps_its_ordered_lots_its_tolerance_and_its_ids(workspace):
    data = (Path(__file__).parent / "version_3" / "ordered.lotwise").read_bytes()
    result = workspace.result(ended(workspace, import_run(workspace, data)).id)
    assert result.objective == pytest.approx(449.3210)
    assert [line.number for line in result.problem.order_lines] == ["P1"]
    assert result.problem.previous.ordered.any() and lotwise.tables(result)["changes"].empty
    assert result.tolerance is not None
    assert export(result, "csv").orders[0].id == "lotwise_mo_2000cdd270_0_1a4eef721e"


def test_a_run_of_version_3_keeps_its_overfull_store_and_its_scenarios_for_sold_items(workspace):
    data = (Path(__file__).parent / "version_3" / "overfull.lotwise").read_bytes()
    result = workspace.result(ended(workspace, import_run(workspace, data)).id)
    assert result.objective == pytest.approx(2769.501)
    assert result.concessions.storage_excess[0] == pytest.approx(600, abs=0.5)
    assert result.scenarios.demand.shape == (16, 2, 6)
    assert result.scenarios.rows.tolist() == [0]


def test_a_run_of_version_3_keeps_its_routes_families_closed_days_and_lost_sales(workspace):
    data = (Path(__file__).parent / "version_3" / "shop_floor.lotwise").read_bytes()
    result = workspace.result(ended(workspace, import_run(workspace, data)).id)
    problem, routes = result.problem, lotwise.tables(result)["routes"]
    assert result.objective == pytest.approx(239.0)
    assert routes[routes["period"] == "2027-03-22"][["route", "lot"]].to_numpy().tolist() == [["old", 25]]
    assert problem.firm_routes.route.tolist() == ["old"] and problem.families.family.tolist() == ["Red", "Pit"]
    assert problem.is_shut.tolist() == [False, False, True, False] and problem.is_lost.sum() == 1
