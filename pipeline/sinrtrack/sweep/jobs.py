"""Each job of a sweep records how it ended, so that one failure costs the others nothing."""

import json
import logging
import os
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import FORMAT_VERSION, write_text

log = logging.getLogger(__name__)

RUN_ID = "SINRTRACK_RUN_ID"


@dataclass(frozen=True)
class JobStatus:
    sweep_id: str
    number: int
    overrides: list[str]
    folder: str  # relative to the sweep's
    status: str = "failed"
    error: str = "the job was stopped before it ended; run the sweep again to resume it"
    format_version: int = FORMAT_VERSION


class SweepWatcher(Callback):
    """Hydra tells only its callbacks where a sweep's folder is."""

    folder: ClassVar[Path | None] = None

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        SweepWatcher.folder = Path(config.hydra.sweep.dir).resolve()


def run_job(work: Callable[[], None], sweep: Path, folder: Path, number: int, overrides: list[str]) -> None:
    # The record is beside the job's folder, which two jobs could be told to share.
    record = sweep / ".jobs" / f"{number}.json"
    job = JobStatus(os.environ[RUN_ID], number, overrides, os.path.relpath(folder, sweep))
    try:
        for other in read_jobs(sweep):
            if other.folder == job.folder and other.number != number:
                raise SinrtrackError(
                    f"job {other.number} has the same folder: put ${{hydra.job.num}} in hydra.sweep.subdir"
                )
        write_text(record, json.dumps(asdict(job)))
        work()
        job = replace(job, status="done", error="")
    except SinrtrackError as error:
        job = replace(job, error=str(error))
    except Exception as error:
        job = replace(
            job, error=f"{type(error).__name__}: {' '.join(str(error).split())[:300]}; see error.log"
        )
        with suppress(SinrtrackError):
            write_text(folder / "error.log", traceback.format_exc())
    if job.error:
        log.error("Job %s failed: %s", number, job.error)
    write_text(record, json.dumps(asdict(job)))


def read_jobs(sweep: Path) -> list[JobStatus]:
    """This sweep's jobs, and none that an earlier sweep left in the same folder."""
    jobs = []
    for path in (sweep / ".jobs").glob("[0-9]*.json"):
        with suppress(OSError, ValueError, TypeError):
            jobs.append(JobStatus(**json.loads(path.read_bytes())))
    return sorted((job for job in jobs if job.sweep_id == os.environ[RUN_ID]), key=lambda job: job.number)
