"""Dr.Jit, Mitsuba and Sionna RT, set up to repeat exactly. Import them from here."""

from typing import Any

import numpy as np

from sinrtrack.channel.scene.llvm import require_llvm

require_llvm()

import drjit as dr  # noqa: E402
import mitsuba as mi  # noqa: E402

# With more threads, or on a GPU, the same seed gives different paths. Parallelise over processes.
dr.set_thread_count(1)
mi.set_variant("llvm_ad_mono_polarized")

import sionna.rt as rt  # noqa: E402

__all__ = ["dr", "floats", "integers", "mi", "rt"]

_ALIGNMENT = 64


def floats(values: np.ndarray) -> Any:
    """A flat Dr.Jit copy of ``values``."""
    return mi.Float(_aligned(values, np.float32))


def integers(values: np.ndarray) -> Any:
    """A flat, unsigned Dr.Jit copy of ``values``."""
    return mi.UInt(_aligned(values, np.uint32))


def _aligned(values: np.ndarray, dtype: type) -> np.ndarray:
    # Dr.Jit uses NumPy's memory in place, and compiles a kernel anew for each pattern of alignment.
    memory = np.empty(4 * values.size + 2 * _ALIGNMENT, np.uint8)
    start = -memory.ctypes.data % _ALIGNMENT
    copy: np.ndarray = memory[start : start + 4 * values.size].view(dtype)
    copy.reshape(values.shape)[...] = values
    return copy
