"""Run the jobs that the cache lacks, and keep each result as soon as it comes."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

import numpy as np
from tqdm import tqdm

from sinrtrack.engine.job import Arrays, Gather, Job, Keyed, digest, environment
from sinrtrack.engine.store import Store
from sinrtrack.engine.workers import Pool, execute
from sinrtrack.errors import SinrtrackError
from sinrtrack.jit.code_version import ONCE


class Runner(ExitStack):
    """Workers start with the first job that is not cached, and stop when the ``with`` block ends."""

    def __init__(self, store: Store, open_pool: Callable[[], AbstractContextManager[Pool]]) -> None:
        super().__init__()
        self.store, self._open_pool = store, open_pool
        self.stages: dict[str, dict[str, Any]] = {}
        self._pool: Pool | None = None
        self._ready: set[str] = set()

    @contextmanager
    def timed(self, stage: str) -> Iterator[dict[str, Any]]:
        """Add the block's time to a stage's record in the manifest."""
        record = self.stages.setdefault(stage, {"seconds": 0.0, "cached": True, "jobs": 0, "jobs_run": 0})
        start = time.perf_counter()
        yield record
        record["seconds"] = round(record["seconds"] + time.perf_counter() - start, 3)

    def ensure(self, stage: str, jobs: Iterable[Job]) -> None:
        """Put the jobs' results in the cache, and first those of the jobs that they need."""
        with self.timed(stage) as record:
            self._ensure(stage, list(jobs), record)

    def meanwhile(self, function: Callable[..., None], *arguments: Any) -> None:
        """Start a call in a worker, and do not wait for its result."""
        self._workers()[0].submit(function, *arguments)

    def resolve(self, value: Any) -> Any:
        """``value``, with each job in it replaced by its result."""
        if isinstance(value, Job):
            return self.store.load(value)
        if isinstance(value, Gather):
            blocks = [self.store.load(job, value.names) for job in value.jobs]
            return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        if isinstance(value, Keyed):
            return value.value
        if isinstance(value, dict):
            return {name: self.resolve(inner) for name, inner in value.items()}
        return [self.resolve(inner) for inner in value] if isinstance(value, list) else value

    def _ensure(self, stage: str, jobs: list[Job], record: dict[str, Any]) -> None:
        wanted = {job.key: job for job in jobs if job.key not in self._ready}
        missing = [job for job in wanted.values() if not self.store.has(job)]
        if missing:
            needs = [need for job in missing for need in _needs(job.arguments)]
            self._ensure(f"data for {stage.split()[-1]}", needs, record)
            with self.store.locked(missing[0].stage, digest(list(wanted))):
                missing = [job for job in missing if not self.store.has(job)]
                if missing:
                    self._run(stage, missing, len(wanted))
        self._ready.update(wanted)
        record["jobs"] += len(wanted)
        record["jobs_run"] += len(missing)
        record["cached"] = record["jobs_run"] == 0

    def _run(self, stage: str, jobs: list[Job], total: int) -> None:
        refresh_s, done = 0.2 if sys.stderr.isatty() else 10, total - len(jobs)
        with tqdm(desc=stage, total=total, initial=done, unit="job", mininterval=refresh_s, delay=1) as bar:
            try:
                for job, result in self._results(jobs):
                    self.store.save(job, result)
                    if job.key.startswith(ONCE):  # no other run can ask for it
                        self.callback(self.store.path(job).unlink, missing_ok=True)
                    bar.update()
            except Exception as error:
                if isinstance(error, BrokenExecutor | MemoryError) or type(error).__name__ == "KilledWorker":
                    raise SinrtrackError(
                        f"a worker died in the {stage} stage, perhaps out of memory: "
                        "lower execution.workers and run again; finished blocks are kept"
                    ) from None
                raise

    def _workers(self) -> Pool:
        self._pool = self._pool or self.enter_context(self._open_pool())
        return self._pool

    def _results(self, jobs: list[Job]) -> Iterator[tuple[Job, Arrays]]:
        pool, capacity = self._workers()
        waiting = deque(jobs)
        running: dict[Future, Job] = {}
        while waiting or running:
            for _ in range(min(len(waiting), capacity() - len(running))):
                job = waiting.popleft()
                code, arguments = environment(job.stage, job.function), self.resolve(job.arguments)
                running[pool.submit(execute, job.stage, job.function, code, arguments)] = job
            # The timeout lets us feed workers that join a cluster while long jobs run.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def _needs(value: Any) -> Iterator[Job]:
    if isinstance(value, Job):
        yield value
    elif isinstance(value, Gather):
        yield from value.jobs
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _needs(inner)
