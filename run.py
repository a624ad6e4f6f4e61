"""Sets Lotwise up in .venv beside this file, then runs it. It needs only Python 3.11 or newer.

python run.py                  open the dashboard
python run.py test [ARGS]      run the tests; ARGS go to pytest
python run.py solve INPUT...   or any other `lotwise` command
python run.py install          only install, with the development tools
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
STAMP = VENV / "lotwise-installed.txt"


def succeeds(*command: str) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def create_environment() -> None:
    print(f"Creating {VENV}", flush=True)
    if succeeds(sys.executable, "-m", "venv", "--clear", str(VENV)):
        return
    shutil.rmtree(VENV, ignore_errors=True)
    sys.exit(
        f"Python could not create {VENV}. Check that you may write there. "
        "On Debian or Ubuntu, first run: sudo apt install python3-venv"
    )


def install(with_tools: bool) -> None:
    """Does nothing if the same dependencies were installed before, for this folder."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    installed = STAMP.read_text().split() if STAMP.is_file() else []
    if wanted in installed and (not with_tools or "dev" in installed) and succeeds(PYTHON, "-c", ""):
        return
    if not succeeds(PYTHON, "-m", "pip", "--version"):
        create_environment()
    print("Installing Lotwise and its libraries. This takes a few minutes, once.", flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
    if subprocess.run([*pip, "--editable", ".[dev]" if with_tools else "."], cwd=ROOT).returncode:
        sys.exit("The installation failed: pip's message is above. Check the network, then run this again.")
    print("Compiling the solver.", flush=True)
    succeeds(PYTHON, "-c", "from lotwise.runs.work import compile_solver; compile_solver()")  # or else on first use
    STAMP.write_text(f"{wanted} dev" if with_tools else wanted)


def hand_over(*arguments: str) -> int:
    if os.name == "posix":
        os.execv(PYTHON, [PYTHON, *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child, which keeps the best plan
    return subprocess.run([PYTHON, *arguments]).returncode


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Lotwise needs Python 3.11 or newer: see https://www.python.org/downloads/")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if not arguments or arguments[0] in ("--port", "--host"):
        arguments = ["dashboard", *arguments]
    install(with_tools=arguments[0] in ("test", "install"))
    if arguments[0] == "install":
        return 0
    if arguments[0] == "test":
        os.chdir(ROOT)
        return hand_over("-m", "pytest", *arguments[1:])
    return hand_over("-m", "lotwise", *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
