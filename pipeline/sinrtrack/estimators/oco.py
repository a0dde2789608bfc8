"""The paper's estimator, Algorithm 2."""

import math
from collections.abc import Sequence

import numpy as np

from sinrtrack.errors import SinrtrackError, require_choice, require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB, checked_feedback, require_bler
from sinrtrack.estimators.stored import Versioned
from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.link.bler import MAX_MCS_COUNT, BlerModel, finite_vector
from sinrtrack.link.tables import NO_CQI, NUM_CQI

MIN_SCALE_DB, MAX_SCALE_DB = 0.5, 2.0
MIN_BLER, MAX_BLER = 0.01, 0.99

EXPERT = np.dtype(
    [
        ("alpha", float),
        ("beta", float),
        ("eta", float),
        ("gamma", float),  # the estimate, in dB
        ("gamma_before", float),
        ("had_cqi", bool),
        ("nesterov", bool),
        ("as_listed", bool),
        ("f", float, NUM_CQI),  # the SINR in dB that each CQI stands for
        ("c", float, MAX_MCS_COUNT),  # each MCS's centre in dB
        ("inverse_s", float, MAX_MCS_COUNT),  # 1 / its scale, clipped as the paper's footnote advises
    ],
    align=True,
)


@subkernel
def clipped_bler(expert: Record, gamma: float, u: int) -> float:
    """Eq. (3) for MCS ``u``, clipped as the paper's footnote advises."""
    bler = 1 / (1 + math.exp((gamma - expert.c[u]) * expert.inverse_s[u]))
    return min(max(bler, MIN_BLER), MAX_BLER)


@subkernel
def algorithm_2(expert: Record, u: int, y: int, cqi: int) -> None:
    """One pass of the loop. Line 4 has observed the MCS ``u``, the NACK ``y`` and perhaps a CQI."""
    gamma, reported = expert.gamma, cqi != NO_CQI
    # Line 5
    alpha = expert.alpha if reported else 0.0
    # Line 6. The paper's listing has momentum only after a CQI, and its text only otherwise
    beta = expert.beta if expert.had_cqi == expert.as_listed else 0.0
    # Line 7: momentum
    m = gamma + beta * (gamma - expert.gamma_before)
    # Line 8: the estimate from ACK/NACK. Heavy ball takes the BLER at γ in place of m
    bler = clipped_bler(expert, m if expert.nesterov else gamma, u)
    gamma_prime = m + expert.eta * expert.inverse_s[u] * (bler - y)
    # Line 9: integrate the CQI
    gamma_next = alpha * expert.f[cqi] + (1 - alpha) * gamma_prime if reported else gamma_prime

    expert.gamma_before, expert.had_cqi = gamma, reported
    expert.gamma = min(max(gamma_next, MIN_DB), MAX_DB)


@kernel(_nrt=False)
def _update(alone: np.ndarray, u: int, y: int, cqi: int) -> None:
    algorithm_2(alone[0], u, y, cqi)


class OcoEstimator(Versioned):
    """SINR from ACK/NACK and CQI by mirror descent with momentum (Maggi et al., Algorithm 2).

        m  = γ + β (γ − γ_previous)
        γ' = m + η / s × (BLER(m) − y)
        γ  = α f(CQI) + (1 − α) γ'

    γ is the estimate in dB, y is 1 for a NACK, and s is the scale of the MCS's curve. The estimate starts at
    10 dB and stays within −10 to 35 dB.

    Args:
        bler: The BLER curves that the estimator believes.
        alpha: The reliance α on a CQI, from 0 to 1.
        beta: The momentum β: the share of the last move that is repeated. 0 gives plain gradient descent.
        eta: The step size η, in dB². A wholly unexpected outcome moves the estimate by about η / s dB.
        momentum: ``"nesterov"``, or ``"heavy_ball"``, which takes the BLER at γ in place of m.
        momentum_rule: With ``"text"``, momentum is off in the update after a CQI. With ``"listing"``, it is
            on only then. The paper's text and its listing differ in this.
        cqi_to_sinr_db: f, the SINR in dB for each CQI from 0 to 15. The default is that of ``bler``.

    Examples:
        An ACK for an MCS that should have failed at 10 dB raises the estimate.

        >>> estimator = OcoEstimator(BlerModel.nr(), eta=1)
        >>> estimator.update(mcs=20, nack=False)
        >>> round(estimator.sinr_db)
        12
    """

    def __init__(
        self,
        bler: BlerModel,
        alpha: float = 0.0,
        beta: float = 0.0,
        eta: float = 1.0,
        *,
        momentum: str = "nesterov",
        momentum_rule: str = "text",
        cqi_to_sinr_db: Sequence[float] | np.ndarray | None = None,
    ) -> None:
        self._bler = require_bler(bler)
        require_choice("momentum", momentum, ("nesterov", "heavy_ball"))
        require_choice("momentum_rule", momentum_rule, ("text", "listing"))
        cqi_map = finite_vector(
            "cqi_to_sinr_db", bler.cqi_to_sinr_db if cqi_to_sinr_db is None else cqi_to_sinr_db
        )
        if len(cqi_map) != NUM_CQI:
            raise SinrtrackError(f"cqi_to_sinr_db has {len(cqi_map)} values: give 16, for CQI 0 to 15")
        self._expert = expert = np.zeros(1, EXPERT)
        expert["alpha"] = require_number("alpha", alpha, 0, 1)
        expert["beta"] = require_number("beta", beta, 0, 1e6)
        expert["eta"] = require_number("eta", eta, 0, 1e6)
        expert["gamma"] = expert["gamma_before"] = START_DB
        expert["nesterov"] = momentum == "nesterov"
        expert["as_listed"] = momentum_rule == "listing"
        expert["f"] = cqi_map
        expert["c"][0, : len(bler.center_db)] = bler.center_db
        expert["inverse_s"][0, : len(bler.scale_db)] = 1 / bler.scale_db.clip(MIN_SCALE_DB, MAX_SCALE_DB)

    def update(self, mcs: int, nack: bool, cqi: int | None = None) -> None:
        """Learn from a block's ``mcs`` and ``nack``, and any ``cqi`` that came with it, in the order sent."""
        _update(self._expert, *checked_feedback(self._bler, mcs, nack, cqi))

    @property
    def sinr_db(self) -> float:
        """The estimate for the next transmission."""
        return self._expert["gamma"].item()


def records_of(estimators: Sequence[OcoEstimator]) -> np.ndarray:
    """A copy of the estimators as they stand, for kernels."""
    return np.concatenate([estimator._expert for estimator in estimators], dtype=EXPERT)
