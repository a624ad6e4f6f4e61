"""The layers of pyproject.toml, as import-linter holds them in CI."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
LINT = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"


def test_an_upward_import_inside_a_function_is_found(tmp_path):
    shutil.copytree(ROOT / "core" / "lotwise", tmp_path / "lotwise", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)

    def lint():
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONIOENCODING": "utf-8"}
        return subprocess.run([sys.executable, "-c", LINT], cwd=tmp_path, env=environment, capture_output=True)

    assert (run := lint()).returncode == 0, run.stdout.decode()
    (tmp_path / "lotwise" / "planning" / "cycle.py").write_text("def f():\n    import lotwise.analysis.compare\n")
    assert (run := lint()).returncode == 1 and b"lotwise.planning.cycle" in run.stdout


def test_no_folder_has_more_than_25_modules():
    modules = Counter(path.parent.relative_to(ROOT) for path in (ROOT / "core" / "lotwise").rglob("*.py"))
    assert modules and not {folder: count for folder, count in modules.items() if count > 25}
