"""The inner loop of link adaptation: from an SINR to an MCS, on the believed curves."""

import math

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import cqi_efficiency
from sinrtrack.schemes.contract import new_state

MAX_MCS = 32  # a grant has five bits for it


def by_mcs(values: np.ndarray, fill: float = 0.0) -> np.ndarray:
    """Pad to ``MAX_MCS``, so that a state has one shape for all tables."""
    return np.pad(values, (0, MAX_MCS - len(values)), constant_values=fill)


def curves_of(bler: BlerModel) -> Record:
    """The curves as a field of a state."""
    return new_state(
        count=len(bler.center_db),
        center_db=by_mcs(bler.center_db),
        scale_db=by_mcs(bler.scale_db),
        efficiency=by_mcs(bler.spectral_efficiency),
    )[0]


def checked_target(target: float | None) -> float | None:
    """A scheme's own BLER target, or None for the link's."""
    return None if target is None else require_number("target", target, 1e-9, 0.999)


def mcs_of_cqi(bler: BlerModel) -> np.ndarray:
    """For CQI 0 to 15, the highest MCS that carries no more than the CQI stands for, else the lowest."""
    fits = bler.spectral_efficiency <= np.append(0, cqi_efficiency(bler.mcs_table or 2))[:, None]
    return (fits * np.arange(len(bler.center_db))).max(axis=1)


@subkernel
def highest_mcs(curves: Record, sinr_db: float, target: float) -> int:
    """The highest MCS whose believed BLER meets ``target``, else the lowest."""
    if target <= 0:
        return 0
    margin = math.log((1 - target) / target) if target < 1 else -math.inf
    mcs = curves.count - 1
    while mcs > 0 and curves.center_db[mcs] + margin * curves.scale_db[mcs] > sinr_db:
        mcs -= 1
    return mcs
