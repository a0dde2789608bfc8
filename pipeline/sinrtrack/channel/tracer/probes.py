"""Try paths at points with Sionna RT's image method, and get the field of those that arrive."""

from dataclasses import dataclass, replace

import numpy as np

from sinrtrack.channel.rows import Rows
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.tracer.sionna_internals import NONE, REFLECTION, Guesses, PathStages

MAX_ROWS_PER_CALL = 2**18
# Embree traces rays in packets, and a ray's packet can decide which of two coincident faces it hits.
# Each group is padded to whole packets, so that its result does not depend on the other groups.
_PACKET = 16
_NUDGE_M = np.array([5e-4, 3e-4, 8e-4])


@dataclass(frozen=True)
class Probes(Rows):
    """A row for each guess. All but ``arrives`` is zero for a path that does not arrive."""

    arrives: np.ndarray
    triangles: np.ndarray  # [guess, interaction]: those that the path really meets
    amplitude: np.ndarray  # [guess, ue_antenna, bs_polarization], at the centre of the BS's array
    first_point_m: np.ndarray  # [guess, xyz]: where the path goes from the BS

    @property
    def power(self) -> np.ndarray:
        return (np.abs(self.amplitude) ** 2).sum(axis=(1, 2))


def probe(loaded: LoadedScene, stages: PathStages, groups: list[Guesses]) -> list[Probes]:
    """The groups share calls of Sionna RT, as a call costs as much as thousands of rows in it."""
    sizes = np.array([len(group) for group in groups])
    padded = sizes + -sizes % _PACKET
    guesses = Guesses.join(
        [group[np.arange(size).clip(max=len(group) - 1)] for group, size in zip(groups, padded, strict=True)]
    )
    count = len(guesses)
    amplitude = np.zeros((count, *loaded.polarizations), np.complex64)
    probes = Probes(np.zeros(count, bool), np.zeros_like(guesses.triangles), amplitude, np.zeros((count, 3)))
    for first in range(0, count, MAX_ROWS_PER_CALL):
        part = guesses[first : first + MAX_ROWS_PER_CALL]
        rows, triangles, vertices_m = stages.correct(part, loaded.centre_m)
        # The image method also accepts a mirror that is merely close, which would count a path twice.
        is_other = loaded.plane[triangles] != loaded.plane[part.triangles[rows]]
        exact = np.flatnonzero(~(is_other & (part.kinds[rows] == REFLECTION)).any(axis=1))
        if not len(exact):
            continue
        # A row is repeated, as Dr.Jit would compile another kernel for a single one.
        exact = np.append(exact, exact[-1])
        found, vertices_m = replace(part[rows[exact]], triangles=triangles[exact]), vertices_m[exact]
        rows = first + rows[exact]
        probes.arrives[rows], probes.triangles[rows] = True, found.triangles
        probes.amplitude[rows] = _amplitudes(stages, found, vertices_m)
        probes.first_point_m[rows] = np.where(found.kinds[:, :1] == NONE, found.target_m, vertices_m[:, 0])
    starts = np.cumsum(padded) - padded
    return [probes[start : start + size] for start, size in zip(starts, sizes, strict=True)]


def _amplitudes(stages: PathStages, paths: Guesses, vertices_m: np.ndarray) -> np.ndarray:
    """Sionna RT's diffraction coefficient is undefined at a few exact angles, such as square to a face.

    Such a path is evaluated a millimetre away.
    """
    amplitude = stages.amplitudes(paths, vertices_m)
    if len(rows := np.flatnonzero(~np.isfinite(amplitude).all(axis=(1, 2))).repeat(2)):
        nudged = stages.amplitudes(paths[rows], vertices_m[rows] + _NUDGE_M)
        amplitude[rows] = np.where(np.isfinite(nudged), nudged, 0)
    return amplitude
