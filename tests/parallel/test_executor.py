import os
import time

import psutil
import pytest

from lotwise.parallel.executor import ProcessPool
from lotwise.parallel.process import WorkerDied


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
