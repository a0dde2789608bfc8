"""The log command: its cost on a million rows, and its error under many schedulers.

``python -m benchmarks.logs 1:a.txt lte:b.txt`` scores ns-3 logs instead, each given with its MCS table.
"""

import argparse
import io
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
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
from sinrtrack.logs.read import frame_log, read_log
from sinrtrack.support.tabular.source import read_source
from sinrtrack.support.tabular.write import csv_blocks

DELAY = 4
MILLION = 1_000_000
TOP_MCS = 28
FEWEST_SCORED_ROWS = 30


class Cost(NamedTuple):
    seconds: float  # of CPU, start-up aside
    peak_bytes: int
    added_bytes: int  # over the process before it read the log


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


def accuracy() -> list[Row]:
    rng = np.random.default_rng(2025)
    sinr_db = random_channels(rng, 40, 2000)
    rows = []
    for name, scheduler in SCHEDULERS.items():
        frame = simulate(scheduler, sinr_db, rng)
        error = errors_db(frame)
        detail = (
            f"{frame['nack'].mean():.0%} NACK; smoothed {error['smoothed']:.2f}, "
            f"paper {error['paper']:.2f}, off the MCS {error['MCS']:.2f}"
        )
        rows.append(Row(f"Log RMSE, scheduler: {name}", error["ours"], "dB", detail=detail))
    return rows


def scores(named_logs: list[str]) -> list[Row]:
    """Medians over the logs, on rows whose MCS is neither the lowest nor the top and whose SINR is usual."""
    figures = []
    for table, _, name in (named.partition(":") for named in named_logs):
        log = read_log(read_source(name), Reading(int(table) if table.isdecimal() else table))
        for smooth in (False, True):
            estimates = estimate(log, Method(smooth=smooth))
            rows = estimates.rows[estimates.below_top].query("mcs > 0 and -5 <= true_sinr_db <= 30")
            if len(rows) >= FEWEST_SCORED_ROWS:
                error_db = rows["sinr_db"] - rows["true_sinr_db"]
                held = rows["true_sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"])
                figures.append((smooth, (error_db**2).mean() ** 0.5, abs(error_db.mean()), 100 * held.mean()))
    units = {"RMSE": "dB", "Absolute bias": "dB", "The interval holds the truth": "%"}
    by_log = pd.DataFrame(figures, columns=["smooth", *units])
    return [
        Row(
            f"{name}{', smoothed' * smooth}",
            part[name].median(),
            unit,
            detail=f"{len(part)} logs, from {part[name].min():.2f} to {part[name].max():.2f}",
        )
        for smooth, part in by_log.groupby("smooth")
        for name, unit in units.items()
    ]


def _as_table(frame: pd.DataFrame) -> Iterable[bytes]:
    return csv_blocks(frame, 2)


def _as_kpis(frame: pd.DataFrame) -> Iterable[bytes]:
    failed = 4 * frame["nack"]
    counts = {"dl_mcs": frame["mcs"], "dl_nof_ok": 40 - failed, "dl_nof_nok": failed}
    return csv_blocks(pd.DataFrame({"time_ms": 100 * frame["slot"], "rnti": frame["ue"], **counts}), 2)


def _as_ns3(frame: pd.DataFrame) -> Iterable[bytes]:
    slot = frame["slot"]
    columns = {"Time": slot / 2000, "direction": "DL", "frame": slot // 20, "subF": slot // 2 % 10}
    columns |= {"slot": slot % 2, "1stSym": 1, "nSymbol": 12, "cellId": 1, "bwpId": 0, "rnti": frame["ue"]}
    columns |= {"tbSize": 400, "mcs": frame["mcs"], "rank": 1, "rv": 0, "SINR(dB)": frame["true_sinr_db"]}
    columns |= {"CQI": frame["cqi"].fillna(255).astype(int), "corrupt": frame["nack"], "TBler": 0.1}
    return (block.replace(b",", b"\t") for block in csv_blocks(pd.DataFrame(columns), 4))


def _as_srsran(frame: pd.DataFrame) -> Iterable[bytes]:
    """Four lines to a block, and so a quarter of the blocks."""
    for ue, slot, mcs, nack in frame[["ue", "slot", "mcs", "nack"]].to_numpy()[: len(frame) // 4].tolist():
        position = f"{slot // 20 % 1024}.{slot % 20}"
        start = f"2025-01-01T00:00:00.000000 [SCHED   ] [D] [{position:>8}]"
        process = f"rnti={ue + 17_921:#x} h_id={slot % 16}"
        yield (
            f"{start} Slot decisions:\n"
            f"- UE PDSCH: ue={ue} c-{process} rb=[0..9) tbs=97 mcs={mcs} rv=0 nrtx=0\n"
            f"{start} Processed slot events:\n"
            f"- HARQ-ACK: ue={ue} {process} slot_rx={position} ack={1 - nack}\n"
        ).encode()


def _run(log: Path, flags: list[str]) -> None:
    parser = argparse.ArgumentParser()
    add_estimate_arguments(parser)
    out = str(log.with_name("out.csv"))
    with redirect_stdout(io.StringIO()):
        run_estimate(parser.parse_args([str(log), "--mcs-table", "1", "--out", out, *flags]))


def _cost(log: Path, warm_up: Path, flags: list[str]) -> Cost:
    """Call it in a fresh process."""
    _run(warm_up, flags)
    process, done = psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.process_time()
    _run(log, flags)
    done.set()
    return Cost(time.process_time() - start, max(resident), max(resident) - resident[0])


def _measured(folder: Path, frame: pd.DataFrame, spell: Callable, flags: list[str]) -> Cost:
    log, warm_up = folder / "log.txt", folder / "short.txt"
    for path, rows in ((log, frame), (warm_up, frame[:4000])):
        with path.open("wb") as stream:
            stream.writelines(spell(rows))
    _run(warm_up, flags)  # the compiler's memory is not the command's
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_cost, log, warm_up, flags).result()


def speed() -> list[Row]:
    rng = np.random.default_rng(0)
    sinr_db = random_channels(rng, 200, MILLION // 200)
    frame = simulate(SCHEDULERS["follows CQI, which is logged"], sinr_db, rng)
    frame = frame.sort_values(["slot", "ue"]).astype({"cqi": "Int16"})
    longer = pd.concat([frame.assign(slot=frame["slot"] + part * sinr_db.shape[1]) for part in range(4)])
    kinds = {
        "a table": (_as_table, []),
        "a table, smoothed": (_as_table, ["--smooth"]),
        "a KPI table": (_as_kpis, []),
        "an ns-3 trace": (_as_ns3, []),
        "an srsRAN log": (_as_srsran, []),
    }
    with tempfile.TemporaryDirectory() as folder:
        costs = {kind: _measured(Path(folder), frame, *how) for kind, how in kinds.items()}
        short, long = costs["a table"], _measured(Path(folder), longer, _as_table, [])
    rows = []
    for kind, (seconds, peak_bytes, _) in costs.items():
        met, detail = seconds < 60 and peak_bytes < 1e9, f"{peak_bytes / 1e9:.2f} GB at the peak"
        rows.append(Row(f"A million rows of {kind}", seconds, "s", "< 60 s, < 1 GB", met, detail))
    growth = {"Time": long.seconds / short.seconds / 4, "Memory": long.added_bytes / short.added_bytes / 4}
    for what, ratio in growth.items():
        rows.append(
            Row(f"{what} per row of a log, four million rows over one", ratio, "×", "≤ 1.5", ratio <= 1.5)
        )
    return rows


def measure() -> list[Row]:
    return [*speed(), *accuracy()]


if __name__ == "__main__":
    show(scores(sys.argv[1:]) if sys.argv[1:] else measure())
