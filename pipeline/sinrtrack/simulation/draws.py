"""A UE's random draws. All schemes share them, so comparisons are paired."""

import numpy as np

from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.link.true_link import TrueLink

DECODING, CQI_NOISE, SCHEME = 101, 102, 103  # independent streams


def ue_rng(seed: int, stream: int, ue: int) -> np.random.Generator:
    return np.random.default_rng([seed, stream, ue])


def decoding_luck(seed: int, ue: int, num_slots: int) -> np.ndarray:
    return ue_rng(seed, DECODING, ue).logistic(size=num_slots)


def cqi_reports(
    link: TrueLink, sinr_db: np.ndarray, period: int, noise: int, seed: int, first_ue: int = 0
) -> np.ndarray:
    """The CQI of each [ue, slot]: every ``period``-th slot (0: never), off by ±``noise``."""
    cqi = np.full(sinr_db.shape, NO_CQI, np.int8)
    if period:
        for row, exact in enumerate(link.cqi(sinr_db[:, ::period])):
            sign = 2 * ue_rng(seed, CQI_NOISE, first_ue + row).integers(0, 2, len(exact)) - 1
            cqi[row, ::period] = np.clip(exact + noise * sign, 0, NUM_CQI - 1)
    return cqi
