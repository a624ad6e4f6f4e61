from dataclasses import replace

import pytest

from lotwise.analysis.study import PAPER_SETTINGS, paper_study
from lotwise.runs.analyses import StudyKey, find_study, study_key, submit_study
from lotwise.runs.workspace import new_run


def test_a_study_is_resumed_by_its_key_whatever_it_is_called(workspace, monkeypatch):
    monkeypatch.setattr(workspace.queue, "add", lambda jobs: None)  # it is stored, and never starts
    study, key = paper_study(PAPER_SETTINGS, quick=True), StudyKey("paper", "5")
    first = submit_study(workspace, "One name", key, study)
    assert submit_study(workspace, "Another name", key, study) == find_study(workspace, key).id == first
    assert submit_study(workspace, "One name", StudyKey("sweep", "5"), study) != first


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("The paper's experiment, 2.5 s a plan", ("paper", "2.5")),
        ("Leeds from period 1, sweep 0a1b2c3d", ("sweep", "0a1b2c3d")),
    ],
)
def test_a_study_of_an_earlier_release_has_its_key_in_its_name(name, key):
    assert study_key(replace(new_run(name, "task"), summary={"done": 1, "total": 9})) == key
