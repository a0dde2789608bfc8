"""HARQ combining: the SINR at which one attempt would decode as well as a block's attempts do together.

Every rule adds up information. With linear SINRs, the attempt at ``sinr`` turns ``earlier`` into

    log(1 + a × combined) = log(1 + a × earlier) + w log(1 + a × sinr)

``chase`` has w = 1 and a → 0, so the SINRs add. ``ir`` has w = a = 1, so Shannon's capacities add.
"""

import math

import numpy as np

from sinrtrack.jit.kernels import subkernel
from sinrtrack.link.tables import modulation_and_rate

COMBINING = (None, "chase", "ir")  # kernels take the index
NO_HARQ, CHASE, IR = range(3)
CHASE_A = 1e-30


def kind_of(harq: str | None) -> str | None:
    """What a scheme is told of the cell's rule: None, "chase" or "ir". It cannot know the UE's decoder."""
    return "ir" if harq == "ir_ldpc" else harq


def combining_constants(harq: str | None, mcs_table: int) -> np.ndarray:
    """For each MCS, the constants that ``combined_db`` takes: a, then w of the retransmissions."""
    constants = np.ones((len(modulation_and_rate(mcs_table)[0]), 2))
    constants[:, 0] = CHASE_A if harq == "chase" else 1.0
    return constants


@subkernel
def combined_db(constants: np.ndarray, attempt: int, earlier_db: float, sinr_db: float) -> float:
    """The SINR of retransmission number ``attempt``, from 1, together with the earlier attempts'."""
    a, w = constants[0], constants[min(attempt, len(constants) - 1)]
    information = math.log1p(a * 10 ** (earlier_db / 10)) + w * math.log1p(a * 10 ** (sinr_db / 10))
    return 10 * math.log10(math.expm1(information) / a)
