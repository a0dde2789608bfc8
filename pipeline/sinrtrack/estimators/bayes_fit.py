"""The offline fit that gave ``bayes_constants``. The tracker never calls it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sinrtrack.compiled import kernel
from sinrtrack.estimators import bayes_core as core
from sinrtrack.estimators.bayes import learn, link_table
from sinrtrack.estimators.bayes_constants import ERROR_DEGREES
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI

STRIDE = 3  # neighbouring slots say much the same, so only every third is scored
NUDGE = 0.08  # of a constant's logarithm, for the derivatives
LIKELIHOOD_WEIGHT = 0.5
RIDGE = 1e-4  # holds a constant that the data do not decide near its start


class Examples(NamedTuple):
    """Feedback and the truth, each [run, slot] by slot of transmission, and the delay for each run."""

    mcs: np.ndarray
    nack: np.ndarray
    sinr_db: np.ndarray
    delay: np.ndarray


def fit(
    bler: BlerModel, examples: Examples, start: np.ndarray = core.CONSTANTS
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the loss and the constants at the start and after each step, until no step helps.

    The loss is the mean over runs of log RMSE, plus a share of the errors' negative log-likelihood,
    which trains the spread. The steps are Levenberg-Marquardt's, on the constants' logarithms.
    """
    table, truth_db = link_table(bler), examples.sinr_db[:, ::STRIDE].astype(np.float32)

    def constants(logs: np.ndarray) -> np.ndarray:
        return (start * np.exp(logs)).astype(np.float32)

    def predict(logs: np.ndarray) -> np.ndarray:
        """The error and the log of the spread, [2, run, slot]."""
        out = np.empty((2, *truth_db.shape), np.float32)
        _predict(constants(logs), table, examples.mcs, examples.nack, examples.delay, out)
        return np.stack([out[0] - truth_db, np.log(out[1])])

    def loss(logs: np.ndarray) -> float:
        return _loss(*predict(logs)) + RIDGE * float(logs @ logs) / 2

    logs = np.zeros(len(start))
    best = loss(logs)
    while True:
        yield best, constants(logs)
        here = predict(logs)
        slope, weight = _derivatives(*here)
        jacobian = np.stack([(predict(logs + NUDGE * unit) - here).ravel() for unit in np.eye(len(logs))])
        gradient = jacobian @ slope.ravel() / NUDGE + RIDGE * logs
        jacobian *= np.sqrt(weight.ravel()) / NUDGE
        hessian = jacobian @ jacobian.T
        trials = [
            logs - (stretch * np.linalg.solve(hessian + damping * np.eye(len(logs)), gradient)).clip(-1, 1)
            for damping in (2 * RIDGE, 20 * RIDGE)
            for stretch in (0.5, 1, 2, 4, 8)
        ]
        losses = np.nan_to_num([loss(trial) for trial in trials], nan=np.inf)
        if losses.min() >= best:
            return
        best, logs = float(losses.min()), trials[losses.argmin()]


def _loss(error_db: np.ndarray, log_spread: np.ndarray) -> float:
    surprise = (ERROR_DEGREES + 1) / 2 * np.log1p((error_db / np.exp(log_spread)) ** 2 / ERROR_DEGREES)
    log_rmse = np.log((error_db**2).mean(axis=1)) / 2
    return float(log_rmse.mean(dtype=float) + LIKELIHOOD_WEIGHT * (surprise + log_spread).mean(dtype=float))


def _derivatives(error_db: np.ndarray, log_spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The loss's first and expected second derivatives in the error and in the log of the spread."""
    degrees, variance = ERROR_DEGREES, np.exp(2 * log_spread)
    per_mse = 1 / (error_db**2).mean(axis=1, keepdims=True)
    trust = LIKELIHOOD_WEIGHT * (degrees + 1) / (degrees * variance + error_db**2)
    slope = np.stack([error_db * (per_mse + trust), LIKELIHOOD_WEIGHT - trust * error_db**2])
    weight = np.stack([per_mse + trust, np.full_like(trust, LIKELIHOOD_WEIGHT * 2 * degrees / (degrees + 3))])
    return slope / error_db.size, weight / error_db.size


@kernel
def _predict(
    constants: np.ndarray,
    table: np.ndarray,
    mcs: np.ndarray,
    nack: np.ndarray,
    delay: np.ndarray,
    out: np.ndarray,
) -> None:
    state = core.new_state()
    for run in range(len(mcs)):
        core.reset_with(state, constants)
        mean_db, spread_db = core.predict(state, float(delay[run]))
        for slot in range(mcs.shape[1]):
            heard = slot - delay[run]
            if heard >= 0:
                feedback = np.int64(mcs[run, heard]), np.int64(nack[run, heard]), np.int64(NO_CQI)
                mean_db, spread_db = learn(state, table, *feedback, 1.0, float(delay[run]))
            if slot % STRIDE == 0:
                out[0, run, slot // STRIDE], out[1, run, slot // STRIDE] = mean_db, spread_db
