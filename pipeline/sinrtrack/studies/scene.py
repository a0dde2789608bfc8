"""The map of the scene, with the BSs and the UEs' trajectories."""

import numpy as np

from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.stages.plan import Plan
from sinrtrack.studies.drawing import PAGE_IN, figure_files, new_figure
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.text_tables import csv_bytes

UE_FIELDS = ("start_m", "velocity_mps", "serving_bs", "rejected_geometry", "rejected_sinr")


def job(plan: Plan, settings: StudiesConfig, runner: Runner) -> Job | None:
    traces = plan.traces
    if not traces.survey:
        return None
    duration_s = (traces.num_slots - 1) * traces.slot_s
    return Job(
        "studies", render, survey=traces.survey, ues=Gather(traces.jobs, UE_FIELDS), duration_s=duration_s
    )


def render(survey: Arrays, ues: Arrays, duration_s: float) -> Arrays:
    start_m = ues["start_m"]
    end_m = start_m + ues["velocity_mps"] * duration_s
    rows = [
        {"kind": "bs", "index": bs, **_point("", place)} for bs, place in enumerate(survey["bs_position_m"])
    ]
    for ue, (start, end) in enumerate(zip(start_m, end_m, strict=True)):
        rows.append(
            {
                "kind": "ue",
                "index": ue,
                **_point("", start),
                **_point("end_", end),
                "serving_bs": ues["serving_bs"][ue],
            }
        )
    geometry, sinr = int(ues["rejected_geometry"].sum()), int(ues["rejected_sinr"].sum())
    caption = (
        f"{len(survey['bs_position_m'])} BSs and {len(start_m)} UEs, kept from "
        f"{len(start_m) + geometry + sinr} draws. {geometry} draws were replaced because their line entered "
        f"a building or left the scene, and {sinr} because their SINR was too often outside the range that "
        "the MCS table can sense."
    )
    files = {
        **_drawn("scene", survey, list(np.stack([start_m, end_m], axis=1))),
        "scene.csv": csv_bytes(rows),
    }
    return Exhibit("The scene", caption, files).packed()


def render_preview(survey: Arrays) -> Arrays:
    rows = [{"bs": bs, **_point("", place)} for bs, place in enumerate(survey["bs_position_m"])]
    return Exhibit("Preview", "", {**_drawn("preview", survey), "preview.csv": csv_bytes(rows)}).packed()


def _point(prefix: str, place_m: np.ndarray) -> dict[str, object]:
    return dict(zip((f"{prefix}{axis}_m" for axis in "xyz"), place_m, strict=True))


def _drawn(name: str, survey: Arrays, *trajectories: list[np.ndarray]) -> dict[str, bytes]:
    from sinrtrack.channel.scene_map import draw_scene

    with new_figure(PAGE_IN, 5.5) as figure:
        draw_scene(figure, survey, *trajectories)
        return figure_files(name, figure, crop=True)
