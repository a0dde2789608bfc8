"""Sigmoid BLER curves, one for each MCS."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sinrtrack.errors import SinrtrackError, require_choice, require_number
from sinrtrack.link import tables

SHIPPED_FITS = Path(__file__).parent / "data" / "sigmoids.csv"
CSV_HEADER = "mcs_table,mcs,cbs,center_db,scale_db"
MAX_MCS_COUNT = 127  # an MCS is stored in one signed byte
LARGEST_CODE_BLOCK = 8448
TABLE_OF_CURVE_COUNT = {29: 1, 28: 2}  # table 3 has 29 too, and has to be named


class Fits(NamedTuple):
    """One MCS table's sigmoids at the tabulated code block sizes."""

    cbs: np.ndarray
    center_db: np.ndarray  # [cbs, mcs]
    scale_db: np.ndarray

    def at(self, cbs: float) -> tuple[np.ndarray, np.ndarray]:
        """Interpolate in log(CBS). Beyond the table the centre stays and the scale goes as CBS^(-1/2)."""
        size, known = np.log(min(cbs, LARGEST_CODE_BLOCK)), np.log(self.cbs)
        center_db = np.array([np.interp(size, known, curve) for curve in self.center_db.T])
        log_scale = np.array([np.interp(size, known, curve) for curve in np.log(self.scale_db).T])
        beyond = size - np.clip(size, known[0], known[-1])
        return center_db.round(6), np.exp(log_scale - beyond / 2).round(6)


class BlerModel:
    """The probability that a block fails, for each MCS u and SINR γ in dB: the paper's Eq. (3).

        BLER(γ, u) = 1 / (1 + exp((γ − center_db[u]) / scale_db[u]))

    ``BlerModel.nr()`` gives the curves of 5G NR. The constructor is for curves of your own.

    Args:
        center_db: For each MCS, the SINR in dB at which half of the blocks fail.
        scale_db: For each MCS, the width of its curve in dB.
        mcs_table: 1, 2, 3 or ``"lte"``, which gives the spectral efficiencies and the CQI map. Without it, 29
            curves are taken for table 1 and 28 for table 2. Any other number gets Shannon's capacity at
            each centre, and the CQI map of ``BlerModel.nr()``.

    Attributes:
        spectral_efficiency: The bit/s/Hz of each MCS. It is read-only, like ``center_db`` and ``scale_db``.
        cqi_to_sinr_db: The SINR in dB that each CQI from 0 to 15 stands for.

    Examples:
        >>> curves = BlerModel(center_db=[0, 5, 10], scale_db=[0.5, 0.5, 0.5])
        >>> float(curves.bler(sinr_db=5, mcs=1))
        0.5
        >>> curves.select_mcs(sinr_db=7, target=0.1)
        1
    """

    def __init__(
        self,
        center_db: Sequence[float] | np.ndarray,
        scale_db: Sequence[float] | np.ndarray,
        *,
        mcs_table: int | str | None = None,
    ) -> None:
        self.center_db = finite_vector("center_db", center_db)
        self.scale_db = finite_vector("scale_db", scale_db)
        count = len(self.center_db)
        if count != len(self.scale_db) or not 1 <= count <= MAX_MCS_COUNT:
            raise SinrtrackError(
                f"there are {count} centres and {len(self.scale_db)} scales: "
                f"give one of each for every MCS, 1 to {MAX_MCS_COUNT} in all"
            )
        if (self.scale_db <= 0).any():
            raise SinrtrackError(f"scale_db holds {self.scale_db.min()}: give scales above 0")
        self.mcs_table = TABLE_OF_CURVE_COUNT.get(count) if mcs_table is None else mcs_table
        if self.mcs_table is None:
            efficiency = np.logaddexp2(0, self.center_db * np.log2(10) / 10)
            cqi_db = BlerModel.nr().cqi_to_sinr_db
        else:
            efficiency = tables.spectral_efficiency(self.mcs_table)
            if len(efficiency) != count:
                raise SinrtrackError(
                    f"MCS table {mcs_table} has {len(efficiency)} MCSs, not {count}: give a curve for each"
                )
            cqi_db = tables.cqi_thresholds_db(self.sinr_at_bler_db(0.1), self.mcs_table)
        self.spectral_efficiency = finite_vector("spectral_efficiency", efficiency)
        self.cqi_to_sinr_db: np.ndarray = finite_vector("cqi_to_sinr_db", cqi_db)

    @classmethod
    def nr(cls, mcs_table: int = 2, cbs: float = 100) -> "BlerModel":
        """The curves of 5G NR's PDSCH MCS table 1, 2 or 3, for code blocks of ``cbs`` bits."""
        require_choice("mcs_table", mcs_table, tables.MCS_TABLES)
        return cls(*shipped_fits()[mcs_table].at(require_number("cbs", cbs, 1)), mcs_table=mcs_table)

    def bler(self, sinr_db: ArrayLike, mcs: ArrayLike) -> np.ndarray:
        """The probability of a NACK for ``mcs`` at ``sinr_db``. The arguments broadcast."""
        index = np.asarray(mcs)
        if index.dtype.kind not in "iu" or ((index < 0) | (index >= len(self.center_db))).any():
            raise SinrtrackError(
                f"mcs is out of range: give whole numbers from 0 to {len(self.center_db) - 1}"
            )
        return np.exp(-np.logaddexp(0, (np.asarray(sinr_db) - self.center_db[index]) / self.scale_db[index]))

    def sinr_at_bler_db(self, target: float) -> np.ndarray:
        """The SINR in dB at which each MCS has the BLER ``target``."""
        target = require_number("target", target, 1e-12, 1 - 1e-12)
        return self.center_db + self.scale_db * np.log((1 - target) / target)

    def select_mcs(self, sinr_db: float, target: float = 0.1) -> int:
        """The highest MCS whose BLER at ``sinr_db`` meets ``target``, else the lowest."""
        meets = np.flatnonzero(self.sinr_at_bler_db(target) <= sinr_db)
        return int(meets[-1]) if meets.size else 0


def finite_vector(name: str, values: object) -> np.ndarray:
    """A read-only copy of a flat list of finite numbers."""
    try:
        vector = np.array(values, float)
    except (TypeError, ValueError):
        vector = np.array(np.nan)
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise SinrtrackError(f"{name} is not a flat list of finite numbers: give one")
    vector.flags.writeable = False
    return vector


@cache
def shipped_fits() -> dict[int, Fits]:
    rows = np.loadtxt(SHIPPED_FITS, delimiter=",", skiprows=1)
    fits = {}
    for mcs_table in tables.MCS_TABLES:
        _, _, cbs, center_db, scale_db = rows[rows[:, 0] == mcs_table].T
        sizes = np.unique(cbs).astype(int)
        fits[mcs_table] = Fits(sizes, center_db.reshape(len(sizes), -1), scale_db.reshape(len(sizes), -1))
    return fits


def curves_csv(fits: dict[int, Fits], more_cbs: Sequence[int] = ()) -> str:
    """The curves at each tabulated CBS and at ``more_cbs``, in the form of ``bler_curves.csv``."""
    lines = [CSV_HEADER]
    for mcs_table, table in fits.items():
        for cbs in sorted({*table.cbs.tolist(), *more_cbs}):
            for mcs, (center_db, scale_db) in enumerate(zip(*table.at(cbs), strict=True)):
                lines.append(f"{mcs_table},{mcs},{cbs},{center_db},{scale_db}")
    return "\n".join(lines) + "\n"
