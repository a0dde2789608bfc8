"""``decisions.nc``: every slot of every scheme, in the conditions that ``record`` names."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.results.netcdf import add_coordinate, new_dataset, write_variable

DIMENSIONS = ("condition", "scheme", "ue", "slot")
# What stands beyond the UEs and slots of a condition that is smaller than another.
PADDING = {"sinr_db": np.nan, "estimate_db": np.nan, "mcs": -1, "attempt": -1, "nack": -1, "cqi": -1}
SAMPLE_BYTES = 12  # of one scheme, UE and slot


def write_decisions(path: Path, board: Leaderboard, conditions: list[str]) -> None:
    jobs = {pair: board.recordings(pair) for pair in product(conditions, board.schemes)}
    board.runner.ensure("scores", (job for of_pair in jobs.values() for job in of_pair))
    ue_counts = [len(board.conditions[name].units(board.runner.resolve)) for name in conditions]
    slots = max(board.conditions[name].traces.num_slots for name in conditions)
    slot_s = [board.conditions[name].scenario.slot_s for name in conditions]
    with new_dataset(path, max(ue_counts), slots, slot_s=slot_s) as file:
        add_coordinate(file, "condition", conditions)
        add_coordinate(file, "scheme", list(board.schemes))
        write_variable(file, "label", ("scheme",), np.array([one.label for one in board.schemes.values()]))
        storage: dict[str, Any] = {"chunks": (1, 1, 1, slots), "compression": "gzip", "compression_opts": 1}
        for place, of_pair in zip(
            np.ndindex(len(conditions), len(board.schemes)), jobs.values(), strict=True
        ):
            for recorded in map(board.runner.resolve, of_pair):
                for name, padding in PADDING.items():
                    missing = slots - recorded[name].shape[1]
                    values = np.pad(recorded[name], ((0, 0), (0, missing)), constant_values=padding)
                    write_variable(file, name, DIMENSIONS, values, (*place, recorded["ue"]), **storage)
            for name, padding in PADDING.items():
                file.variables[name][(*place, slice(ue_counts[place[0]], None))] = padding
