"""A run's own ``feedback.nc``, as a table."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import require_known_format
from sinrtrack.link.tables import NO_CQI
from sinrtrack.logs.options import TRACES_FILE
from sinrtrack.tabular.source import MAX_LINES, Source, too_large

_DIMENSIONS = ("scheme", "ue", "slot")
_SETTINGS = {"mcs_table": "mcs_table", "believed_cbs": "cbs", "delay": "feedback_delay_slots"}


def feedback_frame(source: Source) -> pd.DataFrame:
    """A row for each scheme, UE and slot. The truth comes from the traces beside it, if they fit."""
    import xarray as xr

    foreign = SinrtrackError(f"{source.name} is not a readable feedback.nc: give the one in a run folder")
    if source.kind != "netcdf":
        raise foreign
    try:
        with xr.open_dataset(io.BytesIO(source.content), engine="h5netcdf", mask_and_scale=False) as data:
            require_known_format(source.name, int(data.attrs["format_version"]))
            if data["mcs"].size > MAX_LINES:
                raise too_large(source.name, f"{MAX_LINES:,} rows")
            return _flatten(data, source.folder)
    except SinrtrackError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise foreign from error


def _flatten(data: Any, folder: Path | None) -> pd.DataFrame:
    shape = tuple(data.sizes[name] for name in _DIMENSIONS)

    def spread(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, shape).ravel()

    schemes = [str(name) for name in data["scheme"].to_numpy()]
    columns = {
        "scheme": pd.Categorical.from_codes(
            spread(np.arange(shape[0], dtype=np.int16)[:, None, None]), schemes
        ),
        "ue": spread(data["ue"].to_numpy()[:, None]),
        "slot": spread(data["slot"].to_numpy()),
        **{name: data[name].transpose(*_DIMENSIONS).to_numpy().ravel() for name in ("mcs", "nack", "cqi")},
    }
    columns["cqi"] = pd.arrays.IntegerArray(columns["cqi"], columns["cqi"] == NO_CQI)
    if folder is not None and (truth := _true_sinr_db(folder / TRACES_FILE, shape[1:])) is not None:
        columns["true_sinr_db"] = spread(truth)
    columns |= {column: spread(np.array(data.attrs[name], np.int32)) for name, column in _SETTINGS.items()}
    return pd.DataFrame(columns, copy=False)


def _true_sinr_db(path: Path, shape: tuple[int, ...]) -> np.ndarray | None:
    import xarray as xr

    try:
        with xr.open_dataset(path, engine="h5netcdf") as traces:
            sinr_db = traces["sinr_db"].transpose("ue", "slot")
            return sinr_db.to_numpy() if sinr_db.shape == shape else None
    except (OSError, KeyError, ValueError):
        return None
