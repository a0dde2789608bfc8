"""The one closed loop: who is scheduled, what is decoded, and what each scheme has been told.

A drop is a set of base stations that share a clock. In a network, they all choose their blocks for a slot
before any block is decoded, as each interferes with the others. Elsewhere each is a drop of its own.

Only the loop holds the channel. Whoever drives it repeats, for one drop:

    while step(loop, drop, mcs):   # send the answer, and run on to the next question
        deliver(...)               # tell the scheme of clocks[drop].ue what has arrived
        mcs = select_mcs(clocks[drop].slot)
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.link.harq import NO_HARQ
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import NO_BLOCK
from sinrtrack.simulation.state import NOBODY, Loop
from sinrtrack.simulation.transmission import transmit

FAIRNESS_MEMORY = 0.98  # Sionna SYS's
MIN_MEAN_RATE = 1e-100  # an idle UE's T must not decay to 0


@kernel(inline="always")
def deliver(
    on_harq: Callable,
    on_cqi: Callable,
    on_sinr: Callable,
    on_dtx: Callable,
    state: Any,
    loop: Loop,
    drop: int,
) -> None:
    """Tell the asked UE's scheme of all that has arrived since it was last told, oldest first."""
    ue, now, period = loop.clocks[drop]["ue"], loop.timing[loop.clocks[drop]["slot"]], loop.rules.sinr_period
    totals = loop.ues[ue]
    report, reports_end = totals["reports_heard"], now["reports_known"]
    block, blocks_end = totals["harq_heard"], now["harq_known"]
    while report < reports_end or block < blocks_end:
        if report < reports_end and (report <= block or block == blocks_end):
            if loop.cqi[ue, report] != NO_CQI:
                totals["rank"] = loop.reported_rank[ue, report]
                on_cqi(state, report, np.int64(loop.cqi[ue, report]), totals["rank"])
            if period and report % period == 0:
                on_sinr(state, report, loop.measured_db[ue, report // period], totals["rank"])
            report += 1
        if block < blocks_end and (block < report or report == reports_end):
            sent = loop.sent[ue, block]
            if sent["mcs"] != NO_BLOCK:
                mcs, rank = np.int64(sent["mcs"]), np.int64(sent["rank"])
                attempt, process = np.int64(sent["attempt"]), np.int64(sent["process"])
                if loop.dtx[ue, block]:
                    on_dtx(state, block, mcs, attempt, process, rank)
                else:
                    on_harq(state, block, mcs, np.int64(sent["nack"]), attempt, process, rank)
            block += 1
    totals["reports_heard"], totals["harq_heard"] = report, block


@subkernel
def step(loop: Loop, drop: int, mcs: int) -> bool:
    """Take the MCS that was asked for, and run on to the next question. False once the traces have ended.

    The first call only starts the drop.
    """
    clock, cells = loop.clocks[drop], loop.rules.cells
    if clock.has_ended:
        return False
    first_bs = drop * cells
    if clock.ue != NOBODY:
        _consider(loop, clock, loop.stations[first_bs + clock.cell], mcs)
    while not _ask_next(loop, clock, loop.stations[first_bs + clock.cell]):
        if clock.best_ue != NOBODY:
            _grant_new(loop, first_bs + clock.cell, clock.slot, clock.best_ue, clock.best_mcs)
            clock.best_ue = NOBODY
        if cells > 1 and clock.cell + 1 < cells:
            clock.cell += 1
        else:
            if clock.slot >= 0:
                transmit(loop, loop.network, first_bs, clock.slot)
            if clock.slot + 1 >= len(loop.timing):
                clock.ue, clock.has_ended = NOBODY, True
                return False
            clock.slot, clock.cell = clock.slot + 1, 0
        if loop.timing[clock.slot].downlink:
            bs = first_bs + clock.cell
            if loop.rules.shares:
                _age_rates(loop, loop.stations[bs])
            if loop.rules.combining == NO_HARQ or not _grant_retransmission(loop, bs, clock.slot):
                clock.unasked = loop.stations[bs].size
    return True


@subkernel
def _ask_next(loop: Loop, clock: Record, station: Record) -> bool:
    """Find one more UE of the station that has data and a free HARQ process."""
    while clock.unasked > 0:
        place = station.turn - clock.unasked
        clock.ue = loop.members[station.first + place + (station.size if place < 0 else 0)]
        clock.unasked -= 1
        totals = loop.ues[clock.ue]
        has_data = (
            not loop.rules.queues or loop.offered[clock.ue, totals.head] <= clock.slot or totals.lost_bytes
        )
        if has_data and totals.busy != loop.rules.all_busy:
            return True
    return False


@subkernel
def _consider(loop: Loop, clock: Record, station: Record, mcs: int) -> None:
    """Proportional fairness serves the largest rate ÷ T. Round robin serves the first UE to take its turn."""
    totals, priority = loop.ues[clock.ue], 1.0
    if mcs == NO_BLOCK:
        priority = -1.0
    elif loop.rules.takes_turns:
        station.turn, clock.unasked = (station.turn + station.size - clock.unasked) % station.size, 0
    elif loop.rules.shares:
        priority = totals.rank * loop.efficiency[mcs] / totals.mean_rate
    if clock.best_ue == NOBODY or priority > clock.best_priority:
        clock.best_ue, clock.best_mcs, clock.best_priority = clock.ue, mcs, priority


@subkernel
def _age_rates(loop: Loop, station: Record) -> None:
    """The first half of T ← 0.98 T + 0.02 × the rate scheduled. ``_grant_new`` has the second."""
    for place in range(station.first, station.first + station.size):
        totals = loop.ues[loop.members[place]]
        totals.mean_rate = max(FAIRNESS_MEMORY * totals.mean_rate, MIN_MEAN_RATE)


@subkernel
def _needs_retransmission(loop: Loop, ue: int, slot: int) -> bool:
    """Lost feedback counts as a NACK."""
    sent = loop.sent[ue, slot]
    return (sent.nack != 0 or loop.dtx[ue, slot]) and sent.attempt + 1 < loop.rules.attempts


@subkernel
def _grant_retransmission(loop: Loop, bs: int, slot: int) -> bool:
    """Free the processes whose last feedback has come, and schedule again the oldest block that waits."""
    station, known = loop.stations[bs], loop.timing[slot].harq_known
    for past in range(station.settled, known):
        ue = loop.served[bs, past]
        if ue != NOBODY and not _needs_retransmission(loop, ue, past):
            _free(loop, ue, loop.sent[ue, past].process)
    station.settled = known
    while station.retried < known:
        past, ue = station.retried, np.int64(loop.served[bs, station.retried])
        station.retried += 1
        if ue != NOBODY and _needs_retransmission(loop, ue, past):
            last = loop.sent[ue, past]
            _grant(loop, bs, slot, ue, last.mcs, last.rank, last.attempt + 1, last.process)
            return True
    return False


@subkernel
def _free(loop: Loop, ue: int, number: int) -> None:
    """The bytes of a file that HARQ has given up on go back into the queue, as RLC would have them."""
    totals, process = loop.ues[ue], loop.processes[ue, number]
    totals.busy &= ~(1 << number)
    if loop.rules.file_bytes and not process.decoded:
        totals.lost_from = (
            min(totals.lost_from, process.first_byte) if totals.lost_bytes else process.first_byte
        )
        totals.lost_bytes += process.bytes
    process.bytes = 0


@subkernel
def _grant_new(loop: Loop, bs: int, slot: int, ue: int, mcs: int) -> None:
    totals, number = loop.ues[ue], 0
    if mcs == NO_BLOCK:  # the unused slot still counts, or declining would raise the throughput
        totals.scheduled += 1
        return
    if loop.rules.combining != NO_HARQ:
        while totals.busy >> number & 1:
            number += 1
        totals.busy |= 1 << number
    process = loop.processes[ue, number]
    process.received, process.decoded, process.queued_slot = 0, False, slot
    if loop.rules.queues and not loop.rules.file_bytes:
        process.queued_slot = loop.offered[ue, totals.head]
        totals.head += 1
    totals.blocks += 1
    if loop.rules.shares:
        totals.mean_rate += (1 - FAIRNESS_MEMORY) * totals.rank * loop.efficiency[mcs]
    _grant(loop, bs, slot, ue, mcs, totals.rank, 0, number)


@subkernel
def _grant(loop: Loop, bs: int, slot: int, ue: int, mcs: int, rank: int, attempt: int, number: int) -> None:
    sent = loop.sent[ue, slot]
    sent.mcs, sent.rank, sent.attempt, sent.process = mcs, rank, attempt, number
    loop.served[bs, slot] = ue
    loop.ues[ue].scheduled += 1
