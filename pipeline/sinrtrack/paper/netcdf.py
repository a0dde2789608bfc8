"""Write a run's arrays to NetCDF block by block, so that memory does not grow with the UEs."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from sinrtrack.channel.radio.paths import DIMENSIONS as PATH_DIMENSIONS
from sinrtrack.engine.job import Job
from sinrtrack.engine.store import Store
from sinrtrack.files import FORMAT_VERSION, atomic_path
from sinrtrack.link.tables import NO_CQI
from sinrtrack.paper.plan import Plan
from sinrtrack.traces.plan import Traces

# Each scheme's jobs, and the names that their arrays get in the file.
Source = tuple[dict[str, list[Job]], dict[str, str]]

_TRACE_DIMENSIONS = {
    "sinr_db": ("ue", "slot"),
    "start_m": ("ue", "xyz"),
    "velocity_mps": ("ue", "xyz"),
    "serving_bs": ("ue",),
    "serving_bs_by_slot": ("ue", "slot"),
    "position_m": ("ue", "slot", "xyz"),
    "ue_name": ("ue",),
    "start_time_s": ("ue",),
    "rejected_geometry": ("ue",),
    "rejected_sinr": ("ue",),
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


def write_traces(path: Path, traces: Traces, store: Store, seed: int) -> None:
    with _dataset(path, traces, seed=seed) as file:
        if traces.survey:
            positions = store.load(traces.survey, ["bs_position_m"])["bs_position_m"]
            _coordinate(file, "xyz", list("xyz"))
            _coordinate(file, "bs", np.arange(len(positions)))
            file.create_variable("bs_position_m", ("bs", "xyz"), data=positions)
        for ues, job in zip(traces.blocks, traces.jobs, strict=True):
            for name, values in store.load(job, list(_TRACE_DIMENSIONS)).items():
                stored = values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
                _variable(file, name, _TRACE_DIMENSIONS[name], stored)[ues.start : ues.stop] = stored
    if store.load(traces.jobs[0], ["paths_pieces"]):
        _write_paths(path.with_name("paths.nc"), traces, store)


def _write_paths(path: Path, traces: Traces, store: Store) -> None:
    """The UEs' pieces and legs lie end to end, and ``paths_pieces`` and ``paths_legs`` count each UE's."""
    with _dataset(path, traces) as file:
        for count, dimension in (("paths_pieces", "piece"), ("paths_legs", "leg")):
            file.dimensions[dimension] = int(
                sum(store.load(job, [count])[count].sum() for job in traces.jobs)
            )
        written = dict.fromkeys(PATH_DIMENSIONS, 0)
        for job in traces.jobs:
            for name, values in store.load(job, list(PATH_DIMENSIONS)).items():
                for dimension, size in zip(PATH_DIMENSIONS[name], values.shape, strict=True):
                    if dimension not in file.dimensions:
                        file.dimensions[dimension] = size
                rows = slice(written[name], written[name] + len(values))
                _variable(file, name, PATH_DIMENSIONS[name], values)[rows] = values
                written[name] = rows.stop


def write_results(folder: Path, plan: Plan, store: Store, with_tracker: bool) -> None:
    """``feedback.nc`` and ``estimates.nc``."""
    sent = {"mcs": "mcs", "nack": "nack", "cqi": "cqi", "sinr_db": "baseline_sinr_db"}
    _write_by_scheme(folder / "feedback.nc", plan, store, [(plan.feedback, sent)])
    estimates = [
        (jobs, {"sinr_db": "sinr_db" if name == "oco" else f"{name}_sinr_db"})
        for name, jobs in plan.estimates.items()
    ]
    bayes = {name: f"bayes_{name}" for name in ("sinr_db", "low_db", "high_db")}
    tracked = [(plan.bayes, bayes)] if with_tracker else []
    _write_by_scheme(folder / "estimates.nc", plan, store, [*estimates, *tracked])


def _write_by_scheme(path: Path, plan: Plan, store: Store, sources: list[Source]) -> None:
    beliefs = plan.scenario.beliefs
    link = {"mcs_table": plan.link.mcs_table, "believed_cbs": plan.link.believed_cbs}
    with _dataset(path, plan.traces, **link, delay=beliefs.delay, bler_target=beliefs.bler_target) as file:
        _coordinate(file, "scheme", list(plan.schemes))
        for (jobs, names), (row, scheme) in product(sources, enumerate(plan.schemes)):
            for ues, job in zip(plan.traces.blocks, jobs[scheme], strict=True):
                for name, values in store.load(job, list(names)).items():
                    variable = _variable(file, names[name], ("scheme", "ue", "slot"), values)
                    variable[row, ues.start : ues.stop] = values


@contextmanager
def _dataset(path: Path, traces: Traces, **attributes: Any) -> Iterator[Any]:
    with (
        atomic_path(path) as partial,
        _LateFailingFile(partial, "w+") as stream,
        h5netcdf.File(stream, "w") as file,
    ):
        file.attrs.update(format_version=FORMAT_VERSION, **attributes, slot_s=traces.slot_s)
        _coordinate(file, "ue", np.arange(traces.ue_count))
        _coordinate(file, "slot", np.arange(traces.num_slots))
        yield file


def _variable(file: Any, name: str, dimensions: tuple[str, ...], like: np.ndarray) -> Any:
    if name not in file.variables:
        fill = np.int8(NO_CQI) if name == "cqi" else None
        file.create_variable(name, dimensions, like.dtype, fillvalue=fill)
    return file.variables[name]


def _coordinate(file: Any, name: str, values: list[str] | np.ndarray) -> None:
    file.dimensions[name] = len(values)
    if isinstance(values, list):
        file.create_variable(name, (name,), h5py.string_dtype())[:] = np.array(values, object)
    else:
        file.create_variable(name, (name,), data=values)
