"""How well each UE was served and tracked. Scoring is the only use of the true SINR outside the link."""

import numpy as np

from sinrtrack.simulation.measures import blers, throughputs

LINK_SCORES = ("rmse_db", "posterior_mean_rmse_db", "bler", "spectral_efficiency")


def rmse_db(estimate_db: np.ndarray, sinr_db: np.ndarray, skip_slots: int = 0) -> np.ndarray:
    """Over the slots, the last axis, from ``skip_slots`` on."""
    return np.sqrt(np.mean((estimate_db.astype(float) - sinr_db)[..., skip_slots:] ** 2, axis=-1))


def link_scores(
    sent: dict[str, np.ndarray], sinr_db: np.ndarray, skip_slots: int = 0
) -> dict[str, np.ndarray]:
    """``spectral_efficiency`` is the paper's name for throughput. A scheme with no estimate has no RMSE."""
    scores = {"bler": blers(sent), "spectral_efficiency": throughputs(sent)}
    if not np.isnan(sent["sinr_db"]).any():
        scores = {"rmse_db": rmse_db(sent["sinr_db"], sinr_db, skip_slots), **scores}
    if "posterior_mean_db" in sent:
        scores["posterior_mean_rmse_db"] = rmse_db(sent["posterior_mean_db"], sinr_db, skip_slots)
    return scores
