"""How well a cell served its UEs, from the totals that ``run_scheme`` returns."""

import numpy as np


def throughputs(totals: dict[str, np.ndarray]) -> np.ndarray:
    """Each UE's bit/s/Hz delivered per slot in which it was scheduled; 0 if it never was."""
    return totals["carried"] / np.maximum(totals["scheduled"], 1)


def measures(totals: dict[str, np.ndarray]) -> dict[str, float | None]:
    """Throughput weighs the UEs that were scheduled alike, and the others pool their blocks.

    A ratio of nothing is None. Blocks still under way at the end are neither delivered nor dropped.
    """

    def pooled(part: str, *whole: str) -> float | None:
        count = sum(totals[name].sum() for name in whole)
        return float(totals[part].sum() / count) if count else None

    served = throughputs(totals)[totals["scheduled"] > 0]
    return {
        "throughput": float(served.mean()) if len(served) else None,
        "throughput_p5": float(np.percentile(served, 5)) if len(served) else None,
        "bler": pooled("first_nacks", "blocks"),
        "residual_bler": pooled("dropped", "dropped", "delivered"),
        "delay_slots": pooled("delay_slots", "delivered"),
    }
