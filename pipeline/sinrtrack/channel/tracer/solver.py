"""The general tracer: Sionna RT's ``PathSolver`` at anchors, each path carried on between them."""

import math
import sys
from typing import Any

import numpy as np
from scipy.constants import speed_of_light
from tqdm import tqdm

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.paths import Pieces
from sinrtrack.channel.scene.backend import rt
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import TracerConfig
from sinrtrack.channel.tracer.sionna_internals import element_offsets_m


def solve(
    loaded: LoadedScene, tracer: TracerConfig, points_m: np.ndarray, velocity_mps: np.ndarray | None = None
) -> Any:
    """One call of the stock solver, with a receiver at each point."""
    for name in loaded.scene.receivers:
        loaded.scene.remove(name)
    for index, point_m in enumerate(points_m.tolist()):
        velocity = None if velocity_mps is None else velocity_mps.tolist()
        loaded.scene.add(rt.Receiver(f"sinrtrack-ue-{index}", position=point_m, velocity=velocity))
    return rt.PathSolver()(
        loaded.scene,
        max_depth=tracer.max_depth,
        max_num_paths_per_src=tracer.max_paths_per_bs,
        samples_per_src=tracer.rays_per_bs,
        los=tracer.los,
        specular_reflection=tracer.specular_reflection,
        diffuse_reflection=tracer.diffuse_reflection,
        refraction=tracer.refraction,
        diffraction=tracer.diffraction,
        edge_diffraction=tracer.edge_diffraction,
        diffraction_lit_region=tracer.diffraction_lit_region,
    )


def trace_by_anchors(loaded: LoadedScene, route: Route, tracer: TracerConfig) -> Pieces:
    """Each slot takes the paths of its nearest anchor. A call never mixes routes, as receivers interact."""
    progress = route.progress(tracer.anchor_spacing_m)
    shares = np.linspace(0, progress[-1], math.ceil(progress[-1] - 1e-7) + 1)
    edges = np.unique(np.searchsorted(progress, shares + 1e-7) - 1)
    parts, count = [], len(edges) - 1
    # An anchor takes seconds in a city. The bar shows the time left for this route.
    refresh_s = 0.2 if sys.stderr.isatty() else 10
    bar = tqdm(desc="PathSolver, this route", total=count, unit="anchor", mininterval=refresh_s, delay=2)
    for call in range(0, count, tracer.receivers_per_call):
        bounds = edges[call : call + tracer.receivers_per_call + 1]
        first, stop = bounds[:-1], bounds[1:]
        middle = np.interp((progress[first] + progress[stop - 1]) / 2, progress, np.arange(len(progress)))
        anchor_m = route.at_m(middle)
        parts.append(anchor_pieces(loaded, solve(loaded, tracer, anchor_m), anchor_m, first, stop))
        bar.update(len(first))
    bar.close()
    return Pieces.join(parts)


def anchor_pieces(
    loaded: LoadedScene, paths: Any, anchor_m: np.ndarray, first: np.ndarray, stop: np.ndarray
) -> Pieces:
    """A path seems to come from a point at its length in its direction, which gives its Doppler shift."""
    anchor = bs = path = np.empty(0, int)
    amplitude = np.empty((0, *loaded.polarizations), np.complex64)
    delay_s, angles_rad = np.empty(0), np.empty((4, 0))
    offsets_m = element_offsets_m(loaded.scene)
    if paths.tau.shape[-1]:
        anchor, bs, path = found = np.nonzero(paths.valid.numpy())
        # Of each polarisation, only the first element is taken.
        real, imag = (part.numpy()[anchor, :, bs, :: offsets_m.shape[1], path] for part in paths.a)
        amplitude, delay_s = real + 1j * imag, paths.tau.numpy()[found].astype(float)
        angles = (paths.theta_t, paths.phi_t, paths.theta_r, paths.phi_r)
        angles_rad = np.array([angle.numpy()[found] for angle in angles], float)
    departure = (2 * np.pi / loaded.scene.wavelength[0] * _direction(*angles_rad[:2])).astype(np.float32)
    at_centre = amplitude * np.exp(-1j * (offsets_m[bs, 0] * departure).sum(axis=1))[:, None, None]
    source_m = anchor_m[anchor] + speed_of_light * delay_s[:, None] * _direction(*angles_rad[2:])
    at_both_ends = (np.stack([values, values], axis=1) for values in (at_centre, departure))
    return Pieces(bs, first[anchor], stop[anchor], source_m, np.zeros_like(source_m), *at_both_ends)


def _direction(zenith_rad: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
    level = np.sin(zenith_rad)
    return np.column_stack([level * np.cos(azimuth_rad), level * np.sin(azimuth_rad), np.cos(zenith_rad)])
