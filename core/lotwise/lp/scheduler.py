"""Keeps our solves and those of the calling program apart.

HiGHS keeps one task scheduler for each thread, sized by the first solve there, and refuses any later solve that asks
for another number of threads. So our solves begin and end without one.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import highspy

_thread = threading.local()


@contextmanager
def own_scheduler() -> Iterator[None]:
    if getattr(_thread, "is_solving", False):  # within a callback, the outer solve still needs its scheduler
        yield
        return
    highspy.Highs.resetGlobalScheduler(True)
    _thread.is_solving = True
    try:
        yield
    finally:
        _thread.is_solving = False
        highspy.Highs.resetGlobalScheduler(True)
