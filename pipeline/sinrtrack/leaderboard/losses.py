"""Why a scheme carries less than the genie: its MCS was too low or too high, or it had to retransmit.

In each slot in which a scheme sends, the genie would have sent a new block, with the same random draw. What
that block delivers, less what the scheme's delivers, is the slot's loss, in bit/s/Hz.
"""

from dataclasses import replace

import numpy as np

from sinrtrack.engine.job import Arrays
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.simulation.genie import Genie

LOSSES = {
    "loss_mcs_too_low": "MCS too low",
    "loss_mcs_too_high": "MCS too high",
    "loss_retransmissions": "Retransmissions",
}


def genie_blocks(scenario: Scenario, batch: Arrays) -> Arrays:
    """The genie's MCS and its outcome, were it to send a new block to every UE in every slot."""
    cell = replace(scenario.cell, harq=None, traffic="full", scheduler=None, tdd=None, k1=None)
    sent = replace(scenario, cell=cell).simulator(batch).run(Genie())
    return {"mcs": sent["mcs"], "nack": sent["nack"]}


def split_loss(sent: Arrays, genie: Arrays, efficiency: np.ndarray) -> Arrays:
    """Each UE's ``LOSSES`` per scheduled slot. With its throughput, they add up to the genie's in its slots.

    A first transmission at the genie's MCS loses nothing. A block that is decoded late counts for the
    retransmissions, so their loss can be negative.
    """
    is_first = (sent["mcs"] >= 0) & (sent["attempt"] == 0)
    is_repeat = (sent["mcs"] >= 0) & (sent["attempt"] > 0)
    own, ideal = (efficiency[one["mcs"]] * (one["nack"] == 0) for one in (sent, genie))
    decoded_late = sent["carried"] - own.sum(axis=1, where=is_first)
    losses = (
        (ideal - own).sum(axis=1, where=is_first & (sent["mcs"] < genie["mcs"])),
        (ideal - own).sum(axis=1, where=is_first & (sent["mcs"] > genie["mcs"])),
        ideal.sum(axis=1, where=is_repeat) - decoded_late,
    )
    return {name: loss / np.maximum(sent["scheduled"], 1) for name, loss in zip(LOSSES, losses, strict=True)}
