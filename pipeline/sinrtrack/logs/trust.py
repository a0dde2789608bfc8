"""How far a scheduler's choice of MCS deserves to be believed.

    SINR − filter's estimate = trust × pull + offset + noise

The pull is how far the chosen MCS points above the filter's estimate. A Kalman filter on (trust, offset)
learns from each block's feedback, against what was believed when that block was sent.
"""

import math

import numpy as np

from sinrtrack.support.compiled import kernel

TRUST, OFFSET_DB, _TRUST_VARIANCE, _OFFSET_VARIANCE, _COVARIANCE, _BLER, _BLOCKS, SIZE = range(8)

# Each starts at its prior, and returns there over about this many blocks.
_PRIOR_TRUST, _TRUST_VARIANCE_PRIOR, _TRUST_MEMORY = 0.75, 0.25**2, 1 - 1 / 2000
_OFFSET_VARIANCE_PRIOR, _OFFSET_MEMORY = 1.0, 1 - 1 / 1000
_PRIOR_BLER, _PRIOR_BLOCKS, _MOST_BLOCKS = 0.05, 10.0, 200.0
_LEAST_BLER = 0.01
_FLUKE = 0.02  # likelihood of feedback that has nothing to do with the SINR
_TAIL_WEIGHT = 4.0  # degrees of freedom of a reading's error
_SLOPE = 1.7  # of the sigmoid that is nearest to a Gaussian's distribution function

_step = kernel(_nrt=False)


@_step
def reset(belief: np.ndarray) -> None:
    belief[TRUST], belief[_TRUST_VARIANCE] = _PRIOR_TRUST, _TRUST_VARIANCE_PRIOR
    belief[OFFSET_DB], belief[_OFFSET_VARIANCE] = 0.0, _OFFSET_VARIANCE_PRIOR
    belief[_COVARIANCE] = 0.0
    belief[_BLER], belief[_BLOCKS] = _PRIOR_BLER, _PRIOR_BLOCKS


@_step
def count(belief: np.ndarray, nack: bool) -> None:
    """Keep the BLER of the recent blocks."""
    belief[_BLOCKS] = min(belief[_BLOCKS] + 1, _MOST_BLOCKS)
    belief[_BLER] += (nack - belief[_BLER]) / belief[_BLOCKS]


@_step
def margin_db(belief: np.ndarray) -> float:
    """How far the SINR is above the chosen MCS's centre, if a curve of scale 1 dB gives the recent BLER."""
    return math.log((1 - belief[_BLER] + _LEAST_BLER) / (belief[_BLER] + _LEAST_BLER))


@_step
def forget(belief: np.ndarray) -> None:
    """Move one block's worth towards the prior, since schedulers and channels change."""
    belief[TRUST] += (1 - _TRUST_MEMORY) * (_PRIOR_TRUST - belief[TRUST])
    belief[OFFSET_DB] *= _OFFSET_MEMORY
    belief[_TRUST_VARIANCE] += (1 - _TRUST_MEMORY**2) * (_TRUST_VARIANCE_PRIOR - belief[_TRUST_VARIANCE])
    belief[_OFFSET_VARIANCE] += (1 - _OFFSET_MEMORY**2) * (_OFFSET_VARIANCE_PRIOR - belief[_OFFSET_VARIANCE])
    belief[_COVARIANCE] *= _TRUST_MEMORY * _OFFSET_MEMORY


@_step
def learn_side(
    belief: np.ndarray, pull_db: float, bound_db: float, noise_variance: float, above: bool
) -> None:
    """Learn that the filter's error was above or below ``bound_db``."""
    mean_db, variance = _expected(belief, pull_db)
    steepness = (_SLOPE if above else -_SLOPE) / math.sqrt(variance + noise_variance)
    chance = 1 / (1 + math.exp(min(steepness * (bound_db - mean_db), 30.0)))
    slope = steepness * (1 - chance) * chance / (chance + _FLUKE)
    _correct(belief, pull_db, slope, steepness * chance * slope)


@_step
def learn_level(belief: np.ndarray, pull_db: float, reading_db: float, noise_variance: float) -> None:
    """Learn from a reading of the filter's error. A wild one counts for little."""
    mean_db, variance = _expected(belief, pull_db)
    surprise_db = reading_db - mean_db
    precision = 1 / (variance + noise_variance + surprise_db**2 / _TAIL_WEIGHT)
    _correct(belief, pull_db, precision * surprise_db, precision)


@_step
def _expected(belief: np.ndarray, pull_db: float) -> tuple[float, float]:
    variance = (
        pull_db * (pull_db * belief[_TRUST_VARIANCE] + 2 * belief[_COVARIANCE]) + belief[_OFFSET_VARIANCE]
    )
    return belief[TRUST] * pull_db + belief[OFFSET_DB], variance


@_step
def _correct(belief: np.ndarray, pull_db: float, slope: float, curvature: float) -> None:
    """Update from the slope and the negated curvature of the log-likelihood."""
    trust_gain = pull_db * belief[_TRUST_VARIANCE] + belief[_COVARIANCE]
    offset_gain = pull_db * belief[_COVARIANCE] + belief[_OFFSET_VARIANCE]
    belief[TRUST] = min(max(belief[TRUST] + trust_gain * slope, 0.0), 1.0)
    belief[OFFSET_DB] += offset_gain * slope
    belief[_TRUST_VARIANCE] -= curvature * trust_gain**2
    belief[_OFFSET_VARIANCE] -= curvature * offset_gain**2
    belief[_COVARIANCE] -= curvature * trust_gain * offset_gain
