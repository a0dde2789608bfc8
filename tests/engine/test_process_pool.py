import os
import time
from concurrent.futures import BrokenExecutor

import psutil
import pytest

from sinrtrack.engine.process_pool import ProcessPool, kept_pool, stop_kept_pools


def test_returns_results_and_errors_and_notices_a_death():
    with ProcessPool(1) as pool:
        assert pool.submit(os.getpid).result(60) != os.getpid()
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result(60)
        with pytest.raises(BrokenExecutor):
            pool.submit(os._exit, 1).result(60)


def test_leaving_ends_busy_workers():
    before = set(psutil.Process().children())
    with ProcessPool(2) as pool:
        sleeping = pool.submit(time.sleep, 3600)
        pool.submit(bytes, 10**7).result(60)
    assert isinstance(sleeping.exception(), BrokenExecutor)
    assert set(psutil.Process().children()) <= before


def test_a_sweeps_jobs_share_their_workers_until_one_fails():
    def worker():
        with kept_pool(1) as pool:
            return pool.submit(os.getpid).result()

    first = worker()
    assert worker() == first
    with pytest.raises(BrokenExecutor), kept_pool(1) as pool:
        pool.submit(os._exit, 1).result()
    last = worker()
    stop_kept_pools()
    assert last != first and not psutil.pid_exists(last)
