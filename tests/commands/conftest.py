from types import SimpleNamespace

import pytest

import lotwise
from lotwise.cli import main
from tests.reports.worked_example import worked_result


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `lotwise` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # so that main() leaves the environment alone

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def saved(tmp_path):
    """The worked example, as `lotwise solve` writes it."""
    lotwise.save(worked_result(), tmp_path / "saved")
    return tmp_path / "saved"
