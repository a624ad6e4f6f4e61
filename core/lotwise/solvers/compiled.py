"""Numba decorators for loops that allocate nothing. Without reference counts and wrappers they compile far faster."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Callable[..., Any]) -> Any:
    """Only other compiled functions may call the result."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return njit(function, **options)


def kernel(function: Callable[..., Any]) -> Any:
    try:
        return njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # no folder can hold the cache, so each process compiles for itself
        return njit(function, **_OPTIONS)


def is_cached(compiled: Any) -> bool:
    source, folder = Path(compiled.py_func.__code__.co_filename), Path(compiled.stats.cache_path or "")
    files = folder.glob(f"{source.stem}.{compiled.__name__}-*.nbc")
    return any(path.stat().st_mtime >= source.stat().st_mtime for path in files)
