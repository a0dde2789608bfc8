"""The stored paths of a run, and the responses that are computed from them on demand."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from sinrtrack.channel.radio.paths import Paths
from sinrtrack.engine.machine import memory_bytes
from sinrtrack.errors import SinrtrackError, require_integer
from sinrtrack.files import require_known_format

if TYPE_CHECKING:
    import xarray as xr

# A response may take this share of the machine's memory.
_MEMORY_SHARE = 0.4


class Channels:
    """The MIMO channel of every UE, BS, slot and frequency of a run. ``trace_channels`` makes one.

    Only the paths are stored, and only those of the UE in question are read.

    Attributes:
        traces: What ``sinrtrack.trace`` gives: the SINR and the positions.
    """

    def __init__(self, path: Path, traces: "xr.Dataset") -> None:
        self.traces, self._path = traces, path
        try:
            # An open file stays readable when a later run replaces it, or its folder is removed.
            self._file = h5py.File(path, "r")
            version = self._file.attrs["format_version"]
        except (OSError, KeyError):
            raise self._damage() from None
        require_known_format(path, version)

    def cfr(self, ue: int, slots: Sequence[int] | int | None = None, frequencies_hz: Any = 0.0) -> np.ndarray:
        """The frequency response, as Sionna's ``Paths.cfr(frequencies, normalize_delays=False)`` gives it.

        Args:
            ue: The UE's index, from 0.
            slots: Any slots, such as ``range(100)``. The default is all of them.
            frequencies_hz: Offsets from the carrier, in Hz. Evenly spaced ones are the fastest.

        Returns:
            The complex64 gain [slot, bs, ue_antenna, bs_antenna, frequency], without the transmit power.
        """
        paths = self._paths(ue)
        chosen, offsets_hz = self._slots(slots), _frequencies_hz(frequencies_hz, paths.carrier_hz)
        require_memory((len(chosen), *paths.shape, len(offsets_hz)), "fewer slots or frequencies")
        return paths.cfr(chosen, offsets_hz)

    def cir(self, ue: int, slot: int) -> tuple[np.ndarray, np.ndarray]:
        """The impulse response, as Sionna's ``Paths.cir(normalize_delays=False)`` gives it.

        Args:
            ue: The UE's index, from 0.
            slot: The slot's index, from 0.

        Returns:
            The baseband coefficients a [bs, ue_antenna, bs_antenna, path] and the delays τ [bs, path] in
            seconds, shortest first. A BS with fewer paths than another ends in zeros. The sum of
            a·exp(−2πjfτ) over the paths is ``cfr``.
        """
        return self._paths(ue).cir(require_integer("slot", slot, 0, self.traces.sizes["slot"] - 1))

    def __repr__(self) -> str:
        stations, ue_antennas, bs_antennas = self._paths(0).shape
        sizes = f"{self.traces.sizes['ue']:,} UEs, {self.traces.sizes['slot']:,} slots, {stations} BSs"
        return f"Channels({sizes}, {ue_antennas} × {bs_antennas} antennas)"

    def _paths(self, ue: int) -> Paths:
        ue = require_integer("ue", ue, 0, self.traces.sizes["ue"] - 1)
        try:
            return Paths.of_ue(self._file, ue)
        except (OSError, KeyError, ValueError, IndexError):
            raise self._damage() from None

    def _slots(self, slots: Sequence[int] | int | None) -> np.ndarray:
        count = self.traces.sizes["slot"]
        if isinstance(slots, range) and slots:  # a huge one is refused before it is listed
            for end in (slots[0], slots[-1]):
                require_integer("a slot", end, 0, count - 1)
        chosen = np.arange(count) if slots is None else np.atleast_1d(slots)
        if chosen.ndim != 1 or not len(chosen) or chosen.dtype.kind not in "iu":
            raise SinrtrackError("slots is not a list of whole numbers: give one, such as range(100)")
        for end in (chosen.min(), chosen.max()):
            require_integer("a slot", int(end), 0, count - 1)
        return chosen

    def _damage(self) -> SinrtrackError:
        return SinrtrackError(f"{self._path} is missing or damaged: copy it again, or repeat the run")


def require_memory(shape: Sequence[int], remedy: str) -> None:
    """Refuse a complex64 response of this shape if it cannot fit."""
    size = 8 * np.prod(shape, dtype=float)
    limit = _MEMORY_SHARE * memory_bytes()
    if size > limit:
        raise SinrtrackError(
            f"the response would take {size / 1e9:,.1f} GB, over the limit of {limit / 1e9:,.1f} GB on this "
            f"machine: ask for {remedy} at a time"
        )


def _frequencies_hz(given: Any, carrier_hz: float) -> np.ndarray:
    offsets_hz = np.atleast_1d(given)
    if offsets_hz.ndim != 1 or not len(offsets_hz) or offsets_hz.dtype.kind not in "iuf":
        raise SinrtrackError("frequencies_hz is not a list of real numbers: give offsets from the carrier")
    # Materials and antennas were evaluated at the carrier. This also catches absolute frequencies.
    if not (np.abs(offsets_hz) <= carrier_hz / 2).all():
        raise SinrtrackError(
            f"frequencies_hz reaches {np.abs(offsets_hz).max():g} Hz, which is not within half of the "
            f"carrier's {carrier_hz:g} Hz: give offsets from the carrier"
        )
    return offsets_hz
