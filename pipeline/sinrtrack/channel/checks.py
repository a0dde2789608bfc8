"""What can be said about a channel's settings before tracing. Nothing here loads Mitsuba."""

import hashlib
import math

from sinrtrack.channel.scene.file import read_scene_file
from sinrtrack.channel.settings import (
    BaseStation,
    ChannelSetup,
    RadioConfig,
    SceneConfig,
    TracerConfig,
    UeConfig,
)
from sinrtrack.errors import SinrtrackError, require_choice, require_integer, require_number
from sinrtrack.limits import MAX_SLOTS, MAX_UES

MAX_BASE_STATIONS = 64
MAX_ANTENNAS = 1024
MAX_COORDINATE_M = 20_000


def check_setup(setup: ChannelSetup) -> None:
    """Refuse settings or a scene file that cannot be traced."""
    require_integer("num_slots", setup.num_slots, 0 if setup.ues.routes else 1, MAX_SLOTS)
    require_integer("seed", setup.seed, 0)
    _check_radio(setup.radio)
    _check_ues(setup.ues)
    _check_tracer(setup.tracer)
    scene_file = read_scene_file(setup.scene.file, setup.scene.materials)
    scene_file.require_carrier(setup.radio.carrier_ghz)
    _check_scene(setup.scene)
    scatters = setup.scene.scattering_coefficient
    if scatters is None:
        scatters = "scattering_coefficient" in scene_file.xml
    if setup.tracer.diffuse_reflection and not scatters:
        raise SinrtrackError(
            "tracer.diffuse_reflection is on, but no material scatters: set scene.scattering_coefficient"
        )


def scene_fingerprint(scene: SceneConfig) -> str:
    """A hash of the contents of the XML file and its meshes, wherever they are."""
    scene_file = read_scene_file(scene.file, scene.materials)
    digest = hashlib.sha256()
    for path in (scene_file.path, *scene_file.meshes):
        try:
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise SinrtrackError(f"cannot read {path}: {error.strerror}; make it readable") from error
    return digest.hexdigest()[:16]


def choose_route(tracer: TracerConfig) -> tuple[str, str]:
    """The tracer, ``fast`` or ``solver``, and a sentence that says why."""
    solver = f"Tracing with Sionna RT's PathSolver at anchors {tracer.anchor_spacing_m:g} m apart"
    if tracer.route == "solver":
        return "solver", f"{solver}, as tracer.route asks."
    if tracer.diffuse_reflection:
        return "solver", f"{solver}, which is slow: the fast tracer cannot serve diffuse reflection."
    if extras := [name for name in ("refraction", "diffraction") if getattr(tracer, name)]:
        return "fast", f"Tracing every slot with the fast tracer, with {' and '.join(extras)}."
    return "fast", "Tracing every slot with the fast tracer: all paths are direct or specular."


def _check_scene(scene: SceneConfig) -> None:
    require_number("scene.cell_size_m", scene.cell_size_m, 0.5, 50)
    if scene.scattering_coefficient is not None:
        require_number("scene.scattering_coefficient", scene.scattering_coefficient, 0, 1)
    if scene.base_station_count is not None:
        require_integer("scene.base_station_count", scene.base_station_count, 1, MAX_BASE_STATIONS)
        return
    if not scene.base_stations:
        raise SinrtrackError("the scene has no BS: list scene.base_stations, or set scene.base_station_count")
    require_integer("the length of scene.base_stations", len(scene.base_stations), 1, MAX_BASE_STATIONS)
    for index, station in enumerate(scene.base_stations):
        _check_station(station, f"scene.base_stations[{index}]")


def _check_station(station: BaseStation, name: str) -> None:
    for key, point in (("position_m", station.position_m), ("look_at_m", station.look_at_m)):
        if point is not None and len(point) != 3:
            raise SinrtrackError(f"{name}.{key} has {len(point)} numbers: give [x, y, z]")
        for value in point or ():
            require_number(f"a coordinate of {name}.{key}", value, -MAX_COORDINATE_M, MAX_COORDINATE_M)
    if station.look_at_m and math.dist(station.position_m, station.look_at_m) < 0.01:
        raise SinrtrackError(f"{name} looks at its own position: give another look_at_m")
    for key, limit in (("azimuth_deg", 360), ("downtilt_deg", 90), ("power_dbm", 100)):
        if getattr(station, key) is not None:
            require_number(f"{name}.{key}", getattr(station, key), -limit, limit)


def _check_radio(radio: RadioConfig) -> None:
    require_number("radio.carrier_ghz", radio.carrier_ghz, 0.1, 450)
    require_number("radio.bandwidth_mhz", radio.bandwidth_mhz, 0.015, 10_000)
    spacings_khz = (15, 30, 60, 120, 240, 480, 960)
    require_choice("radio.subcarrier_spacing_khz", radio.subcarrier_spacing_khz, spacings_khz)
    require_integer("radio.subcarriers", radio.subcarriers, 1, 4096)
    require_number("radio.power_dbm", radio.power_dbm, -100, 100)
    require_number("radio.temperature_k", radio.temperature_k, 1, 1e6)
    require_integer("radio.array_rows", radio.array_rows, 1, 64)
    require_integer("radio.array_columns", radio.array_columns, 1, 64)
    require_choice("radio.pattern", radio.pattern, ("tr38901", "iso", "dipole", "hw_dipole"))
    require_choice("radio.polarization", radio.polarization, ("V", "H", "VH", "cross"))
    require_choice("radio.ue_polarization", radio.ue_polarization, ("V", "VH", "cross"))
    if radio.sinr_bandwidth_mhz is not None:
        require_number("radio.sinr_bandwidth_mhz", radio.sinr_bandwidth_mhz, 0.015, radio.bandwidth_mhz)
    require_choice("radio.precoding", radio.precoding, ("none", "mrt"))
    if radio.antennas > MAX_ANTENNAS:
        raise SinrtrackError(
            f"the array has {radio.antennas:,} antennas, over the limit of {MAX_ANTENNAS:,}: "
            "lower radio.array_rows or radio.array_columns"
        )
    if (observed_mhz := radio.subcarriers * radio.subcarrier_spacing_khz / 1e3) > radio.bandwidth_mhz:
        raise SinrtrackError(
            f"the observed subcarriers span {observed_mhz:g} MHz, more than the {radio.bandwidth_mhz:g} MHz "
            "of the band: lower radio.subcarriers or raise radio.bandwidth_mhz"
        )


def _check_ues(ues: UeConfig) -> None:
    require_integer("ues.count", ues.count, 0 if ues.routes else 1, MAX_UES)
    require_integer("ues.max_draws", ues.max_draws, 1, 100_000)
    require_number("ues.height_m", ues.height_m, 0.1, 300)
    require_number("ues.max_share_outside", ues.max_share_outside, 0, 1)
    require_choice("ues.short_routes", ues.short_routes, ("refuse", "skip", "wait"))
    require_number("ues.handover_hysteresis_db", ues.handover_hysteresis_db, 0, 100)
    require_number("ues.handover_trigger_s", ues.handover_trigger_s, 0, 100)
    require_number("ues.handover_filter_s", ues.handover_filter_s, 0, 100)
    if ues.speed_mps is not None:
        require_number("ues.speed_mps", ues.speed_mps, 0, 200)
        if ues.routes:
            raise SinrtrackError("ues.speed_mps is set, but ues.routes gives each UE its speed: drop either")
    if ues.routes_origin is not None:
        require_integer("the length of ues.routes_origin", len(ues.routes_origin), 2, 3)
        for value in ues.routes_origin:
            require_number("a coordinate of ues.routes_origin", value)
    for quantity, low, high in (("distance_m", 0, 10_000), ("speed_mps", 0, 200), ("sinr_db", -300, 300)):
        least = require_number(f"ues.min_{quantity}", getattr(ues, f"min_{quantity}"), low, high)
        most = require_number(f"ues.max_{quantity}", getattr(ues, f"max_{quantity}"), low, high)
        # One speed for all is a fair wish. One distance or one SINR can never be drawn.
        if least > most or (least == most and quantity != "speed_mps"):
            raise SinrtrackError(
                f"ues.min_{quantity} is {least:g} and ues.max_{quantity} is {most:g}: "
                "lower the first or raise the second"
            )


def _check_tracer(tracer: TracerConfig) -> None:
    require_choice("tracer.route", tracer.route, ("fast", "solver"))
    require_integer("tracer.max_depth", tracer.max_depth, 0, 12)
    require_integer("tracer.rays_per_bs", tracer.rays_per_bs, 1000, 10**7)
    require_integer("tracer.rays_per_ue", tracer.rays_per_ue, 100, 10**6)
    require_number("tracer.anchor_spacing_m", tracer.anchor_spacing_m, 0.001, 1000)
    require_integer("tracer.receivers_per_call", tracer.receivers_per_call, 1, 100)
    require_integer("tracer.max_paths_per_bs", tracer.max_paths_per_bs, 1000, 10**7)
    interacts = (
        tracer.specular_reflection or tracer.refraction or tracer.diffraction or tracer.diffuse_reflection
    )
    if not tracer.los and not (interacts and tracer.max_depth):
        raise SinrtrackError(
            "no kind of path is traced: turn on tracer.los, or an interaction with tracer.max_depth above 0"
        )
    if tracer.edge_diffraction and not tracer.diffraction:
        raise SinrtrackError("tracer.edge_diffraction does nothing alone: turn on tracer.diffraction too")
