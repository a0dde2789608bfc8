"""Hand a command to Hydra, which runs it once or as a sweep."""

import argparse
import gc
import os
import re
import sys
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from sinrtrack.commands.launch import Launch, start
from sinrtrack.config.composing import CONF, explained, new_run_id, prepared, refuse_shadowed
from sinrtrack.config.schema import config_of, typed
from sinrtrack.engine.process_pool import stop_kept_pools
from sinrtrack.errors import SinrtrackError
from sinrtrack.sweep.jobs import RUN_ID, SweepWatcher, read_jobs, run_job


class _UsersMistake(BaseException):
    """Carries a user's mistake past Hydra, which would print a line of its own about an Exception."""


def run_with_hydra(command: str, arguments: list[str]) -> None:
    config_name, schema = config_of(command)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra raises, and does not print and exit
    os.environ[RUN_ID] = new_run_id()
    SweepWatcher.folder = None
    gc.set_threshold(50_000)  # at Python's 700, looking for garbage took an eighth of a sweep's time
    if sys.version_info >= (3, 14):
        # argparse now checks every help text, and Hydra 1.3 has one that is not a string.
        argparse.ArgumentParser._check_help = lambda *_: None  # type: ignore[attr-defined, unused-ignore]

    def task(composed: DictConfig) -> None:
        _task(command, composed, schema)

    try:
        with explained(config_name, schema):
            sys.argv = [f"sinrtrack {command}", *_for_hydra(arguments)]
            hydra.main(str(CONF), config_name, version_base="1.3")(task)()
    except _UsersMistake as mistake:
        raise SinrtrackError(str(mistake)) from None
    finally:
        failures = _close_sweep(command)
    if failures:
        raise SinrtrackError(failures)


def _for_hydra(arguments: list[str]) -> list[str]:
    """Hydra's parser takes the overrides only as one unbroken group."""
    overrides = [word for word in arguments if re.match(r"~|[^-][^=]*=", word)]
    flags = [word for word in arguments if word not in overrides]
    for flag, value in pairwise(part for word in flags for part in word.split("=", 1)):
        if flag in ("--config-dir", "-cd"):
            refuse_shadowed(value)
    return [*map(prepared, overrides), *flags]


def _task(command: str, composed: DictConfig, schema: type) -> None:
    settings = HydraConfig.get()
    runtime, is_sweep = settings.runtime, settings.mode == RunMode.MULTIRUN
    os.chdir(runtime.cwd)  # users' paths stay relative to where they typed them
    folders = [source.path for source in runtime.config_sources if source.provider == "command-line"]
    jobs = getattr(settings.launcher, "n_jobs", 1) if is_sweep else 1
    jobs = jobs if jobs > 0 else os.cpu_count() or 1
    overrides = list(settings.overrides.task)
    call = Launch(Path(runtime.output_dir), overrides, (runtime.cwd, *folders), jobs, is_sweep)

    def work() -> None:
        start(command, typed(composed, schema), call)

    if is_sweep:
        sweep = Path(settings.sweep.dir).resolve()
        run_job(work, sweep, call.folder.resolve(), settings.job.num, call.overrides)
        return
    try:
        work()
    except SinrtrackError as error:
        if os.environ[RUN_ID] in runtime.output_dir:
            with suppress(OSError):  # Hydra has made it; it goes only if it is empty
                call.folder.rmdir()
        raise _UsersMistake(str(error)) from None


def _close_sweep(command: str) -> str:
    """Summarise the sweep, if there was one, and say which jobs failed."""
    folder = SweepWatcher.folder
    stop_kept_pools()
    if folder is None or not (jobs := read_jobs(folder)):
        return ""
    if command in ("run", "compare"):
        from sinrtrack.sweep.summary import summarise

        summarise(folder, jobs, is_comparison=command == "compare")
        print(f"Sweep: {folder / 'index.html'}")
    if not (failed := [job for job in jobs if job.status != "done"]):
        return ""
    first = failed[0]
    return f"{len(failed)} of {len(jobs)} jobs failed; the first was job {first.number}: {first.error}"
