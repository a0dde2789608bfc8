"""The map of the scene, with the BSs and the UEs' trajectories."""

from typing import Any

import numpy as np

from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.results.drawing import PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import Rows, csv_bytes
from sinrtrack.traces.plan import Traces

UE_FIELDS = (
    "corner_m",
    "corners",
    "serving_bs",
    "handovers",
    "ue_name",
    "rejected_geometry",
    "rejected_sinr",
)


def job(traces: Traces) -> Job | None:
    if not traces.survey:
        return None
    return Job("studies", render, survey=traces.survey, ues=Gather(traces.jobs, UE_FIELDS))


def render(survey: Arrays, ues: Arrays) -> Arrays:
    routes_m = np.split(ues["corner_m"], np.cumsum(ues["corners"])[:-1])
    sites_m, names = survey["bs_position_m"], ues["ue_name"].tolist() if "ue_name" in ues else []
    rows = [{"kind": "bs", "index": bs, **_point("", place)} for bs, place in enumerate(sites_m)]
    for ue, corners_m in enumerate(routes_m):
        ends = {**_point("", corners_m[0]), **_point("end_", corners_m[-1])}
        service = {"serving_bs": ues["serving_bs"][ue], "handovers": ues["handovers"][ue]}
        rows.append({"kind": "ue", "index": ue, **ends, **service, **({"name": names[ue]} if names else {})})
    caption = f"{len(sites_m)} BSs and {len(routes_m)} UEs, "
    if names:
        caption += "on the routes that were given. None was replaced."
    else:
        geometry, sinr = int(ues["rejected_geometry"].sum()), int(ues["rejected_sinr"].sum())
        caption += (
            f"kept from {len(routes_m) + geometry + sinr} draws. {geometry} draws were replaced because "
            f"their line entered a building or left the scene, and {sinr} because their SINR was too often "
            "outside the range that the MCS table can sense."
        )
    if handovers := int(ues["handovers"].sum()):
        caption += f" Handovers: {handovers:,}."
    return Section("The scene", caption, _drawn("scene", rows, survey, routes_m, names)).packed()


def render_preview(survey: Arrays, routes: list[WayPoints], faults: Arrays | None) -> Arrays:
    rows = [{"bs": bs, **_point("", place)} for bs, place in enumerate(survey["bs_position_m"])]
    if faults is None:
        return Section("Preview", "", _drawn("preview", rows, survey, [], [])).packed()
    routes_m, names = [way.position_m for way in routes], [way.name for way in routes]
    files = _drawn("preview", rows, survey, routes_m, names, faults_m=faults["point_m"])
    listing = [
        {
            "name": way.name,
            "start_time_s": way.time_s[0],
            "duration_s": way.duration_s,
            "length_m": way.legs_m.sum(),
            "faults": "; ".join(faults["text"][faults["route"] == index]),
        }
        for index, way in enumerate(routes)
    ]
    return Section("Preview", "", {**files, "preview_routes.csv": csv_bytes(listing)}).packed()


def _point(prefix: str, place_m: np.ndarray) -> dict[str, object]:
    return dict(zip((f"{prefix}{axis}_m" for axis in "xyz"), place_m, strict=True))


def _drawn(
    name: str, rows: Rows, survey: Arrays, routes_m: list[np.ndarray], names: list[str], **more: Any
) -> dict[str, bytes]:
    from sinrtrack.channel.scene.map import MOST_LABELS, draw_scene

    labels = [literal(own[:20]) for own in names] if len(names) <= MOST_LABELS else []
    with new_figure(PAGE_IN, 5.5) as figure:
        draw_scene(figure, survey, routes_m, labels, **more)
        return figure_files(name, figure, rows, crop=True)
