"""A comparison's ``decisions.nc``, as a table."""

import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import pandas as pd
import xarray as xr

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import require_known_format
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.write import csv_blocks

COLUMNS = ("condition", "scheme", "ue", "slot", "sinr_db", "estimate_db", "mcs", "attempt", "nack", "cqi")
_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError)


def decision_rows(source: Source) -> int:
    """How many rows the table has, or 0 if this is no ``decisions.nc``."""
    if source.kind == "netcdf":
        with suppress(*_DAMAGE), xr.open_dataset(io.BytesIO(source.content), engine="h5netcdf") as data:
            return data["attempt"].size
    return 0


def decisions_csv(source: Source, decimals: int) -> Iterator[bytes]:
    """A row for each condition, scheme, UE and slot. Only one scheme's rows are in memory at a time."""
    for number, frame in enumerate(_frames(source)):
        mark, first, *rest = csv_blocks(frame, decimals)
        yield from [first.partition(b"\n")[2], *rest] if number else [mark, first, *rest]  # one header


def _frames(source: Source) -> Iterator[pd.DataFrame]:
    try:
        with xr.open_dataset(io.BytesIO(source.content), engine="h5netcdf") as data:
            require_known_format(source.name, int(data.attrs["format_version"]))
            for condition, scheme in product(data["condition"].values, data["scheme"].values):
                frame = (
                    data.sel(condition=condition, scheme=scheme).to_dataframe(["ue", "slot"]).reset_index()
                )
                yield frame[list(COLUMNS)].astype({"cqi": "Int8", "sinr_db": float, "estimate_db": float})
    except SinrtrackError:
        raise
    except _DAMAGE as error:
        raise SinrtrackError(f"{source.name} is damaged: copy it again, or repeat the comparison") from error
