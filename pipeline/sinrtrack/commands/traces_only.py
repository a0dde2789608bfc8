"""``sinrtrack trace``: a run that stops after ``traces.nc``."""

import logging

from sinrtrack.commands.launch import Launch
from sinrtrack.commands.run_folder import earlier_files, locked_draft, publish
from sinrtrack.commands.steps import checked_traces, ensure_traces, manifest, open_runner
from sinrtrack.config.schema import Config
from sinrtrack.errors import SinrtrackError
from sinrtrack.paper import netcdf

log = logging.getLogger(__name__)


def write_traces(config: Config, launch: Launch) -> None:
    traces = checked_traces(config, launch)
    with locked_draft(launch.folder) as draft, open_runner(config, launch) as runner:
        if set(earlier_files(launch.folder)) - {"traces.nc", "paths.nc"}:
            raise SinrtrackError(
                f"{launch.folder} holds a whole run, which would be lost: choose another folder"
            )
        ensure_traces(traces, runner)
        netcdf.write_traces(draft / "traces.nc", traces, runner.store, config.seed)
        publish(draft, launch.folder, manifest(config, launch, traces, runner))
    log.info("Traces: %s", launch.folder / "traces.nc")
