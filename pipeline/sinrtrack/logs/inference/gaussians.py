"""Gaussian estimates of the SINR of many rows."""

from typing import NamedTuple

import numpy as np

SPREAD_PER_SCALE = 1.7  # of the Gaussian that is nearest to a sigmoid


class Gaussians(NamedTuple):
    mean_db: np.ndarray
    spread_db: np.ndarray  # the standard deviation


def pooled(first: Gaussians, second: Gaussians, independence: float = 0.0) -> Gaussians:
    """Weight two estimates by precision. The spread narrows only as far as their errors are independent."""
    first_variance, second_variance = first.spread_db**2, second.spread_db**2
    share = first_variance / (first_variance + second_variance)
    apart_db = second.mean_db - first.mean_db
    variance = (2 - independence) * share * second_variance + share * (1 - share) * apart_db**2
    return Gaussians(first.mean_db + share * apart_db, np.sqrt(variance))
