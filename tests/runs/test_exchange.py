import io
import json
import random
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Bom, Delivered, Diagnosis, Plan, Result, Scenarios
from lotwise.evaluation import evaluate
from lotwise.runs import Request, RunsError, Workspace
from lotwise.runs.codec import FORMAT_VERSION, FormatError, decode, encode
from lotwise.runs.exchange import ExportedRun, export_run, import_run
from tests.builders import random_instance
from tests.runs.helpers import PROBLEM, SETTINGS, ended, lot_for_lot

RESULT = lot_for_lot()


def exported(result=RESULT, request=None):
    return encode(ExportedRun("run", "0.1.0", request or Request(result.problem, SETTINGS), result), compress=True)


def edited(data, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        document = json.loads(source.read("run.json"))
        change(document)
        for name in source.namelist():
            target.writestr(name, json.dumps(document) if name == "run.json" else source.read(name))
    return out.getvalue()


@pytest.mark.parametrize("seed", range(8))
def test_a_result_survives_the_stored_format(seed):
    instance = random_instance(seed)
    plan = Plan.static(instance.problem.mean + 1, np.ones(len(instance.problem.items)) if seed % 2 else None)
    result = Result(
        problem=instance.problem, settings=instance.settings, scenarios=instance.scenarios, status="feasible",
        method="exact", seconds=np.float64(1.5), plan=plan, evaluation=evaluate(instance, plan), lower_bound=-np.inf,
        diagnosis=Diagnosis(("Grüße, 日本",), 0.5), trace=RESULT.trace,
    )  # fmt: skip
    assert decode(Result, encode(result)) == result


def test_fields_that_came_or_went_between_releases_are_tolerated():
    def change(document):
        document["content"]["from_the_future"] = 1
        del document["content"]["trace"], document["content"]["settings"]["lag"]

    assert decode(Result, edited(encode(RESULT), change)) == replace(RESULT, trace=())


def test_an_import_shows_only_figures_worked_out_here(workspace):
    one = np.ones(1)
    boast = Delivered(10, 1.0, 0.0, one, one, one, one, one, one, 0.0, True)
    settings = replace(SETTINGS, scheduler="the file's", workers=99)
    flattering = replace(
        RESULT, delivered=boast, settings=settings, evaluation=replace(RESULT.evaluation, fill_rate=one * 7)
    )
    run_id = ended(workspace, import_run(workspace, exported(flattering, Request(PROBLEM, settings)))).id

    result = workspace.result(run_id)
    assert (result.plan, result.evaluation, result.trace) == (RESULT.plan, RESULT.evaluation, RESULT.trace)
    assert result.delivered.cost == pytest.approx(75)
    assert "not proved again" in result.bound_scope
    assert result.settings == workspace.request(run_id).settings == SETTINGS

    bob = Workspace(workspace.queue, "bob")
    assert bob.result(ended(bob, import_run(bob, export_run(workspace, run_id))).id) == result


def with_problem(**changes):
    return exported(replace(RESULT, problem=replace(PROBLEM, **changes)))


BAD_FILES = {
    "empty": (b"", "cut short"),
    "a table": (b"item,period\n", "another kind"),
    "cut short": (exported()[:-40], "cut short"),
    "newer": (edited(exported(), lambda d: d.update(version=FORMAT_VERSION + 1)), "newer Lotwise"),
    "wrong type": (edited(exported(), lambda d: d["content"].update(name=[1])), "altered"),
    "bad setting": (edited(exported(), lambda d: d["content"]["request"]["settings"].update(lag=7)), "altered"),
    "objects": (edited(exported(), lambda d: d["content"]["result"]["plan"]["lot"].update(dtype="O")), "altered"),
    "cheaper": (exported(replace(RESULT, evaluation=replace(RESULT.evaluation, setup_cost=61.0))), "cost does not"),
    "short lots": (exported(replace(RESULT, plan=Plan.static(PROBLEM.mean / 2))), "breaks a constraint"),
    "plan's size": (exported(replace(RESULT, plan=Plan.static(np.ones((2, 2))))), "plan is broken"),
    "no figures": (exported(replace(RESULT, evaluation=None)), "missing"),
    "bound": (exported(replace(RESULT, lower_bound=80.0)), "bound is above"),
    "optimum": (exported(replace(RESULT, status="optimal")), "claims an optimum"),
    "status": (exported(replace(RESULT, status="infeasible")), "status does not fit"),
    "other data": (exported(request=Request(replace(PROBLEM, mean=PROBLEM.mean * 2), SETTINGS)), "other data"),
    "negative": (with_problem(holding_cost=-np.ones(1)), "holding cost is out of range"),
    "sizes": (with_problem(volume=np.ones(2)), "differ in size"),
    "loop": (with_problem(bom=Bom.of([(0, 0, 1)])), "bill of materials"),
    "unknown item": (with_problem(bom=Bom.of([(0, 5, 1)])), "bill of materials"),
    "probability": (
        exported(replace(RESULT, scenarios=Scenarios(("1",), np.ones(1) / 2, PROBLEM.mean[None]))),
        "scenarios",
    ),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_a_damaged_import_is_refused_with_its_cause(workspace, case):
    data, cause = BAD_FILES[case]
    with pytest.raises(RunsError, match=cause):
        import_run(workspace, data)
    assert workspace.runs() == []


def test_a_changed_byte_is_noticed_or_harmless():
    data, rng = exported(), random.Random(0)
    whole, refused = decode(ExportedRun, data), 0
    for _ in range(200):
        changed = bytearray(data)
        changed[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        try:
            assert decode(ExportedRun, bytes(changed)) == whole
        except FormatError:
            refused += 1
    assert refused > 50


def test_a_small_file_that_unpacks_past_the_limit_is_refused(start_queue):
    guest = Workspace(start_queue(public_max_mb=1), "guest", public=True)
    with pytest.raises(RunsError, match="too large"):
        import_run(guest, exported(lot_for_lot(scenarios=40_000)))
