"""CPU time of ``sinrtrack estimate``, start-up aside, on logs of 200 interleaved UEs."""

import argparse
import io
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

from benchmarks.logs import SCHEDULERS, random_channels, simulate
from benchmarks.rows import Row, show
from sinrtrack.logs.command import add_estimate_arguments, run_estimate
from sinrtrack.tabular.write import csv_blocks

MILLION = 1_000_000


class Cost(NamedTuple):
    seconds: float  # of CPU, start-up aside
    peak_bytes: int
    added_bytes: int  # over the process before it read the log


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
        position, answered = (f"{at // 20 % 1024}.{at % 20}" for at in (slot, slot + 4))
        start = f"2025-01-01T00:00:00.000000 [SCHED   ] [D] [{position:>8}]"
        process = f"rnti={ue + 17_921:#x} h_id={slot % 16}"
        yield (
            f"{start} Slot decisions:\n"
            f"- UE PDSCH: ue={ue} c-{process} rb=[0..9) tbs=97 mcs={mcs} rv=0 nrtx=0\n"
            f"{start} Processed slot events:\n"
            f"- HARQ-ACK: ue={ue} {process} slot_rx={answered} ack={1 - nack}\n"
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


def measure() -> list[Row]:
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
        met, detail = seconds < 60 and peak_bytes < 1e9, f"{peak_bytes / 1e9:.2f} GB"
        rows.append(Row(f"A million rows of {kind}", seconds, "s", "< 60 s", met, detail))
    growth = {"Time": long.seconds / short.seconds / 4, "Memory": long.added_bytes / short.added_bytes / 4}
    for what, ratio in growth.items():
        rows.append(
            Row(f"{what} per row of a log, four million rows over one", ratio, "×", "≤ 1.5", ratio <= 1.5)
        )
    return rows


if __name__ == "__main__":
    show(measure())
