"""RMSE of ``sinrtrack estimate`` under simulated schedulers, beside the paper's method and the MCS alone.

The figure is for the default estimator. The detail has the RMSE in dB with ``--smooth``, with
``--estimator paper``, and of the SINR at which each block's MCS has a BLER of 0.1.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.rows import Row, show
from sinrtrack.link.bler import BlerModel
from sinrtrack.logs.inference.estimate import Method, estimate
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.read import frame_log

DELAY, TOP_MCS = 4, 28


class Scheduler(NamedTuple):
    """MCS = the highest that meets 10% BLER at (the last CQI's SINR, or 10 dB) + offset + dither."""

    cqi_period: int = 0
    offset_db: float = 0.0
    olla_step_db: float = 0.0
    dither_db: float = 0.0
    logs_cqi: bool = False


SCHEDULERS = {
    "follows CQI": Scheduler(5),
    "follows CQI, 4 dB cautious": Scheduler(5, -4),
    "follows CQI, 3 dB aggressive": Scheduler(5, 3),
    "follows CQI, with OLLA": Scheduler(20, olla_step_db=0.2),
    "follows CQI, which is logged": Scheduler(10, logs_cqi=True),
    "4 dB cautious, CQI logged": Scheduler(10, -4, logs_cqi=True),
    "OLLA, 1 dB step": Scheduler(olla_step_db=1),
    "OLLA, 2 dB step": Scheduler(olla_step_db=2),
    "OLLA, CQI logged": Scheduler(olla_step_db=1, logs_cqi=True),
    "fixed MCS": Scheduler(),
    "random MCS": Scheduler(dither_db=6),
}


def random_channels(rng: np.random.Generator, ues: int, slots: int) -> np.ndarray:
    """SINR in dB [ue, slot]: a level, shadowing, rare jumps, and Rician fading at a random Doppler."""
    shadowing = lfilter([0.063], [1, -0.998], rng.normal(size=(ues, slots))) * rng.uniform(0.5, 5, (ues, 1))
    jumps = lfilter([1], [1, -0.9995], rng.normal(0, 6, (ues, slots)) * (rng.random((ues, slots)) < 5e-4))
    doppler = np.exp(rng.uniform(np.log(0.001), np.log(0.1), (ues, 1, 1))) * np.cos(
        rng.uniform(0, np.pi, (ues, 8, 1))
    )
    rays = np.exp(2j * np.pi * (doppler * np.arange(slots) + rng.random((ues, 8, 1)))).sum(axis=1) / 8**0.5
    fading = 10 * np.log10(0.05 + np.abs(1 + rng.uniform(0.03, 0.5, (ues, 1)) * rays) ** 2)
    return rng.uniform(2, 18, (ues, 1)) + shadowing + jumps + fading


def simulate(
    scheduler: Scheduler, sinr_db: np.ndarray, rng: np.random.Generator, delay: int = DELAY
) -> pd.DataFrame:
    """The log of a link with MCS table 1 and 1000-bit blocks."""
    link = BlerModel.nr(1, 1000)
    needed_db = np.maximum.accumulate(link.sinr_at_bler_db(0.1))
    ues, slots = sinr_db.shape
    measured_db = sinr_db + rng.normal(0, 1, (ues, 1)) + rng.normal(0, 0.5, sinr_db.shape)
    cqi = np.searchsorted(link.cqi_to_sinr_db[1:], measured_db)
    period = scheduler.cqi_period or 10
    mcs, nack = np.zeros((2, ues, slots), int)
    base_db, offset_db = (
        np.full(ues, -20.0 if scheduler.cqi_period else 10.0),
        np.full(ues, float(scheduler.offset_db)),
    )
    for slot in range(slots):
        if (past := slot - delay) >= 0:
            offset_db = np.clip(
                offset_db + scheduler.olla_step_db * np.where(nack[:, past], -1, 1 / 9), -20, 20
            )
            if scheduler.cqi_period and past % period == 0:
                base_db = link.cqi_to_sinr_db[cqi[:, past]]
        believed_db = base_db + offset_db + scheduler.dither_db * rng.normal(size=ues)
        mcs[:, slot] = np.searchsorted(needed_db[1:], believed_db + 0.01)
        nack[:, slot] = rng.random(ues) < link.bler(sinr_db[:, slot], mcs[:, slot])
    ue, slot_of_row = np.indices(sinr_db.shape)
    columns = {"ue": ue, "slot": slot_of_row, "mcs": mcs, "nack": nack, "true_sinr_db": sinr_db.round(2)}
    if scheduler.logs_cqi:
        columns["cqi"] = np.where(slot_of_row % period == 0, cqi, np.nan)
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def errors_db(frame: pd.DataFrame) -> dict[str, float]:
    """RMSE over the rows below the top MCS: ours, smoothed, the paper's, and the SINR read off the MCS."""
    log = frame_log(frame, Reading(mcs_table=1))
    methods = {
        "ours": Method(delay=DELAY),
        "smoothed": Method(delay=DELAY, smooth=True),
        "paper": Method("paper", DELAY),
    }
    guesses = {name: estimate(log, method).rows["sinr_db"].to_numpy() for name, method in methods.items()}
    guesses["MCS"] = BlerModel.nr(1).sinr_at_bler_db(0.1)[log.mcs]
    below_top = log.mcs < TOP_MCS
    return {
        name: float(np.sqrt(np.mean((guess - log.true_sinr_db)[below_top] ** 2)))
        for name, guess in guesses.items()
    }


def measure() -> list[Row]:
    rng = np.random.default_rng(2025)
    sinr_db = random_channels(rng, 40, 2000)
    rows = []
    for name, scheduler in SCHEDULERS.items():
        frame = simulate(scheduler, sinr_db, rng)
        error = errors_db(frame)
        detail = f"smoothed {error['smoothed']:.1f}, paper {error['paper']:.1f}, MCS {error['MCS']:.1f}"
        rows.append(Row(name[0].upper() + name[1:], error["ours"], "dB", detail=detail))
    return rows


if __name__ == "__main__":
    show(measure())
