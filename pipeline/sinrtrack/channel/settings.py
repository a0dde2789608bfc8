"""The channel's settings. Their defaults are in ``conf/``; ``docs/`` explains each."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class BaseStation:
    """Where an array stands, which way it faces, and its power. An angle replaces that of ``look_at_m``."""

    position_m: list[float]
    look_at_m: list[float] | None = None
    azimuth_deg: float | None = None  # from the x axis towards the y axis, as in Sionna and TR 38.901
    downtilt_deg: float | None = None  # below the horizon
    power_dbm: float | None = None  # None takes radio.power_dbm


@dataclass
class SceneConfig:
    """The geometry, and either a list of BSs or how many to place on roofs."""

    name: str = "custom"
    # A path to a Mitsuba XML file, or "sionna:<name>" or "sinrtrack:<name>" for a shipped one.
    file: str | None = None
    base_stations: list[BaseStation] = field(default_factory=list)
    # When set, this replaces the list.
    base_station_count: int | None = None
    # The side of a cell of the coverage map.
    cell_size_m: float = 4.0
    # Replaces that of every material. None keeps the file's.
    scattering_coefficient: float | None = None
    # The ITU material that each of the file's names stands for, or its permittivity and conductivity.
    materials: dict[str, Any] | None = None


@dataclass
class RadioConfig:
    """The carrier, the numerology, and the array that every BS has."""

    carrier_ghz: float
    bandwidth_mhz: float
    subcarrier_spacing_khz: float
    subcarriers: int
    power_dbm: float
    temperature_k: float
    array_rows: int
    array_columns: int
    pattern: str
    polarization: str
    precoding: str
    ue_polarization: str = "V"
    sinr_bandwidth_mhz: float | None = None

    @property
    def slot_s(self) -> float:
        """The length of an NR slot: 1 ms at a spacing of 15 kHz."""
        return 15e-3 / self.subcarrier_spacing_khz

    @property
    def antennas(self) -> int:
        """Antennas per BS. A dual-polarised element counts twice."""
        return self.array_rows * self.array_columns * (2 if self.polarization in ("VH", "cross") else 1)


@dataclass
class UeConfig:
    """How UEs are drawn and which draws are replaced, or the file of their routes; and who serves them."""

    count: int
    height_m: float
    min_distance_m: float
    max_distance_m: float
    min_speed_mps: float
    max_speed_mps: float
    min_sinr_db: float
    max_sinr_db: float
    max_share_outside: float
    max_draws: int
    # When set, this replaces the range of speeds.
    speed_mps: float | None = None
    # A table of way points, or SUMO's floating-car data. It replaces the draws.
    routes: str | None = None
    # The point of that file that is the scene's origin.
    routes_origin: list[float] | None = None
    # The map projection in which the scene was drawn, for routes in degrees.
    routes_crs: str | None = None
    short_routes: str = "refuse"
    through_walls: bool = False
    handover: bool = False
    handover_hysteresis_db: float = 3.0
    handover_trigger_s: float = 0.08
    handover_filter_s: float = 0.1

    @property
    def speed_range_mps(self) -> tuple[float, float]:
        """The lowest and the highest speed of a drawn UE."""
        if self.speed_mps is None:
            return self.min_speed_mps, self.max_speed_mps
        return self.speed_mps, self.speed_mps


@dataclass
class TracerConfig:
    """Which paths are traced, and by which tracer."""

    route: str
    max_depth: int
    rays_per_bs: int
    los: bool
    specular_reflection: bool
    refraction: bool
    diffraction: bool
    edge_diffraction: bool
    diffraction_lit_region: bool
    diffuse_reflection: bool
    anchor_spacing_m: float
    receivers_per_call: int
    max_paths_per_bs: int
    keep_paths: bool = False
    rays_per_ue: int = 10_000


@dataclass
class ChannelSetup:
    """All that the traces depend on."""

    scene: SceneConfig
    radio: RadioConfig
    ues: UeConfig
    tracer: TracerConfig
    num_slots: int
    seed: int

    @property
    def bs_power_dbm(self) -> list[float]:
        """Each BS's transmit power."""
        shared_dbm = self.radio.power_dbm
        if self.scene.base_station_count is not None:
            return [shared_dbm] * self.scene.base_station_count
        return [shared_dbm if bs.power_dbm is None else bs.power_dbm for bs in self.scene.base_stations]
