"""Write a run's arrays to NetCDF block by block, so that memory does not grow with the UEs."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from sinrtrack.channel.radio.paths import DIMENSIONS as PATH_DIMENSIONS
from sinrtrack.engine.job import Job
from sinrtrack.engine.store import Store
from sinrtrack.paper.plan import Plan
from sinrtrack.results.netcdf import VARIABLES, add_coordinate, new_dataset, write_variable
from sinrtrack.traces.plan import Traces

# Each scheme's jobs; and for each of their arrays, its name in the file and its unit and description.
Source = tuple[dict[str, list[Job]], dict[str, tuple[str, tuple[str, str]]]]

_TRACKER_OUTPUTS = {
    "sinr_db": "The Bayesian tracker's estimate of the SINR",
    "low_db": "Lower end of the tracker's 90% interval; infinite if feedback only bounds the SINR",
    "high_db": "Upper end of the tracker's 90% interval; infinite if feedback only bounds the SINR",
}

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


def write_traces(path: Path, traces: Traces, store: Store, seed: int) -> None:
    with _dataset(path, traces, seed=seed) as file:
        if traces.survey:
            positions = store.load(traces.survey, ["bs_position_m"])["bs_position_m"]
            add_coordinate(file, "xyz", list("xyz"))
            add_coordinate(file, "bs", np.arange(len(positions)))
            write_variable(file, "bs_position_m", ("bs", "xyz"), positions)
        for ues, job in zip(traces.blocks, traces.jobs, strict=True):
            for name, values in store.load(job, list(_TRACE_DIMENSIONS)).items():
                write_variable(file, name, _TRACE_DIMENSIONS[name], values, slice(ues.start, ues.stop))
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
                write_variable(file, name, PATH_DIMENSIONS[name], values, rows)
                written[name] = rows.stop


def write_results(folder: Path, plan: Plan, store: Store, with_tracker: bool) -> None:
    """``feedback.nc`` and ``estimates.nc``."""
    names = {"mcs": "mcs", "nack": "nack", "cqi": "cqi", "sinr_db": "baseline_sinr_db"}
    sent = {array: (name, VARIABLES[name]) for array, name in names.items()}
    _write_by_scheme(folder / "feedback.nc", plan, store, [(plan.feedback, sent)])
    estimates: list[Source] = []
    for name, jobs in plan.estimates.items():
        meaning = "dB", f"SINR that the estimator {name} infers from the scheme's feedback"
        estimates.append((jobs, {"sinr_db": ("sinr_db" if name == "oco" else f"{name}_sinr_db", meaning)}))
    bayes = {name: (f"bayes_{name}", ("dB", text)) for name, text in _TRACKER_OUTPUTS.items()}
    tracked = [(plan.bayes, bayes)] if with_tracker else []
    _write_by_scheme(folder / "estimates.nc", plan, store, [*estimates, *tracked])


def _write_by_scheme(path: Path, plan: Plan, store: Store, sources: list[Source]) -> None:
    beliefs, blocks = plan.scenario.beliefs, plan.traces.blocks
    at_once = max(1_000_000 // (len(blocks[0]) * plan.traces.num_slots), 1)  # many small writes are slow
    link = {"mcs_table": plan.link.mcs_table, "believed_cbs": plan.link.believed_cbs}
    with _dataset(path, plan.traces, **link, delay=beliefs.delay, bler_target=beliefs.bler_target) as file:
        add_coordinate(file, "scheme", list(plan.schemes))
        for (jobs, names), (row, scheme) in product(sources, enumerate(plan.schemes)):
            for first in range(0, len(blocks), at_once):
                ues = slice(blocks[first].start, blocks[first : first + at_once][-1].stop)
                loaded = [store.load(job, list(names)) for job in jobs[scheme][first : first + at_once]]
                for array in loaded[0]:
                    (name, meaning), values = names[array], np.concatenate([one[array] for one in loaded])
                    write_variable(file, name, ("scheme", "ue", "slot"), values, (row, ues), meaning)


def _dataset(path: Path, traces: Traces, **attributes: Any) -> Any:
    return new_dataset(path, traces.ue_count, traces.num_slots, **attributes, slot_s=traces.slot_s)
