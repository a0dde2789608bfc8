"""The link that really decides ACK or NACK. No estimator or scheme sees it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from sinrtrack.link.tables import cqi_thresholds_db

GRID_START_DB, GRID_STEP_DB = -40.0, 0.05
GRID_DB = GRID_START_DB + GRID_STEP_DB * np.arange(2001)
CQI_BLER = 0.1


@dataclass(frozen=True)
class TrueLink:
    """Falling BLER curves of any shape, as log-odds on ``GRID_DB``.

    Log-odds are interpolated linearly, which is exact for a sigmoid.
    """

    mcs_table: int
    log_odds: np.ndarray  # [mcs, grid]

    @classmethod
    def from_sigmoids(cls, mcs_table: int, center_db: np.ndarray, scale_db: np.ndarray) -> "TrueLink":
        return cls(mcs_table, (center_db[:, None] - GRID_DB) / scale_db[:, None])

    def bler(self, sinr_db: np.ndarray | float, mcs: int) -> np.ndarray:
        return expit(np.interp(sinr_db, GRID_DB, self.log_odds[mcs]))

    def sinr_at_bler_db(self, target: float) -> np.ndarray:
        """The SINR at which each MCS has the BLER ``target``."""
        return np.array([np.interp(-logit(target), -curve, GRID_DB) for curve in self.log_odds])

    def cqi(self, sinr_db: np.ndarray) -> np.ndarray:
        """What the UE would report: the highest CQI that meets 10% BLER, else 0."""
        needed_db = cqi_thresholds_db(self.sinr_at_bler_db(CQI_BLER), self.mcs_table)[1:]
        return np.searchsorted(np.maximum.accumulate(needed_db), sinr_db, side="right").astype(np.int8)
