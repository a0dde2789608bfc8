"""The log command: its speed beside pandas, how it scales, and its error under many schedulers."""

import argparse
import io
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from scipy.signal import lfilter

from benchmarks.rows import Row, show
from sinrtrack.link.bler import BlerModel
from sinrtrack.logs.command import add_estimate_arguments, run_estimate
from sinrtrack.logs.estimate import Method, estimate
from sinrtrack.logs.interpret import Reading
from sinrtrack.logs.read import frame_log
from sinrtrack.support.tabular.write import csv_blocks

DELAY = 4
MILLION = 1_000_000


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
    """RMSE over the rows below the top MCS: ours, the paper's, and the SINR read off the MCS."""
    log = frame_log(frame, Reading(mcs_table=1))
    ours, paper = (estimate(log, Method(name, DELAY)) for name in ("bayes", "paper"))
    guesses = {
        "ours": ours.rows["sinr_db"].to_numpy(),
        "paper": paper.rows["sinr_db"].to_numpy(),
        "MCS": BlerModel.nr(1).sinr_at_bler_db(0.1)[log.mcs],
    }
    return {
        name: float(np.sqrt(np.mean((guess - log.true_sinr_db)[ours.below_top] ** 2)))
        for name, guess in guesses.items()
    }


def accuracy() -> list[Row]:
    rng = np.random.default_rng(2025)
    sinr_db = random_channels(rng, 40, 2000)
    rows = []
    for name, scheduler in SCHEDULERS.items():
        frame = simulate(scheduler, sinr_db, rng)
        error = errors_db(frame)
        detail = (
            f"{frame['nack'].mean():.0%} NACK; paper {error['paper']:.2f}, off the MCS {error['MCS']:.2f}"
        )
        rows.append(Row(f"Log RMSE, scheduler: {name}", error["ours"], "dB", detail=detail))
    return rows


def _cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    best = np.inf
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def _command(table: Path) -> Callable[[], None]:
    parser = argparse.ArgumentParser()
    add_estimate_arguments(parser)
    args = parser.parse_args([str(table), "--mcs-table", "1", "--out", str(table.with_name("out.csv"))])

    def run() -> None:
        with redirect_stdout(io.StringIO()):
            run_estimate(args)

    return run


def _cost(table: Path, warm_up: Path) -> tuple[float, int]:
    """CPU seconds and peak resident bytes of the command, start-up aside. Call it in a fresh process."""
    _command(warm_up)()
    process, done = psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    seconds = _cpu_seconds(_command(table))
    done.set()
    return seconds, max(resident) - resident[0]


def _against_pandas(what: str, frame: pd.DataFrame, table: Path) -> Row:
    table.write_bytes(b"".join(csv_blocks(frame, 2)))
    pandas_s = _cpu_seconds(lambda: pd.read_csv(table).to_csv(table.with_name("copy.csv"), index=False), 2)
    ours_s = _cpu_seconds(_command(table), 2)
    ratio, detail = ours_s / pandas_s, f"{ours_s:.2f} s against {pandas_s:.2f} s"
    return Row(f"Million-row log, {what}, over pandas' read and write", ratio, "×", "≤ 3", ratio <= 3, detail)


def _growth(frame: pd.DataFrame, table: Path, warm_up: Path) -> list[Row]:
    """``table`` holds ``frame``, and is made ten times as long."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        short_s, short_bytes = fresh.submit(_cost, table, warm_up).result()
        with table.open("ab") as stream:
            for part in range(1, 10):
                later = frame.assign(slot=frame["slot"] + part * (frame["slot"].max() + 1))
                stream.writelines(list(csv_blocks(later, 2))[1:])
        long_s, long_bytes = fresh.submit(_cost, table, warm_up).result()
    return [
        Row(f"{what} per row of a log, ten million rows over one", ratio, "×", "≤ 1.5", ratio <= 1.5, detail)
        for what, ratio, detail in (
            ("Time", long_s / short_s / 10, f"{long_s:.1f} s"),
            ("Memory", long_bytes / short_bytes / 10, f"{long_bytes / 2**30:.2f} GiB"),
        )
    ]


def speed() -> list[Row]:
    rng = np.random.default_rng(0)
    sinr_db = random_channels(rng, 200, MILLION // 200)
    frame = simulate(SCHEDULERS["follows CQI, which is logged"], sinr_db, rng)
    frame = frame.sort_values(["slot", "ue"]).astype({"cqi": "Int8"})
    with tempfile.TemporaryDirectory() as folder:
        table, warm_up = Path(folder) / "log.csv", Path(folder) / "short.csv"
        frame[:1000].to_csv(warm_up, index=False)
        _command(warm_up)()
        return [
            _against_pandas("four integer columns", frame[["ue", "slot", "mcs", "nack"]], table),
            _against_pandas("with CQI and the truth", frame, table),
            *_growth(frame, table, warm_up),
        ]


def measure() -> list[Row]:
    return [*speed(), *accuracy()]


if __name__ == "__main__":
    show(measure())
