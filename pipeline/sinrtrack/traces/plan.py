"""The traces stage: choose the source, and cut the UEs into blocks."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from sinrtrack.channel.checks import check_setup, choose_route
from sinrtrack.channel.mobility.route_file import fit_routes, read_routes
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.config.settings import TracesConfig
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.errors import SinrtrackError, require_choice
from sinrtrack.traces import faded, raytraced, synthetic

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Traces:
    blocks: list[range]
    jobs: list[Job]
    num_slots: int
    slot_s: float
    description: str
    survey: Job | None = None
    from_file: bool = False
    inspection: Job | None = None  # finds the faults of a user's routes
    through_walls: bool = False

    @property
    def ue_count(self) -> int:
        return self.blocks[-1].stop


def checked_setup(setup: ChannelSetup) -> ChannelSetup:
    """With the scene's path made absolute, as workers may be in another folder."""
    scene = setup.scene
    if scene.file and not scene.file.startswith(("sionna:", "sinrtrack:")):
        setup = replace(setup, scene=replace(scene, file=str(Path(scene.file).expanduser().resolve())))
    check_setup(setup)
    return setup


def plan_traces(traces: TracesConfig, setup: ChannelSetup, block_ues: int) -> Traces:
    """Check the source and list its jobs. Nothing costly runs."""
    require_choice("traces.source", traces.source, ("raytraced", "file", *faded.SOURCES, *synthetic.SOURCES))
    if setup.ues.routes and traces.source != "raytraced":
        raise SinrtrackError(f"ues.routes is set, but traces={traces.source} follows no route: drop either")
    if setup.ues.speed_mps is not None and traces.source not in ("raytraced", "tdl"):
        log.warning("ues.speed_mps has no effect on traces=%s, whose UEs have no speed.", traces.source)
    if traces.source == "file":
        return _from_file(traces, setup, block_ues)
    if traces.file:
        raise SinrtrackError("traces.file is set but would not be read: add traces=file")
    if traces.source == "raytraced":
        return _raytraced(checked_setup(setup), block_ues)
    if setup.ues.speed_mps is not None and traces.source == "tdl":
        traces = replace(traces, speed_mps=setup.ues.speed_mps)
    blocks, slots, slot_s = _blocks(setup.ues.count, block_ues), setup.num_slots, setup.radio.slot_s
    if traces.source in faded.SOURCES:
        jobs = faded.fading_jobs(traces, setup.radio, slots, setup.seed, blocks)
        return Traces(blocks, jobs, slots, slot_s, f"Fading: {traces.source}.")
    synthetic.check_synthetic(traces)
    job = partial(Job, "traces", synthetic.synthesise, traces=traces, num_slots=slots, seed=setup.seed)
    jobs = [job(first_ue=ues.start, count=len(ues)) for ues in blocks]
    return Traces(blocks, jobs, slots, slot_s, f"Synthetic traces: {traces.source}.")


def _raytraced(setup: ChannelSetup, block_ues: int) -> Traces:
    whole, notes = read_routes(setup.ues)
    survey = raytraced.survey_job(setup)
    routes, inspection, slot_s = whole, None, setup.radio.slot_s
    if whole:
        routes, num_slots, cuts = fit_routes(whole, setup.ues, setup.num_slots, slot_s)
        setup, notes = replace(setup, num_slots=num_slots), [*notes, *cuts]
        inspection = raytraced.inspection_job(setup, routes)
    blocks = _blocks(len(routes) or setup.ues.count, block_ues)
    jobs = raytraced.trace_jobs(setup, survey, blocks, routes)
    description = " ".join([f"Scene {setup.scene.name}.", *notes, choose_route(setup.tracer)[1]])
    traces = Traces(blocks, jobs, setup.num_slots, slot_s, description, survey, from_file=bool(whole))
    return replace(traces, inspection=inspection, through_walls=setup.ues.through_walls)


def _from_file(traces: TracesConfig, setup: ChannelSetup, block_ues: int) -> Traces:
    from sinrtrack.traces.files.read import read_traces

    if not traces.file:
        raise SinrtrackError("traces=file names no file: add traces.file=PATH")
    path = Path(traces.file).expanduser()
    sinr_db, description = read_traces(
        path, traces.variable, traces.layout, traces.unit, traces.time, setup.radio.slot_s, setup.num_slots
    )
    sinr_db = sinr_db[: setup.ues.count or None, : setup.num_slots or None]
    blocks = _blocks(len(sinr_db), block_ues)
    jobs = [Job("traces", keep, sinr_db=sinr_db[ues.start : ues.stop]) for ues in blocks]
    return Traces(blocks, jobs, sinr_db.shape[1], setup.radio.slot_s, description, from_file=True)


def keep(sinr_db: np.ndarray) -> Arrays:
    return {"sinr_db": sinr_db}


def _blocks(count: int, size: int) -> list[range]:
    return [range(first, min(first + size, count)) for first in range(0, count, size)]
