"""NetCDF files that are written piece by piece, and in which every variable has a unit and a description."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from sinrtrack.files import FORMAT_VERSION, atomic_path
from sinrtrack.link.tables import NO_CQI

# Each variable's unit, which is 1 for a count, an index or a name, and what it is.
VARIABLES = {
    "ue": ("1", "UE, counted from 0"),
    "slot": ("1", "Slot, counted from 0; the attribute slot_s is its length in seconds"),
    "bs": ("1", "Base station, counted from 0"),
    "xyz": ("1", "Axis of the scene; z points up"),
    "scheme": ("1", "Name of the link-adaptation scheme"),
    "label": ("1", "Label of the scheme"),
    "condition": ("1", "Name of the condition"),
    "sinr_db": ("dB", "True SINR; in a network, of a layer of the block that was sent"),
    "start_m": ("m", "Position of the UE in slot 0"),
    "position_m": ("m", "Position of the UE"),
    "velocity_mps": ("m s-1", "Velocity of the UE at the start"),
    "bs_position_m": ("m", "Position of the base station"),
    "serving_bs": ("1", "Base station that serves the UE longest"),
    "serving_bs_by_slot": ("1", "Base station that serves the UE"),
    "ue_name": ("1", "Name of the UE in the input file"),
    "start_time_s": ("s", "Time of the UE's slot 0 in the input file"),
    "rejected_geometry": ("1", "Draws of the UE that were replaced because of their route"),
    "rejected_sinr": ("1", "Draws of the UE that were replaced because of their SINR"),
    "mcs": ("1", "MCS index; -1 where nothing is sent"),
    "attempt": ("1", "HARQ attempt; 0 for a first transmission, and -1 where nothing is sent"),
    "nack": ("1", "Outcome; 1 for a NACK, 0 for an ACK, and -1 where nothing is sent"),
    "cqi": ("1", "CQI measured in the slot; missing without a report"),
    "baseline_sinr_db": ("dB", "The scheme's own estimate of the SINR; NaN if it has none"),
    "estimate_db": ("dB", "The scheme's own estimate of the SINR; NaN if it has none"),
    "paths_bs": ("1", "Base station from which the piece of a path leaves"),
    "paths_first": ("1", "First slot of the piece"),
    "paths_stop": ("1", "Slot after the last of the piece"),
    "paths_source_m": ("m", "Image of the base station, from which the path's length follows"),
    "paths_edge_m": ("m", "Edge of a diffracted path; zero for any other"),
    "paths_amplitude": ("1", "Coefficient at each end of the piece, without the delay's phase"),
    "paths_departure_rad_per_m": ("rad m-1", "Wave vector with which the path leaves the base station"),
    "paths_leg_first": ("1", "First slot of a straight leg of the route"),
    "paths_leg_start_m": ("m", "Position at the start of the leg"),
    "paths_leg_step_m": ("m", "Movement in one slot of the leg"),
    "paths_pieces": ("1", "Number of the UE's pieces"),
    "paths_legs": ("1", "Number of the UE's legs"),
    "paths_slots": ("1", "Number of the UE's slots"),
    "paths_element_offsets_m": ("m", "Position of an antenna element, from the centre of its array"),
    "paths_carrier_hz": ("Hz", "Carrier frequency"),
}


class _LateFailingFile(io.FileIO):
    """Raises a failed write only when its ``with`` block ends. HDF5 crashes the process after seeing one."""

    failure: OSError | None = None

    def write(self, content: Any) -> int:
        whole = rest = memoryview(content).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        return 0 if self.failure else super().truncate(size)

    def __exit__(self, *_: object) -> None:
        self.close()
        if self.failure:
            raise self.failure


@contextmanager
def new_dataset(path: Path, ues: int, slots: int, **attributes: Any) -> Iterator[Any]:
    with (
        atomic_path(path) as partial,
        _LateFailingFile(partial, "w+") as stream,
        h5netcdf.File(stream, "w") as file,
    ):
        file.attrs.update(format_version=FORMAT_VERSION, **attributes)
        add_coordinate(file, "ue", np.arange(ues))
        add_coordinate(file, "slot", np.arange(slots))
        yield file


def add_coordinate(file: Any, name: str, values: list[str] | np.ndarray) -> None:
    file.dimensions[name] = len(values)
    write_variable(file, name, (name,), np.array(values))


def write_variable(
    file: Any,
    name: str,
    dimensions: tuple[str, ...],
    values: np.ndarray,
    where: Any = slice(None),
    meaning: tuple[str, str] | None = None,
    **storage: Any,
) -> None:
    """Write ``values`` at the index ``where``. ``meaning`` stands in for an entry of ``VARIABLES``."""
    values = values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
    if name not in file.variables:
        fill = np.int8(NO_CQI) if name == "cqi" else None
        variable = file.create_variable(name, dimensions, values.dtype, fillvalue=fill, **storage)
        unit, description = meaning or VARIABLES[name]
        variable.attrs.update(units=unit, long_name=description.partition(";")[0], description=description)
    file.variables[name][where] = values
