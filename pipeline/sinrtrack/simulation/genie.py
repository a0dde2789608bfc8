"""The ceiling: it knows each slot's SINR and the true curves. It is here, as no scheme can know those."""

import numpy as np
from scipy.special import expit

from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.true_link import GRID_DB
from sinrtrack.schemes.contract import Choice, CompiledScheme, Kernels
from sinrtrack.schemes.olla import CqiOlla
from sinrtrack.simulation.state import Loop

PENALTIES = (0.0, *np.geomspace(0.25, 1000, 19))  # of a NACK, in bit/s/Hz


class Genie:
    """Send the MCS with the best expected throughput, less the least penalty on a NACK that keeps the target.

    With ``keeps_target`` false there is no penalty.
    """

    def __init__(self, keeps_target: bool = True) -> None:
        self.keeps_target = keeps_target

    def choices(self, loop: Loop, max_bler: float | None) -> np.ndarray:
        """The MCS for each [ue, slot]."""
        chosen = np.empty(loop.sinr_db.shape)
        for ue, sinr_db in enumerate(loop.sinr_db - loop.rules.decoder_loss_db):
            bler = expit([np.interp(sinr_db, GRID_DB, curve) for curve in loop.log_odds])
            for penalty in PENALTIES if self.keeps_target else PENALTIES[:1]:
                chosen[ue] = mcs = (loop.efficiency[:, None] * (1 - bler) - penalty * bler).argmax(axis=0)
                # No penalty can avert a NACK at the lowest MCS.
                if max_bler is None or np.mean(bler[mcs, np.arange(len(mcs))] * (mcs > 0)) <= max_bler:
                    break
        return chosen

    def in_network(self, loop: Loop, max_bler: float | None) -> tuple[Loop, CompiledScheme]:
        """A loop and a scheme that act as the genie where the SINR is unknown until all cells have scheduled.

        The scheduler goes by the CQI. Each new block then gets the best MCS whose BLER is within the target.
        """
        assert loop.network is not None
        network = loop.network._replace(genie_bler=float(max_bler or 1) if self.keeps_target else 1.0)
        return loop._replace(network=network), CqiOlla(step_db=0, cqi_weight=1)


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, choice: np.ndarray) -> Choice:
    return Choice(int(choice[0]), np.nan, np.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    pass


KERNELS = Kernels(_select_mcs, _on_harq)
