"""Working under a cap on a process's address space (`ulimit -v`), and telling when memory has run out.

Under such a cap, libraries fail in many ways, and OpenBLAS retries for ever.
"""

import contextlib
import ctypes
import math
import mmap
import sys
import threading
from functools import cache
from pathlib import Path

_MEGABYTE = 2**20
_FOR_LIBRARIES = 420 * _MEGABYTE  # NumPy, SciPy and their two copies of OpenBLAS
_NEARLY_FULL = 250 * _MEGABYTE  # the largest library may not fit into less
_FOR_COMPILER = 550 * _MEGABYTE
_STACK = 4 * _MEGABYTE
_M_ARENA_MAX = -8  # glibc's option


def memory_cap() -> float:
    """In bytes; inf for none."""
    if sys.platform != "linux":  # elsewhere such a cap is not enforced
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _room() -> float:
    if (cap := memory_cap()) == math.inf:
        return cap
    return cap - int(Path("/proc/self/statm").read_bytes().split()[0]) * mmap.PAGESIZE


def has_room_for_compiler() -> bool:
    """Whether Numba can be loaded, and leave enough to test and write a plan."""
    return "numba" in sys.modules or _room() > _FOR_COMPILER


@cache
def adapt_to_cap() -> None:
    """Makes threads modest, and has OpenBLAS take its buffers while there is room, or raises MemoryError."""
    if memory_cap() == math.inf:
        return
    if _room() < (_NEARLY_FULL if "numpy" in sys.modules else _FOR_LIBRARIES):
        raise MemoryError
    with contextlib.suppress(AttributeError):  # another C library has no arenas, which take 64 MB a thread
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    threading.stack_size(_STACK)
    import numpy as np
    from scipy.linalg import blas

    square = np.ones((300, 300))
    blas.dgemm(1.0, square @ square, square)


def is_out_of_memory(error: BaseException) -> bool:
    """Near the cap, a library that cannot be loaded or a thread that cannot start means the same."""
    if isinstance(error, MemoryError):
        return True
    return isinstance(error, ImportError | OSError | RuntimeError | SystemError) and _room() < _NEARLY_FULL


def under_cap() -> str:
    """Words to add to "memory ran out"."""
    cap = memory_cap()
    return "" if cap == math.inf else f" under the cap of {cap / _MEGABYTE:,.0f} MB a process (ulimit -v)"


def not_enough_memory() -> str:
    return f"There is not enough memory{under_cap()}. Allow more, or use fewer --scenarios, items or periods."
