"""The files in version_1/ were written by release 0.1.0. Every later release must open them: never make them anew."""

import shutil
from pathlib import Path

import pytest

from lotwise.evaluation import evaluate
from lotwise.runs import Workspace
from lotwise.runs.exchange import import_run
from lotwise.runs.links import links_of, open_link
from tests.runs.helpers import ended

FOLDER = Path(__file__).parent / "version_1"


def check(workspace, run):
    assert (run.name, run.state, run.product_version) == ("Bicycles, first quarter", "finished", "0.1.0")
    result, request = workspace.result(run.id), workspace.request(run.id)
    assert (request.problem.shape, request.settings.iterations) == ((12, 13), 6)
    assert (len(result.scenarios), len(result.trace)) == (50, 40)
    assert (result.plan.lot.sum(), result.plan.max_extension.sum()) == (31016, 261)
    assert (result.objective, result.lower_bound) == pytest.approx((41627.3244, 29614.2971))
    assert result.delivered.cost == pytest.approx(41619.15, rel=0.01)  # an import measures it again
    assert evaluate(result.instance, result.plan).objective == pytest.approx(result.objective)
    return result


def test_an_exported_run_of_version_1_imports(workspace):
    check(workspace, ended(workspace, import_run(workspace, (FOLDER / "bicycles.lotwise").read_bytes())))


def test_a_data_folder_of_version_1_opens_with_its_comparison_and_link(start_queue, tmp_path):
    shutil.copy(FOLDER / "runs.sqlite", tmp_path)
    workspace = Workspace(start_queue(data_dir=tmp_path), "local")
    (run,), (link,) = workspace.runs(), links_of(workspace)
    assert workspace.ending(run) == workspace.run(run.id).summary["ending"] == "kept"
    assert open_link(workspace.queue, link).results == {"plan": check(workspace, run)}
