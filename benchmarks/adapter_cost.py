"""LinkAdapter's CPU time against OLLA's in the compiled loop, and against the tracker's from Python."""

import numpy as np

from benchmarks.loops import best_seconds
from benchmarks.rows import Row, show
from sinrtrack import BayesTracker, BlerModel, LinkAdapter
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.adapter.scheme import AdapterScheme
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.schemes.olla import CqiOlla
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import run_scheme

UES, SLOTS, STREAMED_UES, DELAY = 50, 3000, 8, 8


def measure() -> list[Row]:
    bler = BlerModel.nr()
    link, beliefs = TrueLink.from_sigmoids(2, bler.center_db, bler.scale_db), Beliefs(bler, DELAY, 0.1)
    sinr_db = 12 + 3 * np.sin(2 * np.pi * np.linspace(0.002, 0.1, UES)[:, None] * np.arange(SLOTS))
    cell = Cell(harq="ir", cqi_period=40)
    sent = run_scheme(AdapterScheme(), beliefs, link, sinr_db[:: UES // STREAMED_UES])
    events = list(
        enumerate(zip(sent["mcs"].ravel().tolist(), (sent["nack"] == 1).ravel().tolist(), strict=True))
    )

    def stream_adapter() -> None:
        adapter = LinkAdapter(bler)
        for slot, (mcs, nack) in events:
            adapter.on_harq(slot, mcs, nack)
            adapter.select_mcs(slot + DELAY)

    def stream_tracker() -> None:
        tracker = BayesTracker(bler, DELAY)
        for _, (mcs, nack) in events:
            tracker.update(mcs, nack)
            _ = tracker.sinr_db

    cases = {
        "Compiled, per UE and slot, ÷ OLLA on CQI": [
            (lambda: run_scheme(AdapterScheme(), beliefs, link, sinr_db, cell), sinr_db.size),
            (lambda: run_scheme(CqiOlla(0.25), beliefs, link, sinr_db, cell), sinr_db.size),
        ],
        "From Python, an event and a decision, ÷ `BayesTracker`": [
            (stream_adapter, len(events)),
            (stream_tracker, len(events)),
        ],
    }
    times = {what: best_seconds(works) for what, works in cases.items()}
    return [
        Row(
            what,
            ours / theirs,
            "×",
            detail=f"{ours * 1e9:,.0f} ns against {theirs * 1e9:,.0f}",
        )
        for what, (ours, theirs) in times.items()
    ]


if __name__ == "__main__":
    show(measure())
