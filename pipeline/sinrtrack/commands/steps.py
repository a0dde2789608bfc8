"""The steps that commands share."""

import json
import logging
import platform
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from sinrtrack import __version__
from sinrtrack.commands.launch import Launch
from sinrtrack.commands.run_folder import earlier_files
from sinrtrack.config.checks import check_config
from sinrtrack.config.schema import Config
from sinrtrack.engine.job import DRAWING_LIBRARIES, NUMERIC_LIBRARIES, Gather, library_version
from sinrtrack.engine.runner import Runner
from sinrtrack.engine.store import Store
from sinrtrack.engine.workers import dask_pool, local_pool
from sinrtrack.errors import SinrtrackError
from sinrtrack.limits import require_space
from sinrtrack.traces.plan import Traces, plan_traces
from sinrtrack.traces.raytraced import REACH_FIELDS, refuse_faults, warn_of_unreached

log = logging.getLogger(__name__)

TRACE_BYTES = 4  # of one UE's SINR in one slot


def checked_traces(config: Config, launch: Launch, sample_bytes: int = TRACE_BYTES) -> Traces:
    """Plan the traces, and refuse every mistake in the config that can be seen without tracing.

    ``sample_bytes`` is what the command will write for each UE and slot.
    """
    check_config(config)
    cache = Path(config.cache_dir).expanduser()
    if config.traces.source != "file" and not config.ues.routes:  # planning so large a job takes long
        require_space(config.ues.count, config.num_slots, sample_bytes, launch.folder, cache)
    traces = plan_traces(config.traces, config.channel, config.execution.block_ues)
    check_config(replace(config, num_slots=traces.num_slots, ues=replace(config.ues, count=traces.ue_count)))
    require_space(traces.ue_count, traces.num_slots, sample_bytes, launch.folder, cache)
    protect_inputs(config, launch.folder, ["traces.nc", *earlier_files(launch.folder)])
    return traces


def protect_inputs(config: Config, folder: Path, names: list[str]) -> None:
    written = {(folder / name).resolve() for name in names}
    for given in filter(None, (config.traces.file, config.link.file, config.ues.routes)):
        if Path(given).expanduser().resolve() in written:
            raise SinrtrackError(f"the run would overwrite its input {given}: choose another hydra.run.dir")


def open_runner(config: Config, launch: Launch) -> Runner:
    store, execution = Store(Path(config.cache_dir).expanduser().resolve()), config.execution
    if execution.scheduler:
        return Runner(store, partial(dask_pool, execution.scheduler))
    return Runner(store, partial(local_pool, execution.workers, launch.parallel_jobs, launch.in_sweep))


def ensure_traces(traces: Traces, runner: Runner) -> None:
    # A script that has not set up logging shows only warnings, and must still show how a file was read.
    level = logging.WARNING if traces.from_file else logging.INFO
    ues = "1 UE" if traces.ue_count == 1 else f"{traces.ue_count:,} UEs"
    log.log(level, "%s %s, %s slots.", traces.description, ues, f"{traces.num_slots:,}")
    if traces.inspection:
        runner.ensure("traces", [traces.inspection])
        refuse_faults(runner.resolve(traces.inspection), traces.through_walls)
    runner.ensure("traces", [traces.survey] if traces.survey else [])
    runner.ensure("traces", traces.jobs)
    if traces.inspection:
        warn_of_unreached(runner.resolve(Gather(traces.jobs, REACH_FIELDS)))


def manifest(config: Config, launch: Launch, traces: Traces, runner: Runner) -> dict[str, Any]:
    libraries = {
        name: library_version(name) for name in (*NUMERIC_LIBRARIES, *DRAWING_LIBRARIES, "hydra-core")
    }
    draws = runner.resolve(Gather(traces.jobs, ["rejected_geometry", "rejected_sinr"]))
    return {
        "seed": config.seed,
        "overrides": launch.overrides,
        "config": json.loads(json.dumps(asdict(config))),
        "versions": {"sinrtrack": __version__, "python": platform.python_version(), **libraries},
        "traces": {
            "description": traces.description,
            "ues": traces.ue_count,
            "slots": traces.num_slots,
            **{name: int(counts.sum()) for name, counts in draws.items()},
        },
        "stages": runner.stages,
    }
