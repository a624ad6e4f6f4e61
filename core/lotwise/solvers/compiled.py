"""Numba decorators for loops that allocate nothing. Without reference counts and wrappers they compile far faster.

Numba's cache notices changes to a function's own file only, and does not tell whether it would accept what it holds.
So a kernel's cache files are named after all that its code depends on: they are either current or not found.
"""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite.binding
import numba
from numba import njit

_log = logging.getLogger(__name__)

_KERNEL_BYTES = 2**20
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Callable[..., Any]) -> Any:
    """Compile a helper that only other compiled functions may call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return njit(function, **options)


def inlined(function: Callable[..., Any]) -> Any:
    """Likewise, for one that is called so often that passing its arguments would show."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return njit(function, **options)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it on disk together with the helpers that it uses."""
    function.__qualname__ += "_" + _fingerprint(function)
    try:
        compiled: Any = njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # no folder can hold the cache, so each process compiles for itself
        return njit(function, **_OPTIONS)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError as error:  # the cache could not be written, but the code is in memory by then
            if not compiled.signatures:
                raise
            _log.info("Numba's cache cannot be written: %s", error)
            return compiled(*arguments)

    vars(call).update(py_func=function, stats=compiled.stats)
    return call


def is_cached(compiled: Any) -> bool:
    """Whether a fresh process would load this kernel, and not compile it."""
    function, folder = compiled.py_func, compiled.stats.cache_path
    name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
    return bool(folder) and any(Path(folder).glob(f"{name}-*.nbc"))


def why_not_cached(compiled: Any) -> str | None:
    """What keeps a kernel from being cached, if anything does."""
    if not (folder := compiled.stats.cache_path):
        return "no folder for it can be written"
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            if probe.write(bytes(_KERNEL_BYTES)) < _KERNEL_BYTES:
                probe.write(b"\0")  # only the write after a short one says why
    except OSError as error:
        return f"{folder}: {error.strerror}"
    return None


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of all that the compiled code depends on: its sources, Numba, Python and the processor."""
    own = Path(function.__code__.co_filename)
    chosen = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    machine = llvmlite.binding.get_host_cpu_name(), _cpu_features(), chosen
    # Numba refuses its cache after a reinstall too, by the file's date.
    digest = hashlib.sha256(repr((numba.__version__, sys.version, machine, _OPTIONS, _date(own))).encode())
    for path in sorted(_sources(function.__globals__, set())):
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()[:16]


def _sources(names: dict[str, Any], found: set[Path]) -> set[Path]:
    """The file of a module, and those of the compiled functions and of its package's modules that it imports."""
    path, package = Path(names["__file__"]), names["__name__"].partition(".")[0]
    if path not in found:
        found.add(path)
        for value in list(names.values()):
            if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
                _sources(vars(value), found)
            elif hasattr(value, "py_func"):
                _sources(value.py_func.__globals__, found)
    return found


def _cpu_features() -> str:
    try:
        return str(llvmlite.binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot read them on every system
        return ""


def _date(path: Path) -> float:
    return path.stat().st_mtime if path.is_file() else 0.0
