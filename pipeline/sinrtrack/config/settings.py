"""The parts of the config. A package below ``commands`` is given the parts that it needs, never the whole."""

from dataclasses import dataclass, field
from typing import Any

from sinrtrack.simulation.cell import Cell


@dataclass
class TracesConfig:
    """Each source reads only the keys that its file in ``conf/traces`` lists."""

    source: str
    file: str | None = None
    variable: str = "sinr_db"
    layout: str | None = None
    unit: str | None = None
    time: str = "rows"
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

    @property
    def has_ldpc_curves(self) -> bool:
        return (self.mcs_table, self.true_cbs) == (2, 1000)


@dataclass
class FeedbackConfig:
    delay: int
    bler_target: float
    cqi_period: int
    cqi_noise: int


@dataclass
class CellFeedbackConfig(FeedbackConfig):
    bler_target: float | None  # type: ignore[assignment]


@dataclass
class CellConfig(Cell):
    ues_per_bs: int = 10


@dataclass
class LeaderboardConfig:
    only: list[str] | None
    tuning_ues: int
    warm_up_s: float


@dataclass
class Fig1Config:
    before_db: float
    after_db: float
    eta: float
    beta: float
    bler_target: float
    repeats: int


@dataclass
class Fig3Config:
    alpha: list[float]
    beta: list[float]
    eta: list[float]
    cqi_noise: int
    cqi_period: int | None = None


@dataclass
class Fig4Config:
    probabilities: list[float]


@dataclass
class StudiesConfig:
    dataset: str
    ldpc: bool
    fig1: Fig1Config
    fig3: Fig3Config
    fig4: Fig4Config
    only: list[str] | None = None
    replay_delay: int | None = None
    skip_slots: int = 0
    sensitivity: bool = True
    tuning_ues: int = 25
    scheme: dict[str, Any] = field(default_factory=dict)
    estimator: dict[str, Any] = field(default_factory=dict)


@dataclass
class ExecutionConfig:
    workers: int | None
    scheduler: str | None
    block_ues: int
