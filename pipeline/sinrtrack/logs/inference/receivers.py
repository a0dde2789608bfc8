"""Which receiver wrote a log: its BLER curves, and how the SINR that it logs relates to theirs."""

from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import LTE, spectral_efficiency
from sinrtrack.logs.inference.curves import CurvesByCbs, read_curves
from sinrtrack.logs.reading.log import Log, Program

NS3_PROGRAMS = (Program.LENA, Program.EARLY_LENA, Program.MMWAVE, Program.EARLY_MMWAVE, Program.NS3_LTE)
_NS3_MODELS = {
    1: "5G-LENA's EESM error model",
    2: "5G-LENA's EESM error model",
    LTE: "ns-3's LTE error model",
}
# The mmWave module logs only a mean over the band. Where the MCS keeps changing, the channel is selective
# and that mean is above the effective SINR. Where it rests, the channel is flat and the scheduler's margin is
# smaller than 5G-LENA's. These were chosen on one public log of the first kind and two excerpts of the other.
_CHANGES_PER_BLOCK, _BAND_MEAN_GAP_DB, _HALF_LIFE_BLOCKS = (0.005, 0.05), (-1.0, 1.3), 70


@dataclass(frozen=True)
class Receiver:
    name: str  # of the curves
    curves: CurvesByCbs
    depends_on_cbs: bool
    logs_band_mean: bool = False
    notes: tuple[str, ...] = ()


def own_receiver(path: Path, log: Log) -> Receiver:
    return Receiver(str(path), *read_curves(path, log.mcs_table, log))


def usual_receiver(mcs_table: int | str) -> Receiver:
    """For a log that does not tell what wrote it."""
    if isinstance(mcs_table, str):
        return _ns3_receiver(mcs_table)
    return Receiver("Sionna's", partial(BlerModel.nr, mcs_table), depends_on_cbs=True)


def receiver_of(log: Log) -> Receiver:
    """The shipped receiver that is nearest to the one that wrote ``log``."""
    if log.program not in NS3_PROGRAMS or log.mcs_table not in _NS3_MODELS:
        return usual_receiver(log.mcs_table)
    receiver = _ns3_receiver(log.mcs_table)
    if log.mcs_table == 1 and (log.program == Program.EARLY_MMWAVE or _has_lte_rates(log)):
        note = f"this run of {log.program} used the LTE error model, whose MCSs are LTE's and not table 1's"
        receiver = replace(_ns3_receiver(LTE), notes=(note,))
    if log.program in (Program.MMWAVE, Program.EARLY_MMWAVE):
        low_db, high_db = _BAND_MEAN_GAP_DB
        note = f"the estimates include {low_db:g} to {high_db:g} dB, as this SINR is a mean over the band"
        return replace(receiver, logs_band_mean=True, notes=(*receiver.notes, note))
    return receiver


def logged_gap_db(log: Log, receiver: Receiver) -> np.ndarray | float:
    """By how much the SINR that the receiver logs exceeds the one that its feedback shows, in each row."""
    if not receiver.logs_band_mean:
        return 0.0
    earlier = pd.Series(log.mcs).groupby(log.ue).shift(fill_value=0)
    changes = (earlier != log.mcs) & (earlier > 0) & (log.mcs > 0)
    rate = changes.groupby(log.ue).ewm(halflife=_HALF_LIFE_BLOCKS).mean()
    return np.interp(rate, _CHANGES_PER_BLOCK, _BAND_MEAN_GAP_DB)


@cache
def _ns3_receiver(mcs_table: int | str) -> Receiver:
    path = Path(__file__).with_name("data") / f"ns3_table_{mcs_table}.csv"
    return Receiver(f"fitted to {_NS3_MODELS[mcs_table]}", *read_curves(path, mcs_table))


def _has_lte_rates(log: Log) -> bool:
    """Each block takes the whole band, so with the right table all MCSs give the same bandwidth."""
    if log.bits_per_symbol is None:
        return False
    most_bits = np.zeros(len(spectral_efficiency(LTE)))
    np.fmax.at(most_bits, log.mcs, log.bits_per_symbol)
    used = most_bits > 0
    lte, nr = (np.log(most_bits[used] / spectral_efficiency(table)[used]) for table in (LTE, 1))
    return bool(used.sum() > 1 and lte.std() < nr.std() / 2)
