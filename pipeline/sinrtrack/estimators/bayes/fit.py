"""The offline fit that gave ``constants``. The tracker never calls it."""

from collections.abc import Callable, Iterator

import numpy as np

from sinrtrack.estimators.bayes.constants import CONSTANTS

STRIDE = 7  # neighbouring slots say much the same, so only every seventh is scored
NUDGE = 0.15  # of a constant's logarithm, for the derivatives
LIKELIHOOD_WEIGHT, DEGREES = 0.5, 5.0  # the likelihood is Student's t
RIDGE = 1e-4  # holds a constant that the data do not decide near its start


def fit(
    replay: Callable[[np.ndarray], np.ndarray], sinr_db: np.ndarray, start: np.ndarray = CONSTANTS
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the loss and the constants at the start and after each step, until no step helps.

    ``replay(constants)`` gives the tracker's mean and spread, [2, run, slot], to be held against ``sinr_db``.
    The loss is the mean over runs of log RMSE, plus a share of the errors' negative log-likelihood,
    which trains the spread. The steps are Levenberg-Marquardt's, on the constants' logarithms.
    """
    truth_db = sinr_db[:, ::STRIDE].astype(np.float32)

    def constants(logs: np.ndarray) -> np.ndarray:
        return (start * np.exp(logs)).astype(np.float32)

    def predict(logs: np.ndarray) -> np.ndarray:
        """The error and the log of the spread, [2, run, slot]."""
        mean_db, spread_db = replay(constants(logs))[..., ::STRIDE].astype(np.float32)
        return np.stack([mean_db - truth_db, np.log(spread_db)])

    def loss(logs: np.ndarray) -> float:
        return _loss(*predict(logs)) + RIDGE * float(logs @ logs) / 2

    logs = np.zeros(len(start))
    best = loss(logs)
    while True:
        yield best, constants(logs)
        root_weight = np.sqrt(_curvature(*predict(logs))).ravel()
        gradient, jacobian = RIDGE * logs, np.empty((len(logs), root_weight.size), np.float32)
        for index, unit in enumerate(np.eye(len(logs))):
            up, down = predict(logs + NUDGE * unit), predict(logs - NUDGE * unit)
            gradient[index] += (_loss(*up) - _loss(*down)) / (2 * NUDGE)
            jacobian[index] = (up - down).ravel() * root_weight / (2 * NUDGE)
        hessian = jacobian @ jacobian.T
        trials = [
            logs - (stretch * np.linalg.solve(hessian + damping * np.eye(len(logs)), gradient)).clip(-1, 1)
            for damping in (3 * RIDGE, 30 * RIDGE)
            for stretch in (0.5, 1, 2, 4)
        ]
        losses = np.nan_to_num([loss(trial) for trial in trials], nan=np.inf)  # a wild step may give NaN
        if not losses.min() < best:
            return
        best, logs = float(losses.min()), trials[losses.argmin()]


def _loss(error_db: np.ndarray, log_spread: np.ndarray) -> float:
    surprise = (DEGREES + 1) / 2 * np.log1p((error_db / np.exp(log_spread)) ** 2 / DEGREES)
    log_rmse = np.log((error_db**2).mean(axis=1)) / 2
    return float(log_rmse.mean(dtype=float) + LIKELIHOOD_WEIGHT * (surprise + log_spread).mean(dtype=float))


def _curvature(error_db: np.ndarray, log_spread: np.ndarray) -> np.ndarray:
    """The loss's expected second derivatives in the error and in the log of the spread."""
    trust = LIKELIHOOD_WEIGHT * (DEGREES + 1) / (DEGREES * np.exp(2 * log_spread) + error_db**2)
    in_error = 1 / (error_db**2).mean(axis=1, keepdims=True) + trust
    in_spread = np.full_like(trust, LIKELIHOOD_WEIGHT * 2 * DEGREES / (DEGREES + 3))
    return np.stack([in_error, in_spread]) / error_db.size
