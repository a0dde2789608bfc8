"""The map of the scene, with the BSs and the UEs' trajectories."""

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.stages.plan import Plan
from sinrtrack.studies.drawing import PAGE_IN, figure_files, new_figure
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.text_tables import Rows

UE_FIELDS = ("start_m", "velocity_mps", "serving_bs", "rejected_geometry", "rejected_sinr")


def job(plan: Plan) -> Job | None:
    traces = plan.traces
    if not traces.survey:
        return None
    duration_s = (traces.num_slots - 1) * traces.slot_s
    ues = Gather(traces.jobs, UE_FIELDS)
    return Job("studies", render, survey=traces.survey, ues=ues, duration_s=duration_s)


def render(survey: Arrays, ues: Arrays, duration_s: float) -> Arrays:
    start_m = ues["start_m"]
    end_m = start_m + ues["velocity_mps"] * duration_s
    sites_m = survey["bs_position_m"]
    rows = [{"kind": "bs", "index": bs, **_point("", place)} for bs, place in enumerate(sites_m)]
    for ue, (start, end) in enumerate(zip(start_m, end_m, strict=True)):
        ends = {**_point("", start), **_point("end_", end)}
        rows.append({"kind": "ue", "index": ue, **ends, "serving_bs": ues["serving_bs"][ue]})
    geometry, sinr = int(ues["rejected_geometry"].sum()), int(ues["rejected_sinr"].sum())
    caption = (
        f"{len(sites_m)} BSs and {len(start_m)} UEs, kept from "
        f"{len(start_m) + geometry + sinr} draws. {geometry} draws were replaced because their line entered "
        f"a building or left the scene, and {sinr} because their SINR was too often outside the range that "
        "the MCS table can sense."
    )
    return Exhibit(
        "The scene", caption, _drawn("scene", rows, survey, list(np.stack([start_m, end_m], axis=1)))
    ).packed()


def render_preview(survey: Arrays) -> Arrays:
    rows = [{"bs": bs, **_point("", place)} for bs, place in enumerate(survey["bs_position_m"])]
    return Exhibit("Preview", "", _drawn("preview", rows, survey)).packed()


def _point(prefix: str, place_m: np.ndarray) -> dict[str, object]:
    return dict(zip((f"{prefix}{axis}_m" for axis in "xyz"), place_m, strict=True))


def _drawn(name: str, rows: Rows, survey: Arrays, *trajectories: list[np.ndarray]) -> dict[str, bytes]:
    from sinrtrack.channel.scene_map import draw_scene

    with new_figure(PAGE_IN, 5.5) as figure:
        draw_scene(figure, survey, *trajectories)
        return figure_files(name, figure, rows, crop=True)
