"""The stage cache: one ``.npz`` for each job, at ``<cache>/<stage>/<key>.npz``."""

import logging
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.errors import SinrtrackError
from sinrtrack.files import PARTIAL_PREFIX, atomic_path, write_error
from sinrtrack.jit.code_version import ONCE

log = logging.getLogger(__name__)

STAGES = ("bler_curves", "survey", "traces", "feedback", "estimates", "tuning", "scores", "studies")
_OURS = re.compile(rf"(({ONCE})?[0-9a-f]{{32}}|{re.escape(PARTIAL_PREFIX)}[0-9a-f]{{12}})\.npz")
_DAMAGE = (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._reported: set[Path] = set()

    def path(self, job: Job) -> Path:
        return self.folder / job.stage / f"{job.key}.npz"

    def has(self, job: Job) -> bool:
        """Whether the result is there and passes its checksums."""
        path = self.path(job)
        if not path.is_file():
            return False
        with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
            if archive.namelist() and archive.testzip() is None:
                return True
        if path not in self._reported:
            log.warning("The cache file %s is damaged, and will be rebuilt.", path)
            self._reported.add(path)
        return False

    def load(self, job: Job, names: Sequence[str] | None = None) -> Arrays:
        """The result, or those of ``names`` that it has."""
        try:
            with np.load(self.path(job), allow_pickle=False) as archive:
                return {name: archive[name] for name in archive.files if names is None or name in names}
        except _DAMAGE:
            raise SinrtrackError(
                f"{self.path(job)} was removed or damaged during the run: run again"
            ) from None

    def save(self, job: Job, arrays: Arrays) -> None:
        with atomic_path(self.path(job)) as partial:
            np.savez(partial, **arrays)  # type: ignore[arg-type]

    @contextmanager
    def locked(self, stage: str, key: str) -> Iterator[None]:
        """Wait for any other run that is doing the same work. A killed run's lock goes with it."""
        lock = FileLock(self.folder / stage / f"{key.removeprefix(ONCE)}.lock")
        try:
            (self.folder / stage).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                log.info("Waiting for another run, which is computing the same %s.", stage)
                lock.acquire()
        except OSError as error:
            raise write_error(self.folder, error) from error
        try:
            yield
        finally:
            lock.release()

    def files(self, stage: str) -> list[Path]:
        """A stage's results and half-written files, and nothing that someone else has put there."""
        return [path for path in (self.folder / stage).glob("*.npz") if _OURS.fullmatch(path.name)]

    def clear(self, stages: Sequence[str]) -> None:
        locks = [path for stage in STAGES for path in (self.folder / stage).glob(f"{'[0-9a-f]' * 32}.lock")]
        try:
            for path in locks:
                with FileLock(path, timeout=0):
                    path.unlink()
            for stage in stages:
                for path in self.files(stage):
                    path.unlink()
        except Timeout:
            raise SinrtrackError(
                f"a run is filling {self.folder}: clear it when that run has ended"
            ) from None
        except OSError as error:
            raise write_error(self.folder, error) from error
