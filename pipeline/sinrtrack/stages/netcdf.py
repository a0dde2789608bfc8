"""Write a run's arrays to NetCDF block by block, so that memory does not grow with the UEs."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from sinrtrack.config.schema import Config
from sinrtrack.engine.job import Job
from sinrtrack.engine.store import Store
from sinrtrack.link.tables import NO_CQI
from sinrtrack.stages.plan import Plan
from sinrtrack.stages.traces import Traces
from sinrtrack.support.files import FORMAT_VERSION, atomic_path

_TRACE_DIMENSIONS = {
    "sinr_db": ("ue", "slot"),
    "start_m": ("ue", "xyz"),
    "velocity_mps": ("ue", "xyz"),
    "serving_bs": ("ue",),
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


def write_traces(path: Path, traces: Traces, store: Store, config: Config) -> None:
    with _dataset(path, traces, {"slot_s": config.radio.slot_s, "seed": config.seed}) as file:
        if traces.survey:
            _coordinate(file, "xyz", list("xyz"))
            positions = store.load(traces.survey, ["bs_position_m"])["bs_position_m"]
            _coordinate(file, "bs", np.arange(len(positions)))
            file.create_variable("bs_position_m", ("bs", "xyz"), data=positions)
        for ues, job in zip(traces.blocks, traces.jobs, strict=True):
            for name, values in store.load(job, list(_TRACE_DIMENSIONS)).items():
                if name not in file.variables:
                    file.create_variable(name, _TRACE_DIMENSIONS[name], values.dtype)
                file.variables[name][ues.start : ues.stop] = values


def write_feedback(path: Path, plan: Plan, store: Store, config: Config) -> None:
    with _by_scheme(path, plan, config) as file:
        names = {"mcs": "mcs", "nack": "nack", "cqi": "cqi", "sinr_db": "baseline_sinr_db"}
        _fill(file, plan.traces, store, plan.feedback, names)


def write_estimates(path: Path, plan: Plan, store: Store, config: Config) -> None:
    with _by_scheme(path, plan, config) as file:
        for name, jobs in plan.estimates.items():
            _fill(
                file, plan.traces, store, jobs, {"sinr_db": "sinr_db" if name == "oco" else f"{name}_sinr_db"}
            )
        _fill(
            file,
            plan.traces,
            store,
            plan.bayes,
            {name: f"bayes_{name}" for name in ("sinr_db", "low_db", "high_db")},
        )


def _fill(file: Any, traces: Traces, store: Store, jobs: dict[str, list[Job]], names: dict[str, str]) -> None:
    datasets: dict[str, Any] = {}
    for row, scheme_jobs in enumerate(jobs.values()):
        for ues, job in zip(traces.blocks, scheme_jobs, strict=True):
            for name, values in store.load(job, list(names)).items():
                if name not in datasets:
                    fill = np.int8(NO_CQI) if name == "cqi" else None
                    datasets[name] = file.create_variable(
                        names[name], ("scheme", "ue", "slot"), values.dtype, fillvalue=fill
                    )
                datasets[name][row, ues.start : ues.stop] = values


@contextmanager
def _by_scheme(path: Path, plan: Plan, config: Config) -> Iterator[Any]:
    attributes = {
        "mcs_table": config.link.mcs_table,
        "believed_cbs": config.link.believed_cbs,
        "delay": config.feedback.delay,
        "bler_target": config.feedback.bler_target,
        "slot_s": config.radio.slot_s,
    }
    with _dataset(path, plan.traces, attributes) as file:
        _coordinate(file, "scheme", list(plan.schemes))
        yield file


@contextmanager
def _dataset(path: Path, traces: Traces, attributes: dict[str, Any]) -> Iterator[Any]:
    with (
        atomic_path(path) as partial,
        _LateFailingFile(partial, "w+") as stream,
        h5netcdf.File(stream, "w") as file,
    ):
        file.attrs.update({"format_version": FORMAT_VERSION, **attributes})
        _coordinate(file, "ue", np.arange(traces.ue_count))
        _coordinate(file, "slot", np.arange(traces.num_slots))
        yield file


def _coordinate(file: Any, name: str, values: list[str] | np.ndarray) -> None:
    file.dimensions[name] = len(values)
    if isinstance(values, list):
        file.create_variable(name, (name,), h5py.string_dtype())[:] = np.array(values, object)
    else:
        file.create_variable(name, (name,), data=values)
