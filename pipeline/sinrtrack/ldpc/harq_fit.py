"""Fit the constants of ``cell.harq=ir_ldpc`` to the decoder's thresholds, and check them on other MCSs."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, newton

from sinrtrack.ldpc.settings import MAX_RATE_OF_GRAPH_2
from sinrtrack.ldpc.thresholds import MCS_COLUMNS, SINR_COLUMNS, all_mcss

RETRANSMISSIONS = len(SINR_COLUMNS) - 1
CONSTANT_COLUMNS = [f"{name}_{attempt}" for attempt in range(2, RETRANSMISSIONS + 2) for name in "aw"]
NUM_FEATURES = 6
LARGE_ERROR_DB = 0.3  # beyond this the loss grows faster than a square, to hold the worst error down


def held_out_mcss() -> list[tuple[int, float]]:
    """Every third MCS, which the fit never sees."""
    return all_mcss()[-3::-3]


def fit_constants(thresholds: pd.DataFrame) -> pd.DataFrame:
    """The a and w of every MCS and retransmission, indexed like ``thresholds`` by the MCS."""
    fitted = thresholds.drop(held_out_mcss())

    def losses(coefficients: np.ndarray) -> np.ndarray:
        errors_db = rule_errors_db(_constants(coefficients), fitted).to_numpy()
        return errors_db * (1 + abs(errors_db) / LARGE_ERROR_DB)

    start = np.zeros(NUM_FEATURES * (1 + RETRANSMISSIONS) + RETRANSMISSIONS - 1)  # the ideal rule
    return _constants(least_squares(losses, start, ftol=1e-5).x).round(3)


def _constants(coefficients: np.ndarray) -> pd.DataFrame:
    """log a and each log w are linear in the MCS's features. Later attempts multiply a by a factor each."""
    mcss = pd.MultiIndex.from_tuples(all_mcss(), names=MCS_COLUMNS)
    order, rate = np.array(all_mcss()).T
    features = np.column_stack([order[:, None] == [2, 4, 6, 8], rate, rate > MAX_RATE_OF_GRAPH_2])
    slopes, log_factors = np.split(coefficients, [NUM_FEATURES * (1 + RETRANSMISSIONS)])
    logs = features @ slopes.reshape(NUM_FEATURES, -1)
    a, w = np.exp(logs[:, :1] + np.append(0, log_factors)), np.exp(logs[:, 1:])
    return pd.DataFrame(np.stack([a, w], axis=2).reshape(len(mcss), -1), mcss, CONSTANT_COLUMNS)


def rule_errors_db(constants: pd.DataFrame, thresholds: pd.DataFrame) -> pd.Series:
    """For each threshold of several attempts, how many more dB in each the rule needs than the decoder.

    The rule's threshold is where it combines the attempts into the decoder's threshold for one attempt.
    """
    is_single = thresholds[SINR_COLUMNS[1]].isna()
    several = thresholds[~is_single]
    needed = 10 ** (thresholds[is_single][SINR_COLUMNS[0]].reindex(several.index).to_numpy() / 10)
    pairs = constants.reindex(several.index).to_numpy().reshape(len(several), -1, 2)
    sinr = np.nan_to_num(10 ** (several[SINR_COLUMNS].to_numpy() / 10))  # an attempt not made adds nothing

    def excess_db(shift_db: np.ndarray) -> np.ndarray:
        combined, *later = sinr.T * 10 ** (shift_db / 10)
        for (a, w), latest in zip(pairs.transpose(1, 2, 0), later, strict=True):
            combined = np.expm1(np.log1p(a * combined) + w * np.log1p(a * latest)) / a
        return 10 * np.log10(combined / needed)

    return pd.Series(newton(excess_db, np.zeros(len(several))), several.index)


def error_table(constants: pd.DataFrame, thresholds: pd.DataFrame) -> pd.DataFrame:
    """The errors on the held-out MCSs, beside the ideal rule's, by the number and kind of the attempts."""
    held_out = thresholds.loc[held_out_mcss()]
    sinr_db = held_out[SINR_COLUMNS].dropna(subset=SINR_COLUMNS[1])
    errors = pd.DataFrame(
        {
            "attempts": sinr_db.count(axis=1).to_numpy(),
            "SINRs": np.where(sinr_db.nunique(axis=1) == 1, "equal", "unequal"),
            "fitted": rule_errors_db(constants, held_out).abs().to_numpy(),
            "ideal": rule_errors_db(constants**0, held_out).abs().to_numpy(),
        }
    )
    return errors.groupby(["attempts", "SINRs"], as_index=False).agg(
        cases=("fitted", "size"),
        mean_db=("fitted", "mean"),
        worst_db=("fitted", "max"),
        ideal_worst_db=("ideal", "max"),
    )
