"""The wheel, and the set-up script."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import run

ROOT = Path(__file__).parents[1]


def test_the_wheel_is_whole_and_solves_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    app = tmp_path / "site" / "lotwise" / "_app"
    for source, packed in (
        (ROOT / "core/lotwise", app.parent),
        (ROOT / "pages", app / "pages"),
        (ROOT / "sample_data", app / "sample_data"),
    ):
        wanted = [path for path in source.rglob("*.*") if "__pycache__" not in path.parts and path.name[0] != "."]
        assert [path for path in wanted if not (packed / path.relative_to(source)).exists()] == []
    assert [path.name for path in (app / ".streamlit").iterdir()] == ["config.toml"]

    def python(*arguments):
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=env, check=True, capture_output=True
        ).stdout

    found = python("-c", "from lotwise.ui.launch import app_folder; print(app_folder() / 'app.py')")
    assert Path(os.fsdecode(found).strip()).samefile(app / "app.py")
    python("-m", "lotwise", "solve", app / "sample_data" / "tiny", "--method", "exact", "--out", "plan")
    assert json.loads((tmp_path / "plan" / "summary.json").read_text())["objective"] > 0


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """What the script asks pip to install, with pip and the hand-over left out."""
    asked = []

    def pip(command, **_):
        asked.extend(command[-1:] if "install" in command else [])
        return subprocess.CompletedProcess(command, 0)

    (tmp_path / "pyproject.toml").write_text("one")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "STAMP", tmp_path / "stamp")
    monkeypatch.setattr(run.subprocess, "run", pip)
    monkeypatch.setattr(run, "hand_over", lambda *arguments: arguments)
    return asked


@pytest.mark.parametrize(
    ("system", "build", "errors", "said"),
    [
        ("darwin", "macosx-14.0-x86_64", "No matching distribution found for numba", "Intel Mac"),
        ("win32", "win-arm64", "No matching distribution found for pyarrow", "x64"),
        ("win32", "win-amd64", "OSError: [Errno 2] No such file or directory", "too deep"),
        ("linux", "linux-riscv64", "No matching distribution found for numba<1", "numba has no ready-made package"),
        ("darwin", "macosx-14.0-x86_64", "Retrying (Retry(total=4)). No matching distribution", "Check the network"),
        ("linux", "linux-x86_64", "Something else", "message is above"),
    ],
)
def test_a_failed_installation_names_its_cause(installs, monkeypatch, system, build, errors, said):
    def pip(command, **_):
        return subprocess.CompletedProcess(command, int("install" in command), stderr=errors)

    monkeypatch.setattr(run.subprocess, "run", pip)
    monkeypatch.setattr(run, "VENV", Path("deep/" * 25))
    monkeypatch.setattr(run, "sys", SimpleNamespace(**vars(sys) | {"platform": system}))
    monkeypatch.setattr(run.sysconfig, "get_platform", lambda: build)
    monkeypatch.setattr(run.platform, "machine", lambda: build.rpartition("-")[2])
    with pytest.raises(SystemExit, match=said):
        run.main([])


def test_the_script_installs_only_when_something_changed(installs, tmp_path):
    assert run.main([]) == ("-m", "lotwise", "dashboard")
    assert run.main(["--port", "9000"]) == ("-m", "lotwise", "dashboard", "--port", "9000")
    assert installs == ["."]
    assert run.main(["test", "-q"]) == ("-m", "pytest", "-n2", "--dist=loadfile", "-q")
    assert run.main(["solve", "plant"]) == ("-m", "lotwise", "solve", "plant")
    assert installs == [".", ".[dev]"]
    (tmp_path / "pyproject.toml").write_text("two")
    run.main([])
    assert installs == [".", ".[dev]", "."]
