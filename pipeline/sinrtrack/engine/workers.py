"""Where jobs run: local processes, or a Dask cluster. Only the main process touches the cache."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from sinrtrack.engine.job import Arrays, environment
from sinrtrack.engine.process_pool import ProcessPool
from sinrtrack.support.errors import SinrtrackError

Pool = tuple[Executor, int]

BYTES_PER_WORKER = 2 * 2**30
MAX_DEFAULT_WORKERS = 16
CONNECT_SECONDS = 5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def default_workers() -> int:
    from joblib import cpu_count  # it honours containers' and Slurm's limits

    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(1, min(cpu_count(), memory // BYTES_PER_WORKER, MAX_DEFAULT_WORKERS))


def execute(
    stage: str, function: Callable[..., Arrays], expected: list[str], arguments: dict[str, Any]
) -> Arrays:
    """Run one job in a worker. A result of other code would be cached under the wrong key."""
    if environment(stage, function) != expected:
        raise SinrtrackError(
            "a worker has other code or library versions than this command: "
            "install the same everywhere, restart any Dask workers, and run again"
        )
    return function(**arguments)


@contextmanager
def local_pool(workers: int | None, parallel_jobs: int) -> Iterator[Pool]:
    """An executor, and how many jobs to keep in its hands."""
    # Jobs of a sweep often wait for each other's traces, so each gets twice its share.
    workers = workers or max(1, 2 * default_workers() // max(parallel_jobs, 2))
    os.environ.update({**_ONE_THREAD, **os.environ})
    with ProcessPool(workers) as pool:
        yield pool, 2 * workers


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """As ``local_pool``. Dask itself gives a dead worker's jobs to another."""
    try:
        from distributed import Client
    except ImportError:
        raise SinrtrackError("Dask is not installed: install sinrtrack with its extra [dask]") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SinrtrackError(
            f"no Dask scheduler answers at {address}: start one, or mend execution.scheduler "
            "(tcp://HOST:PORT)"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise SinrtrackError(
                f"the scheduler at {address} has no workers: start some with `dask worker`"
            ) from None
        threads = client.nthreads().values()
        if max(threads) > 1:
            raise SinrtrackError(
                "the ray tracer cannot share a process: start each Dask worker with --nthreads 1"
            )
        yield client.get_executor(pure=False), 4 * len(threads)
