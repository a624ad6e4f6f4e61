"""The files in version_2/ were written in run format 2. Every later release must open them: never make them anew."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from lotwise.evaluation import evaluate
from lotwise.runs import Workspace
from lotwise.runs.exchange import import_run
from tests.runs.helpers import ended

FOLDER = Path(__file__).parent / "version_2"
# Status, objective, the sum of the lots, the cost on unseen demand, and the items that fall short.
FIGURES = {
    "best_effort": ("best_effort", 440.5669, 485.237, 440.3, ["Pump"]),
    "replanned": ("feasible", 431.438, 479.757, 431.5, []),
}


def check(workspace, run):
    result, request = workspace.result(run.id), workspace.request(run.id)
    status, objective, lots, delivered, short = FIGURES[run.name]
    assert (run.state, result.status, [entry.item for entry in result.shortfalls]) == ("finished", status, short)
    assert (result.objective, result.plan.lot.sum()) == pytest.approx((objective, lots))
    assert result.delivered.cost == pytest.approx(delivered, rel=0.01)  # an import measures it again
    evaluation = evaluate(result.instance, result.plan)
    assert (evaluation.objective, evaluation.violations) == (pytest.approx(objective), ())

    problem = request.problem
    assert (problem.customer_orders.sum(), np.nansum(problem.firm_lot), problem.closing_target.sum()) == (36, 35, 10)
    assert (problem.unstarted.quantity.tolist(), problem.supplier[1]) == ([10], "Pumps & Co")
    assert (problem.history.demand.shape, problem.previous.items) == ((1, 30), ("Lamp", "Gone"))
    assert (request.start, request.settings.freeze, request.settings.consume_forward) == (problem.previous, 1, 1)
    assert result.problem.errors.covers[0] and (result.problem.aim is not None) == (run.name == "replanned")


@pytest.mark.parametrize("name", FIGURES)
def test_an_exported_run_of_version_2_imports(workspace, name):
    check(workspace, ended(workspace, import_run(workspace, (FOLDER / f"{name}.lotwise").read_bytes())))


def test_a_data_folder_with_runs_of_version_2_opens(start_queue, tmp_path):
    shutil.copy(FOLDER / "runs.sqlite", tmp_path)
    workspace = Workspace(start_queue(data_dir=tmp_path), "local")
    assert {run.name for run in workspace.runs()} == set(FIGURES)
    for run in workspace.runs():
        check(workspace, run)
