"""The C library's CPU time against the compiled Python adapter's, on the same events, and its worst case."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numba
import numpy as np

from benchmarks.loops import best_seconds
from benchmarks.rows import Row, show
from examples.native_scheme import FAST, NATIVE, STATE_BYTES, config_of
from sinrtrack import BlerModel
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.adapter.scheme import AdapterScheme
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import run_scheme

SLOTS, DELAY, REPEATS, UES, SLOT_NS = 20_000, 8, 5, 64, 500_000
FLAGS = {"tuned": [*FAST.split(), "-march=native"], "plain": ["-O2"]}  # Numba also compiles for this very CPU
BELIEFS = Beliefs(BlerModel.nr(2, 1000), DELAY, 0.1, "ir")
select_mcs, on_harq, on_cqi, *_ = AdapterScheme.kernels


@numba.njit
def tell_all(states: np.ndarray, events: np.ndarray) -> None:
    for n in range(len(events)):
        if events[n, 4] >= 0:
            on_cqi(states[0], events[n, 0], events[n, 4], 1)
        else:
            on_harq(states[0], events[n, 0], events[n, 1], events[n, 2], events[n, 3], 0, 1)


@numba.njit
def ask_all(states: np.ndarray, slot: int, count: int, draws: np.ndarray) -> int:
    total = 0
    for n in range(count):
        total += select_mcs(states[0], slot + n % DELAY, 1, draws).mcs
    return total


def recorded_events() -> np.ndarray:
    """Rows of slot, MCS, NACK, attempt and CQI, from a closed loop on a fading channel."""
    link = TrueLink.from_sigmoids(2, BELIEFS.bler.center_db, BELIEFS.bler.scale_db)
    sinr_db = 12 + 3 * np.sin(np.arange(SLOTS) / 9) + 6 * np.sin(np.arange(SLOTS) / 700)
    sent = run_scheme(AdapterScheme(), BELIEFS, link, sinr_db[None], Cell(harq="ir_ldpc", cqi_period=40))
    events = []
    for slot, (*block, cqi) in enumerate(
        np.vstack([sent[name] for name in ("mcs", "nack", "attempt", "cqi")]).T
    ):
        events += [(slot, 0, 0, 0, cqi)] * int(cqi >= 0) + [(slot, *block, -1)] * int(block[0] >= 0)
    return np.array(events, np.int64)


class Native:
    """The library, built with these flags, and one UE in it."""

    def __init__(self, flags: list[str], events: np.ndarray) -> None:
        with tempfile.TemporaryDirectory() as folder:
            sources = [Path(__file__).with_suffix(".c"), *NATIVE.glob("src/*.c")]
            command = ["cc", "-std=c99", *flags, "-shared", "-fPIC", f"-I{NATIVE / 'include'}", *sources]
            subprocess.run([*command, "-lm", "-o", f"{folder}/cost.so"], check=True)
            self.library = ctypes.CDLL(f"{folder}/cost.so")
        self.ue, self.events = (ctypes.c_double * (STATE_BYTES // 8))(), events
        self.config = config_of(BELIEFS.bler, BELIEFS.max_bler, BELIEFS.harq)

    def tell_all(self) -> None:
        self.library.sinrtrack_init(self.ue, ctypes.byref(self.config))
        self.library.tell_all(self.ue, self.events.ctypes, len(self.events))

    def ask_all(self) -> None:
        self.library.ask_all(self.ue, SLOTS, len(self.events))

    def time_each_ns(self) -> np.ndarray:
        self.library.sinrtrack_init(self.ue, ctypes.byref(self.config))
        times_ns = np.empty((len(self.events), 2))
        self.library.time_each(self.ue, self.events.ctypes, len(self.events), times_ns.ctypes)
        return times_ns.T


def measure() -> list[Row]:
    events, states = recorded_events(), AdapterScheme().start(BELIEFS)
    tuned, plain, fresh = Native(FLAGS["tuned"], events), Native(FLAGS["plain"], events), states.copy()

    def tell_python() -> None:
        states[:] = fresh
        tell_all(states, events)

    def ask_python() -> None:
        ask_all(states, SLOTS, len(events), np.zeros(1))

    works = tell_python, tuned.tell_all, plain.tell_all, ask_python, tuned.ask_all, plain.ask_all
    mean_ns = 1e9 * np.reshape(best_seconds([(work, len(events)) for work in works]), (2, 3))
    repeats_ns = np.array([tuned.time_each_ns() for _ in range(REPEATS)])
    rows = []
    for index, what in enumerate(("An event", "A query")):
        python, ours, portable = mean_ns[index]
        detail = f"{ours:,.0f} ns against {python:,.0f}; with plain `-O2`, {portable:,.0f}"
        rows.append(Row(f"{what}, C ÷ compiled Python", ours / python, "×", "≤ 1×", ours <= python, detail))
        # Each call's least time over the repeats leaves out the operating system's interruptions.
        median, tail = np.percentile(repeats_ns[:, index].min(axis=0), [50, 99.9])
        detail = f"{tail:,.0f} ns; with interruptions, {np.percentile(repeats_ns[:, index], 99.9):,.0f}"
        rows.append(
            Row(f"{what}, 99.9th percentile ÷ median", tail / median, "×", "≤ 5×", tail <= 5 * median, detail)
        )
    size, share = tuned.library.state_bytes(), 100 * UES * mean_ns[:, 1] / SLOT_NS
    return [
        *rows,
        Row("A UE's state", size, "bytes", f"≤ {STATE_BYTES:,}", size <= STATE_BYTES),
        Row(
            f"{UES} UEs, an event and a query each, of a 0.5 ms slot",
            share.sum(),
            "%",
            detail=f"queries: {share[1]:.1f}%",
        ),
    ]


if __name__ == "__main__":
    show(measure())
