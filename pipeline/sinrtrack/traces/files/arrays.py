"""Traces in the binary files of NumPy, MATLAB, NetCDF and HDF5."""

import math
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.files import require_known_format
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.links import LINK_NAMES
from sinrtrack.tabular.times import TIME_NAMES, named_unit, read_seconds
from sinrtrack.traces.files.matrix import (
    DEFAULT_VARIABLE,
    SLOT_NAMES,
    SLOT_UE,
    UE_SLOT,
    Clock,
    Matrix,
    check_shape,
    unit_named,
)

MATLAB_NUMBERS = re.compile(r"double|single|u?int\d+")
Reader = Callable[[Path, str], Matrix]


def read_array(path: Path, variable: str) -> Matrix | None:
    """The array in a file of these kinds, or None for any other kind."""
    try:
        with path.open("rb") as stream:
            start = stream.read(256)
    except OSError as error:
        raise SinrtrackError(f"cannot read {path}: {error.strerror}; check traces.file") from None
    for mark, (kind, reader) in _KINDS.items():
        if re.match(mark, start, re.DOTALL):
            try:
                return reader(path, variable)
            except SinrtrackError:
                raise
            except Exception:  # these libraries have no one error type for a damaged file
                raise SinrtrackError(f"{path} is not a whole {kind} file: save or copy it again") from None
    return None


def _npy(path: Path, variable: str) -> Matrix:
    try:
        return _matrix(path, np.load(path, mmap_mode="r", allow_pickle=False))
    except SinrtrackError:
        raise
    except ValueError:
        raise SinrtrackError(
            f"{path} is cut short or holds Python objects: save a plain array of floats"
        ) from None


def _npz(path: Path, variable: str) -> Matrix:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            with archive.open(member) as stream:
                old = np.lib.format.read_magic(stream) == (1, 0)
                header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shape, _, dtype = header(stream)
            if dtype.kind in "iufc":
                shapes[member.removesuffix(".npy")] = shape
    name = _choose(path, shapes, variable)
    with np.load(path, allow_pickle=False) as arrays:
        return _timed(_matrix(path, arrays[name], name), path, shapes, arrays.__getitem__)


def _matlab(path: Path, variable: str) -> Matrix:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as stream:
        shapes = {name: shape for name, shape, kind in whosmat(stream) if MATLAB_NUMBERS.fullmatch(kind)}
        name = _choose(path, shapes, variable)

        def read(key: str) -> np.ndarray:
            return np.asarray(loadmat(stream, variable_names=[key])[key])

        return _timed(_matrix(path, read(name), name), path, shapes, read)


def _matlab_hdf5(path: Path, variable: str) -> Matrix:
    """Version 7.3 stores the axes in reverse."""
    import h5py

    with h5py.File(path) as file:
        shapes = {
            name: item.shape[::-1]
            for name, item in file.items()
            if isinstance(item, h5py.Dataset)
            and MATLAB_NUMBERS.fullmatch(np.bytes_(item.attrs.get("MATLAB_class", "double")).decode())
            and "MATLAB_empty" not in item.attrs
        }
        name = _choose(path, shapes, variable)
        return _timed(_matrix(path, file[name][()].T, name), path, shapes, file.__getitem__)


def _netcdf3(path: Path, variable: str) -> Matrix:
    return _dataset(path, variable, engine="scipy")


def _hdf5(path: Path, variable: str) -> Matrix:
    return _dataset(path, variable, engine="h5netcdf", phony_dims="access")


def _dataset(path: Path, variable: str, **options: Any) -> Matrix:
    import xarray as xr

    with xr.open_dataset(path, decode_times=False, decode_timedelta=False, **options) as dataset:
        require_known_format(path, dataset.attrs.get("format_version", 1))
        name = _choose(path, {str(name): array.shape for name, array in dataset.items()}, variable)
        array = dataset[name].squeeze()
        variables = {_with_unit(str(key), item.attrs): item for key, item in dataset.variables.items()}
        shapes = {key: item.shape for key, item in variables.items()}
        matrix = _timed(_matrix(path, array.to_numpy(), name), path, shapes, variables.__getitem__)
    matrix = replace(matrix, unit=unit_named(str(array.attrs.get("units", ""))) or matrix.unit)
    axes = [str(axis).lower().removesuffix("s") for axis in array.dims]
    if len(axes) == 2:
        for layout, (ue, slot) in {UE_SLOT: axes, SLOT_UE: axes[::-1]}.items():
            if ue in LINK_NAMES["ue"] or slot in (*SLOT_NAMES, *TIME_NAMES):
                return replace(matrix, layout=layout)
    return matrix


def _with_unit(name: str, attributes: Mapping[str, Any]) -> str:
    """``time`` with the attribute ``units = "seconds since 2025-01-31"`` gives ``time_seconds``."""
    full = f"{name}_{str(attributes.get('units', '')).partition(' ')[0]}"
    return full if named_unit(full) else name


def _timed(
    matrix: Matrix, path: Path, shapes: Mapping[str, tuple[int, ...]], read: Callable[[str], Any]
) -> Matrix:
    """With the clock of a variable that is named for the time, and is as long as one of the axes."""
    for name, shape in shapes.items():
        if name.lower() in TIME_NAMES and math.prod(shape) == max(shape, default=0) in matrix.values.shape:
            cells = pd.Series(np.ravel(read(name)).tolist())
            times_s, remarks = read_seconds(Column(name, 0, cells, f"{path}, element", np.arange(len(cells))))
            return replace(matrix, clock=Clock(times_s, remarks=remarks))
    return matrix


def _choose(path: Path, shapes: Mapping[str, tuple[int, ...]], variable: str) -> str:
    """``variable``. If that is the default and missing, the only array, or the only one named for SINR."""
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    if not shapes:
        raise SinrtrackError(
            f"{path} holds no plain array of numbers: save one, outside any struct, cell, table or group"
        )
    if variable not in shapes:
        likely = [name for name in arrays if re.search("si?nr", name.lower())]
        likely = likely or [name for name in arrays if name.lower() not in TIME_NAMES]
        if variable != DEFAULT_VARIABLE or len(likely) != 1:
            raise SinrtrackError(
                f"{path} has no variable {variable!r}: set traces.variable; "
                f"{suggest(variable, map(shown, shapes))}"
            )
        variable = likely[0]
    check_shape(path, shapes[variable])
    return variable


def _matrix(path: Path, values: np.ndarray, name: str = "") -> Matrix:
    check_shape(path, values.shape)
    if values.dtype.kind not in "iuf":
        raise SinrtrackError(f"{path} holds values of type {values.dtype}: give real numbers")
    notes = (f"The variable is {shown(name)}.",) if name else ()
    return Matrix(np.atleast_2d(values.squeeze()), unit=unit_named(name), notes=notes)


# By a file's first bytes. A zip archive starts with its first member, whose name tells npz from xlsx.
_KINDS: dict[bytes, tuple[str, Reader]] = {
    rb"\x93NUMPY": ("NumPy", _npy),
    rb"PK\x03\x04.{26}[^\0]+\.npy": ("NumPy", _npz),
    rb"MATLAB 7\.3 MAT": ("MATLAB", _matlab_hdf5),
    rb"MATLAB 5\.0 MAT": ("MATLAB", _matlab),
    rb"CDF[\x01\x02]": ("NetCDF", _netcdf3),
    rb"\x89HDF": ("NetCDF", _hdf5),
}
