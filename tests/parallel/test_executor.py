import os
import time

import psutil
import pytest

from lotwise.parallel.executor import ProcessPool
from lotwise.parallel.process import WorkerDied
from lotwise.parallel.spare import borrowed_worker, dismiss_spare


def test_the_pool_outlives_an_error_and_a_dead_worker():
    with ProcessPool(1) as pool:
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        with pytest.raises(WorkerDied):
            pool.submit(os._exit, 3).result()
        assert pool.submit(abs, -2).result() == 2


def test_leaving_the_pool_kills_what_still_runs():
    with ProcessPool(1) as pool:
        worker = psutil.Process(pool.submit(os.getpid).result())
        pool.submit(time.sleep, 1e6)
    worker.wait(60)
    assert not worker.is_running()


def test_a_worker_serves_again_only_after_it_has_answered():
    def borrow(function, *arguments, waits=True):
        with borrowed_worker() as worker:
            worker.call(function, *arguments)
            assert not waits or worker.events.get(timeout=60)[0] == "result"
        return worker

    first = borrow(abs, -2)
    assert borrow(time.sleep, 1e6, waits=False) is first and not first.is_alive()
    second = borrow(abs, -2)
    assert second.is_alive()
    dismiss_spare()
    assert not second.is_alive()
