"""``compare_runs.py ONE OTHER``: fail unless two runs' folders have the same traces and Table I."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

# Far below what any result is reported to, and well above single precision's rounding.
TRACE_TOLERANCE_DB = 0.01
TABLE_TOLERANCE = 0.01


def describe(folder: Path) -> str:
    versions = json.loads((folder / "manifest.json").read_text())["versions"]
    return f"{folder}: Python {versions['python']}, Sionna RT {versions['sionna-rt']}"


def largest_difference(one: np.ndarray, other: np.ndarray) -> float:
    """Infinite if the shapes or the missing values differ."""
    if one.shape != other.shape or (np.isnan(one) != np.isnan(other)).any():
        return np.inf
    return float(np.nanmax(np.abs(one - other)))


def main(folders: list[Path]) -> None:
    print(*map(describe, folders), sep="\n")
    traces = [xr.load_dataset(folder / "traces.nc").sinr_db.to_numpy() for folder in folders]
    tables = [pd.read_csv(folder / "table1.csv").select_dtypes("number").to_numpy() for folder in folders]
    trace_db, table = largest_difference(*traces), largest_difference(*tables)
    print(f"The traces differ by at most {trace_db:.2g} dB (allowed: {TRACE_TOLERANCE_DB}).")
    print(f"Table I differs by at most {table:.2g} (allowed: {TABLE_TOLERANCE}).")
    if trace_db > TRACE_TOLERANCE_DB or table > TABLE_TOLERANCE:
        sys.exit("The runs differ.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("give the folders of two runs")
    main([Path(name) for name in sys.argv[1:]])
