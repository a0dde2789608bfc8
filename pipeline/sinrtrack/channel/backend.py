"""Dr.Jit, Mitsuba and Sionna RT, set up to repeat exactly. Import them from here."""

from sinrtrack.channel.llvm import require_llvm

require_llvm()

import drjit as dr  # noqa: E402
import mitsuba as mi  # noqa: E402

# With more threads, or on a GPU, the same seed gives different paths. Parallelise over processes.
dr.set_thread_count(1)
mi.set_variant("llvm_ad_mono_polarized")

import sionna.rt as rt  # noqa: E402

__all__ = ["dr", "mi", "rt"]
