"""Sets Lotwise up in .venv beside this file, then runs it. It needs only Python 3.11 or newer.

python run.py                  open the dashboard
python run.py test [ARGS]      run the tests; ARGS go to pytest
python run.py solve INPUT...   or any other `lotwise` command
python run.py install          only install, with the development tools
"""

import hashlib
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
STAMP = VENV / "lotwise-installed.txt"
# Without a wheel, pip would try to compile these for minutes, and then complain of a missing compiler.
COMPILED = "numba,llvmlite,numpy,scipy,pandas,pyarrow,highspy,cryptography,python-calamine"
WINDOWS_LONGEST_PATH = 259
DEEPEST_FILE = 150  # characters below .venv, in Streamlit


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


def obstacle() -> str:
    """What is known to keep the libraries from installing here."""
    system, machine = sys.platform, sysconfig.get_platform().rpartition("-")[2]
    if system == "darwin" and platform.machine() == "x86_64":
        return (
            "This Python is built for Intel Macs, for which Numba, the solver's compiler, has no ready-made package. "
            "On a Mac with Apple silicon, use a Python for arm64, outside Rosetta. On an Intel Mac, use the "
            "container or a server: see docs/hosting.md."
        )
    if system == "win32" and machine != "amd64":
        return (
            "This Python is not the 64-bit one for Intel and AMD (x64), the only kind on Windows for which all the "
            "libraries have ready-made packages. Install that one, which Windows 11 also runs on ARM, and delete .venv."
        )
    if system == "win32" and len(str(VENV)) + DEEPEST_FILE > WINDOWS_LONGEST_PATH:
        return (
            f"This folder may lie too deep: Windows takes paths of {WINDOWS_LONGEST_PATH} characters at most, unless "
            "long paths are turned on. Move it to a shorter path, such as C:\\Lotwise."
        )
    return ""


def explain(pip_errors: str) -> str:
    lacking = re.search(r"No matching distribution found for ([\w.-]+)", pip_errors)
    if re.search("Retrying|ConnectionError|ProxyError|SSLError|timed out", pip_errors):
        return "pip could not reach its package index. Check the network, then run this again."
    if "No space left" in pip_errors or "not enough space" in pip_errors:
        return "The disk is full. The libraries need about 1 GB."
    if known := obstacle():
        return known
    if lacking or "no matching distributions available" in pip_errors:
        python = f"Python {sys.version_info[0]}.{sys.version_info[1]} on {sysconfig.get_platform()}"
        return (
            f"{lacking[1] if lacking else 'A library'} has no ready-made package for {python}. Delete .venv and try "
            "an earlier Python, from 3.11 on, or use the container: see docs/hosting.md."
        )
    return "pip's message is above."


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
    pip += [f"--only-binary={COMPILED}", "--editable", ".[dev]" if with_tools else "."]
    done = subprocess.run(pip, cwd=ROOT, stderr=subprocess.PIPE, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{done.stderr}\nThe installation failed. {explain(done.stderr)}")
    print("Compiling the solver.", flush=True)
    succeeds(
        PYTHON, "-c", "from lotwise.runs.worker_functions import compile_solver; compile_solver()"
    )  # or else on first use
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
        return hand_over("-m", "pytest", "-n2", "--dist=loadfile", *arguments[1:])
    return hand_over("-m", "lotwise", *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
