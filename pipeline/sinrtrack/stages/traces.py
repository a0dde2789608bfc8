"""The traces stage: choose the source, and cut the UEs into blocks."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sinrtrack.channel.checks import check_setup, choose_route
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.config.schema import Config
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.stages import faded, raytraced, synthetic
from sinrtrack.support.errors import SinrtrackError, require_choice


@dataclass(frozen=True)
class Traces:
    blocks: list[range]
    jobs: list[Job]
    num_slots: int
    description: str
    survey: Job | None = None

    @property
    def ue_count(self) -> int:
        return self.blocks[-1].stop


def channel_setup(config: Config) -> ChannelSetup:
    scene = config.scene
    if scene.file and not scene.file.startswith(("sionna:", "sinrtrack:")):
        scene = replace(scene, file=str(Path(scene.file).expanduser().resolve()))
    setup = ChannelSetup(scene, config.radio, config.ues, config.tracer, config.num_slots, config.seed)
    check_setup(setup)
    return setup


def plan_traces(config: Config) -> Traces:
    """Check the source and list its jobs. Nothing costly runs."""
    source = config.traces.source
    require_choice("traces.source", source, ("raytraced", "file", *faded.SOURCES, *synthetic.SOURCES))
    if source == "file":
        return _from_file(config)
    if config.traces.file:
        raise SinrtrackError("traces.file is set but would not be read: add traces=file")
    blocks = _blocks(config.ues.count, config)
    if source == "raytraced":
        setup = channel_setup(config)
        survey = raytraced.survey_job(setup)
        description = f"Scene {config.scene.name}. {choose_route(config.tracer)[1]}"
        return Traces(
            blocks, raytraced.trace_jobs(setup, survey, blocks), config.num_slots, description, survey
        )
    if source in faded.SOURCES:
        jobs = faded.fading_jobs(config.traces, config.radio, config.num_slots, config.seed, blocks)
        return Traces(blocks, jobs, config.num_slots, f"Fading: {source}.")
    synthetic.check_synthetic(config.traces)
    shared = {"traces": config.traces, "num_slots": config.num_slots, "seed": config.seed}
    jobs = [
        Job("traces", synthetic.synthesise, **shared, first_ue=ues.start, count=len(ues)) for ues in blocks
    ]
    return Traces(blocks, jobs, config.num_slots, f"Synthetic traces: {source}.")


def _from_file(config: Config) -> Traces:
    from sinrtrack.stages.trace_files.read import read_traces

    if not config.traces.file:
        raise SinrtrackError("traces=file names no file: add traces.file=PATH")
    path = Path(config.traces.file).expanduser()
    sinr_db, description = read_traces(path, config.traces.variable, config.traces.layout, config.traces.unit)
    sinr_db = sinr_db[: config.ues.count or None, : config.num_slots or None]
    blocks = _blocks(len(sinr_db), config)
    jobs = [Job("traces", keep, sinr_db=sinr_db[ues.start : ues.stop]) for ues in blocks]
    return Traces(blocks, jobs, sinr_db.shape[1], description)


def keep(sinr_db: np.ndarray) -> Arrays:
    return {"sinr_db": sinr_db}


def _blocks(count: int, config: Config) -> list[range]:
    size = config.execution.block_ues
    return [range(first, min(first + size, count)) for first in range(0, count, size)]
