"""Hand ``run`` and ``preview`` to Hydra, and turn its failures into one line."""

import argparse
import os
import re
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sinrtrack.chain.commands import COMMANDS, Command, Launch
from sinrtrack.support.errors import SinrtrackError, suggest
from sinrtrack.support.files import shipped_folder, write_error
from sinrtrack.sweep.jobs import RUN_ID, SweepWatcher, read_jobs, run_job


def launch(name: str, arguments: list[str]) -> None:
    command = COMMANDS[name]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra raises, and does not print and exit
    os.environ[RUN_ID] = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:6]}"
    sys.argv = [f"sinrtrack {name}", *_overrides_together(arguments)]
    SweepWatcher.folder = None
    if sys.version_info >= (3, 14):
        # argparse now checks every help text, and Hydra 1.3 has one that is not a string.
        argparse.ArgumentParser._check_help = lambda *_: None  # type: ignore[attr-defined, unused-ignore]

    def task(composed: DictConfig) -> None:
        _task(command, composed)

    try:
        _refuse_shadowed(arguments)
        hydra.main(str(shipped_folder("conf")), command.config_name, version_base="1.3")(task)()
    except _Refusal as refusal:
        raise SinrtrackError(str(refusal)) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        raise SinrtrackError(_explain(error)) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno is None:  # how OmegaConf refuses a file that is not a mapping
            raise SinrtrackError(
                f"a config file is not valid ({error}): write it as `key: value` lines"
            ) from None
        raise write_error(error.filename or "the run's folder", error) from None
    finally:
        failures = _close_sweep(command)
    if failures:
        raise SinrtrackError(failures)


class _Refusal(BaseException):
    """Carries a user's mistake past Hydra, which would print a line of its own about an Exception."""


def _task(command: Command, composed: DictConfig) -> None:
    settings = HydraConfig.get()
    work = partial(_start, command, composed)
    if settings.mode == RunMode.MULTIRUN:
        sweep = Path(settings.runtime.cwd, settings.sweep.dir).resolve()
        folder = Path(settings.runtime.output_dir).resolve()
        run_job(work, sweep, folder, settings.job.num, list(settings.overrides.task))
        return
    try:
        work()
    except SinrtrackError as error:
        if os.environ[RUN_ID] in settings.runtime.output_dir:
            with suppress(OSError):  # Hydra has made it; it goes only if it is empty
                Path(settings.runtime.output_dir).rmdir()
        raise _Refusal(str(error)) from None


def _start(command: Command, composed: DictConfig) -> None:
    from sinrtrack.config.schema import typed

    config = typed(composed, resolve_name(command.schema))
    settings = HydraConfig.get()
    os.chdir(settings.runtime.cwd)  # users' paths stay relative to where they typed them
    folders = [source.path for source in settings.runtime.config_sources if source.provider == "command-line"]
    jobs = getattr(settings.launcher, "n_jobs", 1) if settings.mode == RunMode.MULTIRUN else 1
    call = Launch(
        Path(settings.runtime.output_dir),
        list(settings.overrides.task),
        (settings.runtime.cwd, *folders),
        jobs if jobs > 0 else os.cpu_count() or 1,
    )
    resolve_name(command.work)(config, call)


def _close_sweep(command: Command) -> str:
    """Summarise the sweep, if there was one, and say which jobs failed."""
    folder = SweepWatcher.folder
    if folder is None or not (jobs := read_jobs(folder)):
        return ""
    if command.sweep_summary:
        resolve_name(command.sweep_summary)(folder, jobs)
        print(f"Sweep: {folder / 'index.html'}")
    failed = [job for job in jobs if job.status != "done"]
    if not failed:
        return ""
    return (
        f"{len(failed)} of {len(jobs)} jobs failed; the first was job {failed[0].number}: {failed[0].error}"
    )


def _overrides_together(arguments: list[str]) -> list[str]:
    """Hydra's parser takes the overrides only as one unbroken group."""
    overrides = [word for word in arguments if re.match(r"~|[^-][^=]*=", word)]
    return [*overrides, *(word for word in arguments if word not in overrides)]


def _refuse_shadowed(arguments: list[str]) -> None:
    """Hydra searches --config-dir last, and would silently prefer our file of the same name."""
    words = [part for word in arguments for part in (word.split("=", 1) if word.startswith("-") else [word])]
    shipped = shipped_folder("conf")
    for flag, folder in pairwise(words):
        if flag in ("--config-dir", "-cd"):
            for ours in shipped.glob("*/*.yaml"):
                theirs = Path(folder) / ours.relative_to(shipped)
                if theirs.is_file() and theirs.read_bytes() != ours.read_bytes():
                    raise SinrtrackError(
                        f"{theirs} has a built-in config's name and would be ignored: rename it"
                    )


def _explain(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        extra = " (submitit needs the extra [slurm])" if "submitit" in name else ""
        return f"there is no {group} named {name!r}{extra}: {suggest(name, error.options)}"
    if found := re.search(r"Could not override '([^']*)'", text):
        return _explain_key(found[1])
    lines = [line.strip() for line in text.splitlines() if line.strip() and "https://" not in line]
    if error.__cause__ and not isinstance(error.__cause__, HydraException):
        lines[1:] = str(error.__cause__).splitlines()[:1]
    return f"{' '.join(lines[:4]).rstrip('.')}; see `sinrtrack run --help`"


def _explain_key(key: str) -> str:
    if key in ("scheme", "estimator"):
        return f"a {key} is added to the others: write +{key}=NAME"
    with hydra.initialize_config_dir(str(shipped_folder("conf")), version_base="1.3"):
        defaults = OmegaConf.to_container(hydra.compose("config"))
    from sinrtrack.config.schema import Config, schema_keys

    keys = list(_keys(defaults, ""))
    if key in schema_keys(Config) and key not in keys:
        return f"{key} is not set in the chosen config files: add it with +{key}=..."
    parent = key.rpartition(".")[0]
    while parent and parent not in keys:
        parent = parent.rpartition(".")[0]
    siblings = [known for known in keys if known.rpartition(".")[0] == parent] or [parent]
    return f"{key} is not a setting: {suggest(key, siblings if parent else [*siblings, 'experiment'])}"


def _keys(node: Any, prefix: str) -> Iterator[str]:
    for name, inner in node.items() if isinstance(node, dict) else ():
        yield f"{prefix}{name}"
        yield from _keys(inner, f"{prefix}{name}.")
