"""Where jobs run: local processes, or a Dask cluster. Only the main process touches the cache."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any

from sinrtrack.engine.job import Arrays, environment
from sinrtrack.engine.machine import default_workers
from sinrtrack.engine.process_pool import ProcessPool, kept_pool
from sinrtrack.errors import SinrtrackError

Pool = tuple[Executor, Callable[[], int]]  # the executor, and how many jobs it should hold at a time

CONNECT_SECONDS = 5


def execute(
    stage: str, function: Callable[..., Arrays], expected: list[str], arguments: dict[str, Any]
) -> Arrays:
    """Run one job in a worker. A result of other code would be cached under the wrong key."""
    if environment(stage, function) != expected:
        raise SinrtrackError(
            "a worker has other code or library versions than this command: "
            "install the same everywhere, restart any Dask workers or notebook, and run again"
        )
    return function(**arguments)


@contextmanager
def local_pool(workers: int | None, parallel_jobs: int, keep: bool) -> Iterator[Pool]:
    """With ``keep``, the workers stay for the next job of a sweep."""
    # Jobs of a sweep often wait for each other's traces, so each gets twice its share.
    workers = workers or max(1, 2 * default_workers() // max(parallel_jobs, 2))
    with kept_pool(workers) if keep else ProcessPool(workers) as pool:
        yield pool, lambda: 2 * workers


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Dask itself gives a dead worker's jobs to another."""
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
        yield client.get_executor(pure=False), partial(_dask_capacity, client)


def _dask_capacity(client: Any) -> int:
    """Workers come and go, as on a cluster's queue."""
    threads = client.nthreads().values()
    if any(count > 1 for count in threads):
        raise SinrtrackError(
            "the ray tracer cannot share a process: start each Dask worker with --nthreads 1"
        )
    return 4 * max(len(threads), 1)
