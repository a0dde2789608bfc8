"""How well a cell served its UEs, from the totals that ``run_scheme`` returns."""

from collections.abc import Callable

import numpy as np

Totals = dict[str, np.ndarray]

TOLERANCE = 1.1  # a scheme keeps the target if its BLER is at most this many times the target


def throughputs(totals: Totals) -> np.ndarray:
    """Each UE's bit/s/Hz delivered per slot in which it was scheduled; 0 if it never was."""
    return totals["carried"] / np.maximum(totals["scheduled"], 1)


def blers(totals: Totals) -> np.ndarray:
    """Each UE's share of first transmissions that failed; NaN if it sent none."""
    return totals["first_nacks"] / np.where(totals["blocks"] > 0, totals["blocks"], np.nan)


def user_rates_mbps(totals: Totals) -> np.ndarray:
    """Each UE's mean rate; NaN if it has no scored file, or is not in a network."""
    if "rates_mbps" not in totals:
        return np.full(len(totals["blocks"]), np.nan)
    sums, counts = OBJECTIVES["user_rate_mbps"](totals)
    return sums / np.where(counts > 0, counts, np.nan)


# What a leaderboard can tune for and rank by. Each is Σ amount / Σ count over the UEs, and its function
# gives each UE's amount and count, from which the interval follows too.
OBJECTIVES: dict[str, Callable[[Totals], tuple[np.ndarray, np.ndarray]]] = {
    "throughput": lambda totals: (throughputs(totals), totals["scheduled"] > 0),
    "user_rate_mbps": lambda totals: (
        np.nansum(rates := totals["rates_mbps"], axis=1),
        (rates >= 0).sum(axis=1),
    ),
}


def measures(totals: Totals) -> dict[str, float | None]:
    """Each of these is a column of the leaderboard.

    Throughput weighs the UEs that were scheduled alike, and the others pool their blocks. A ratio of nothing
    is None. Blocks still under way at the end are neither delivered nor dropped.
    """
    served = throughputs(totals)[totals["scheduled"] > 0]
    within = totals["delay_counts"].sum(axis=0).cumsum()  # blocks delivered within each number of slots
    return {
        "throughput": _pooled(*OBJECTIVES["throughput"](totals)),
        "bler": _pooled(totals["first_nacks"], totals["blocks"]),
        "residual_bler": _pooled(totals["dropped"], totals["dropped"] + totals["delivered"]),
        "throughput_p5": float(np.percentile(served, 5)) if len(served) else None,
        "delay_slots": _pooled(totals["delay_slots"], totals["delivered"]),
        "delay_p99_slots": int(np.searchsorted(within, 0.99 * within[-1])) if within[-1] else None,
    } | (_network_measures(totals) if "rates_mbps" in totals else {})


def _network_measures(totals: Totals) -> dict[str, float | None]:
    """A rate is that of a scored file, or with full buffers that of a UE."""
    rates_mbps = totals["rates_mbps"][totals["rates_mbps"] >= 0]
    return {
        "mean_rank": _pooled(totals["layers"], totals["blocks"]),
        "load": _pooled(totals["load"], totals["bs_per_ue"]),
        "user_rate_mbps": _pooled(*OBJECTIVES["user_rate_mbps"](totals)),
        "user_rate_p5_mbps": float(np.percentile(rates_mbps, 5)) if len(rates_mbps) else None,
        "files": int(totals["files"].sum()),
        "unfinished_share": _pooled(totals["unfinished"], totals["files"]),
    }


def keeps_target(bler: float | None, max_bler: float | None) -> bool:
    return max_bler is None or (bler or 0) <= TOLERANCE * max_bler


def _pooled(amounts: np.ndarray, counts: np.ndarray) -> float | None:
    return float(amounts.sum() / counts.sum()) if counts.any() else None
