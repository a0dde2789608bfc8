"""The numbers in a trace file, and what the file says about them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sinrtrack.errors import SinrtrackError

MAX_SAMPLES = 500_000_000
MIN_DB, MAX_DB = -200.0, 200.0
DEFAULT_VARIABLE = "sinr_db"
LAYOUTS = UE_SLOT, SLOT_UE = "ue_slot", "slot_ue"
UNITS = DB, LINEAR = "db", "linear"
IN_DOUBT = "in doubt"  # a unit that the user must be asked for
NUMBER = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?", re.IGNORECASE)
SLOT_NAMES = ("slot", "slot_index", "slot_idx", "tti")


@dataclass(frozen=True)
class Clock:
    """When a file's samples were taken, as far as it says."""

    times_s: np.ndarray | None = None  # [ue, sample], or one row for all UEs
    slot: np.ndarray | None = None  # likewise
    lengths: np.ndarray | None = None  # [ue]: its number of samples, where that may differ by UE
    names: Sequence[str] = ()  # of those UEs
    remarks: Sequence[str] = ()  # what was assumed about the times


@dataclass(frozen=True)
class Matrix:
    values: np.ndarray  # [row, column], as the file has them
    layout: str | None = None  # None where the file does not say
    unit: str | None = None
    usual_layout: str = UE_SLOT  # of this kind of file
    notes: tuple[str, ...] = ()  # what was chosen or left out, as sentences for the user
    clock: Clock = Clock()

    def without_first_row(self, meaning: str) -> "Matrix":
        return replace(self, values=self.values[1:]).noting(f"The first row is {meaning}.")

    def without_first_column(self, meaning: str) -> "Matrix":
        return replace(self, values=self.values[:, 1:]).noting(f"The first column is {meaning}.")

    def noting(self, note: str) -> "Matrix":
        return replace(self, notes=(*self.notes, note))


def unit_named(name: str) -> str | None:
    """The unit in a name such as ``sinr_db``, ``SINR (dB)`` or ``sinrLinear``."""
    if re.search(r"db(?![a-z])", name.lower()):
        return DB
    return LINEAR if re.search(r"(nr|\b|_)lin(ear)?(?![a-z])", name.lower()) else None


def check_shape(path: Path | str, shape: tuple[int, ...]) -> None:
    size = math.prod(shape)
    if size < 2 or sum(length > 1 for length in shape) > 2:
        raise SinrtrackError(
            f"{path} has the shape {shape}: give [ue, slot] or [slot], with two slots or more"
        )
    if size > MAX_SAMPLES:
        raise SinrtrackError(
            f"{path} has the shape {shape}, over the limit of {MAX_SAMPLES:,} values: split it"
        )
