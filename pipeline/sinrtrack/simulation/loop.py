"""The one closed loop: who is scheduled, what is decoded, and what each scheme has been told.

Only the loop holds the channel. Whoever drives it repeats, for one base station:

    while step(loop, bs, mcs):     # send the answer, and run on to the next question
        deliver(...)               # tell the scheme of stations[bs].ue what has arrived
        mcs = select_mcs(stations[bs].slot)
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.link.harq import NO_HARQ, combined_db
from sinrtrack.link.tables import NO_CQI
from sinrtrack.link.true_link import GRID_START_DB, GRID_STEP_DB
from sinrtrack.schemes.contract import NO_BLOCK
from sinrtrack.simulation.state import NOBODY, Loop

FAIRNESS_MEMORY = 0.98  # Sionna SYS's
MIN_MEAN_RATE = 1e-100  # an idle UE's T must not decay to 0


@kernel(inline="always")
def deliver(
    on_harq: Callable, on_cqi: Callable, on_sinr: Callable, on_dtx: Callable, state: Any, loop: Loop, bs: int
) -> None:
    """Tell the asked UE's scheme of all that has arrived since it was last told, oldest first."""
    ue, now, period = (
        loop.stations[bs]["ue"],
        loop.timing[loop.stations[bs]["slot"]],
        loop.rules.sinr_period,
    )
    report, reports_end = loop.ues[ue]["reports_heard"], now["reports_known"]
    block, blocks_end = loop.ues[ue]["harq_heard"], now["harq_known"]
    while report < reports_end or block < blocks_end:
        if report < reports_end and (report <= block or block == blocks_end):
            if loop.cqi[ue, report] != NO_CQI:
                on_cqi(state, report, np.int64(loop.cqi[ue, report]), 1)
            if period and report % period == 0:
                on_sinr(state, report, loop.measured_db[ue, report // period], 1)
            report += 1
        if block < blocks_end and (block < report or report == reports_end):
            sent = loop.sent[ue, block]
            if sent["mcs"] != NO_BLOCK:
                mcs, attempt, process = (
                    np.int64(sent["mcs"]),
                    np.int64(sent["attempt"]),
                    np.int64(sent["process"]),
                )
                if loop.dtx[ue, block]:
                    on_dtx(state, block, mcs, attempt, process, 1)
                else:
                    on_harq(state, block, mcs, np.int64(sent["nack"]), attempt, process, 1)
            block += 1
    loop.ues[ue]["reports_heard"], loop.ues[ue]["harq_heard"] = report, block


@subkernel
def step(loop: Loop, bs: int, mcs: int) -> bool:
    """Take the MCS that was asked for, and run on to the next question. False if the traces end first.

    The first call only starts the station. Under proportional fairness all UEs with data are asked in each
    slot, and the one with the largest rate ÷ T is served. Round robin serves the first UE that takes
    its turn.
    """
    station = loop.stations[bs]
    if station.ue != NOBODY:
        priority = loop.efficiency[mcs] / loop.ues[station.ue].mean_rate if loop.rules.shares else 1.0
        if mcs == NO_BLOCK:
            priority = -1.0
        elif loop.rules.takes_turns:
            station.turn, station.asked = (station.turn + station.asked) % station.size, station.size
        if station.best_ue == NOBODY or priority > station.best_priority:
            station.best_ue, station.best_mcs, station.best_priority = station.ue, mcs, priority
    while not _ask_next(loop, station):
        if station.best_ue != NOBODY:
            _send_new(loop, bs, station.best_ue, station.best_mcs)
            station.best_ue = NOBODY
        if station.slot + 1 >= len(loop.timing):
            station.ue = NOBODY
            return False
        station.slot += 1
        if loop.timing[station.slot].downlink:
            if loop.rules.shares:
                _age_rates(loop, station)
            if loop.rules.combining == NO_HARQ or not _retransmit(loop, bs):
                station.asked = 0
    return True


@subkernel
def _ask_next(loop: Loop, station: Record) -> bool:
    """Find one more UE that has data and a free process."""
    while station.asked < station.size:
        place = station.turn + station.asked
        place -= station.size if place >= station.size else 0
        station.ue = loop.members[station.first + place]
        station.asked += 1
        totals = loop.ues[station.ue]
        has_data = not loop.rules.queues or loop.offered[station.ue, totals.blocks] <= station.slot
        if has_data and totals.busy != loop.rules.all_busy:
            return True
    return False


@subkernel
def _age_rates(loop: Loop, station: Record) -> None:
    """The first half of T ← 0.98 T + 0.02 × the rate scheduled. ``_send_new`` has the second."""
    for place in range(station.first, station.first + station.size):
        totals = loop.ues[loop.members[place]]
        totals.mean_rate = max(FAIRNESS_MEMORY * totals.mean_rate, MIN_MEAN_RATE)


@subkernel
def _needs_retransmission(loop: Loop, ue: int, slot: int) -> bool:
    """Lost feedback counts as a NACK."""
    sent = loop.sent[ue, slot]
    return (sent.nack != 0 or loop.dtx[ue, slot]) and sent.attempt + 1 < loop.rules.attempts


@subkernel
def _retransmit(loop: Loop, bs: int) -> bool:
    """Free the processes whose last feedback has come, and send again the oldest block that waits."""
    station = loop.stations[bs]
    known = loop.timing[station.slot].harq_known
    for slot in range(station.settled, known):
        ue = loop.served[bs, slot]
        if ue != NOBODY and not _needs_retransmission(loop, ue, slot):
            loop.ues[ue].busy &= ~(1 << loop.sent[ue, slot].process)
    station.settled = known
    while station.retried < known:
        slot, ue = station.retried, np.int64(loop.served[bs, station.retried])
        station.retried += 1
        if ue != NOBODY and _needs_retransmission(loop, ue, slot):
            last = loop.sent[ue, slot]
            _transmit(loop, bs, ue, np.int64(last.mcs), last.attempt + 1, np.int64(last.process))
            return True
    return False


@subkernel
def _send_new(loop: Loop, bs: int, ue: int, mcs: int) -> None:
    slot, totals, number = loop.stations[bs].slot, loop.ues[ue], 0
    if mcs == NO_BLOCK:  # the unused slot still counts, or declining would raise the throughput
        totals.scheduled += 1
        return
    if loop.rules.combining != NO_HARQ:
        while totals.busy >> number & 1:
            number += 1
        totals.busy |= 1 << number
    process = loop.processes[ue, number]
    process.received, process.decoded = 0, False
    process.queued_slot = loop.offered[ue, totals.blocks] if loop.rules.queues else slot
    totals.blocks += 1
    totals.mean_rate += (1 - FAIRNESS_MEMORY) * loop.efficiency[mcs]
    totals.first_nacks += _transmit(loop, bs, ue, mcs, 0, number)


@subkernel
def _transmit(loop: Loop, bs: int, ue: int, mcs: int, attempt: int, number: int) -> bool:
    """Draw afresh at the combined SINR, and return the NACK. A block counts once, however often it comes."""
    slot, rules = loop.stations[bs].slot, loop.rules
    totals, process, sent = loop.ues[ue], loop.processes[ue, number], loop.sent[ue, slot]
    nack = False
    if not process.decoded:
        draw, sinr_db = loop.decoding_draws[ue, slot], loop.sinr_db[ue, slot]
        if draw > -np.inf:  # an attempt that is wiped out leaves nothing to combine
            if rules.combining != NO_HARQ and process.received:
                sinr_db = combined_db(loop.combining[mcs], process.received, process.combined_db, sinr_db)
            process.combined_db, process.received = sinr_db, process.received + 1
        nack = draw < _log_odds(loop, mcs, sinr_db - rules.decoder_loss_db)
        process.decoded = not nack
        totals.carried += loop.efficiency[mcs] * process.decoded
        totals.delivered += process.decoded
        totals.delay_slots += (slot + 1 - process.queued_slot) * process.decoded
        loop.delay_counts[0, slot + 1 - process.queued_slot] += process.decoded
        totals.dropped += nack & (attempt + 1 == rules.attempts)
    sent.mcs, sent.nack, sent.attempt, sent.process = mcs, nack, attempt, number
    loop.served[bs, slot] = ue
    totals.scheduled += 1
    return nack


@subkernel
def _log_odds(loop: Loop, mcs: int, sinr_db: float) -> float:
    place = min(max((sinr_db - GRID_START_DB) / GRID_STEP_DB, 0.0), loop.log_odds.shape[1] - 2)
    cell = int(place)
    below, above = loop.log_odds[mcs, cell], loop.log_odds[mcs, cell + 1]
    return below + (place - cell) * (above - below)
