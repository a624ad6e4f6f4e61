"""The file in version_3/ was written in run format 3. Every later release must open it: never make it anew."""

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
