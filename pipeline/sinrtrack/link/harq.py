"""HARQ combining: the SINR at which a retransmission is decoded.

Chase combining adds the attempts' linear SINRs. Incremental redundancy adds their log2(1 + SINR).
"""

import math

from sinrtrack.jit.kernels import subkernel

COMBINING = (None, "chase", "ir")  # kernels take the index
NO_HARQ, CHASE, IR = range(3)


@subkernel
def combined_db(combining: int, earlier_db: float, sinr_db: float) -> float:
    """The SINR of one more attempt together with the earlier ones' combined SINR."""
    earlier, latest = 10 ** (earlier_db / 10), 10 ** (sinr_db / 10)
    # (1 + a)(1 + b) − 1 has the sum of the two capacities.
    return 10 * math.log10(earlier + latest + (earlier * latest if combining == IR else 0.0))
