"""The paper's estimator, Algorithm 2.

Kernels work on a *bank*: a matrix with one row for each estimator, which holds its parameters, its
state, its CQI map and its BLER curves.
"""

import math
from collections.abc import Sequence

import numpy as np

from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB, checked_feedback, require_bler
from sinrtrack.link.bler import BlerModel, finite_vector
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import SinrtrackError, require_choice, require_number

MIN_SCALE_DB, MAX_SCALE_DB = 0.5, 2.0
MIN_BLER, MAX_BLER = 0.01, 0.99

# The columns of a bank. From CURVES on, each MCS has its centre and then 1 / its clipped scale.
ALPHA, BETA, ETA, LOOKS_AHEAD, SINR, PREVIOUS, HAD_CQI, ODDS, CQI_MAP = range(9)  # ODDS is scratch
CURVES = CQI_MAP + NUM_CQI


@kernel(inline="always")
def _bler_of_odds(odds_of_ack: float) -> float:
    return min(max(1 / (1 + odds_of_ack), MIN_BLER), MAX_BLER)


@kernel(inline="always")
def clipped_bler(bank: np.ndarray, n: int, sinr_db: float, mcs: int) -> float:
    center_db, slope = bank[n, CURVES + 2 * mcs], bank[n, CURVES + 2 * mcs + 1]
    return _bler_of_odds(math.exp((sinr_db - center_db) * slope))


@kernel(inline="always")
def step(bank: np.ndarray, mcs: int, nack: int, cqi: int) -> None:
    """Algorithm 2, lines 5 to 9, for each estimator.

    The processor overlaps the estimators' work only in short loops, so there are three. Unsigned
    indices spare Numba's test for negative ones.
    """
    center, slope = np.uint64(CURVES + 2 * mcs), np.uint64(CURVES + 2 * mcs + 1)
    for n in range(len(bank)):
        current = bank[n, SINR]
        # As in the paper's text. Its line 6 has the condition the wrong way round.
        beta = 0.0 if bank[n, HAD_CQI] else bank[n, BETA]
        ahead = current + beta * (current - bank[n, PREVIOUS])
        bank[n, PREVIOUS], bank[n, SINR] = current, ahead
        bank[n, ODDS] = ((ahead if bank[n, LOOKS_AHEAD] else current) - bank[n, center]) * bank[n, slope]
    for n in range(len(bank)):
        bank[n, ODDS] = math.exp(bank[n, ODDS])
    for n in range(len(bank)):
        surprise = _bler_of_odds(bank[n, ODDS]) - nack
        estimate = bank[n, SINR] + bank[n, ETA] * bank[n, slope] * surprise
        if cqi != NO_CQI:
            estimate = bank[n, ALPHA] * bank[n, CQI_MAP + cqi] + (1 - bank[n, ALPHA]) * estimate
        bank[n, SINR] = min(max(estimate, MIN_DB), MAX_DB)
        bank[n, HAD_CQI] = 1.0 if cqi != NO_CQI else 0.0


class OcoEstimator:
    """SINR from ACK/NACK and CQI by mirror descent with momentum (Maggi et al., Algorithm 2).

        m  = γ + β (γ − γ_previous)
        γ' = m + η / s × (BLER(m) − y)
        γ  = α f(CQI) + (1 − α) γ'

    ``alpha`` is the reliance on a CQI, ``beta`` the momentum (0 gives plain gradient descent) and
    ``eta`` the step size. ``momentum="heavy_ball"`` takes the BLER at γ in place of m.
    ``cqi_to_sinr_db`` is f for CQI 0 to 15. The estimate starts at 10 dB and stays in −10 to 35 dB.
    """

    def __init__(
        self,
        bler: BlerModel,
        alpha: float = 0.0,
        beta: float = 0.0,
        eta: float = 1.0,
        *,
        momentum: str = "nesterov",
        cqi_to_sinr_db: Sequence[float] | np.ndarray | None = None,
    ) -> None:
        self._bler = require_bler(bler)
        require_choice("momentum", momentum, ("nesterov", "heavy_ball"))
        cqi_map = finite_vector(
            "cqi_to_sinr_db", bler.cqi_to_sinr_db if cqi_to_sinr_db is None else cqi_to_sinr_db
        )
        if len(cqi_map) != NUM_CQI:
            raise SinrtrackError(f"cqi_to_sinr_db has {len(cqi_map)} values: give 16, for CQI 0 to 15")
        row = np.zeros(CURVES + 2 * len(bler.center_db))
        row[ALPHA] = require_number("alpha", alpha, 0, 1)
        row[BETA] = require_number("beta", beta, 0, 1e6)
        row[ETA] = require_number("eta", eta, 0, 1e6)
        row[LOOKS_AHEAD] = momentum == "nesterov"
        row[[SINR, PREVIOUS]] = START_DB
        row[CQI_MAP:CURVES] = cqi_map
        row[CURVES::2] = bler.center_db
        row[CURVES + 1 :: 2] = 1 / bler.scale_db.clip(MIN_SCALE_DB, MAX_SCALE_DB)
        self._bank = row[None]

    def update(self, mcs: int, nack: bool, cqi: int | None = None) -> None:
        """Learn from one transmission's feedback. Call it in the order of transmission."""
        step(self._bank, *checked_feedback(self._bler, mcs, nack, cqi))

    @property
    def sinr_db(self) -> float:
        """The estimate for the next transmission."""
        return self._bank.item(SINR)


def bank_of(estimators: Sequence[OcoEstimator]) -> np.ndarray:
    """A copy of the estimators as they stand, for kernels."""
    return np.concatenate([estimator._bank for estimator in estimators])
