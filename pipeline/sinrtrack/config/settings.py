"""Settings of the traces' source, the link and the feedback."""

from dataclasses import dataclass


@dataclass
class TracesConfig:
    """Each source reads only the keys that its file in ``conf/traces`` lists."""

    source: str
    file: str | None = None
    variable: str = "sinr_db"
    layout: str | None = None
    unit: str | None = None
    mean_db: float | None = None
    swing_db: float | None = None
    period_slots: float | None = None
    correlation: float | None = None
    min_snr_db: float | None = None
    max_snr_db: float | None = None
    doppler_hz: float | None = None
    model: str | None = None
    delay_spread_ns: float | None = None
    bandwidth_mhz: float | None = None
    speed_mps: float | None = None


@dataclass
class LinkConfig:
    curves: str
    file: str | None
    mcs_table: int
    true_cbs: int
    believed_cbs: int


@dataclass
class FeedbackConfig:
    delay: int
    bler_target: float
    cqi_period: int
    cqi_noise: int
