"""How well each UE was served and tracked. Scoring is the only use of the true SINR outside the link."""

import numpy as np

from sinrtrack.engine.job import Arrays

LINK_SCORES = ("rmse_db", "posterior_mean_rmse_db", "bler", "spectral_efficiency")


def rmse_db(estimate_db: np.ndarray, sinr_db: np.ndarray) -> np.ndarray:
    """Over all slots, the last axis."""
    return np.sqrt(np.mean((estimate_db.astype(float) - sinr_db) ** 2, axis=-1))


def link_scores(sent: Arrays, sinr_db: np.ndarray, efficiency: np.ndarray) -> Arrays:
    """A block that fails carries nothing. A scheme with no estimate has no ``rmse_db``."""
    scores = {
        "bler": sent["nack"].mean(axis=1),
        "spectral_efficiency": (efficiency[sent["mcs"]] * (1 - sent["nack"])).mean(axis=1),
    }
    if not np.isnan(sent["sinr_db"]).any():
        scores = {"rmse_db": rmse_db(sent["sinr_db"], sinr_db), **scores}
    if "posterior_mean_db" in sent:
        scores["posterior_mean_rmse_db"] = rmse_db(sent["posterior_mean_db"], sinr_db)
    return scores
