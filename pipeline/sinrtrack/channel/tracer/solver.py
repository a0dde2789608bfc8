"""The general tracer: Sionna RT's ``PathSolver`` at anchors, each path carried on between them."""

import math
import sys
from collections.abc import Iterator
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


def trace_by_anchors(loaded: LoadedScene, routes: list[Route], tracer: TracerConfig) -> Iterator[Pieces]:
    """Each slot takes the paths of its nearest anchor. A call never mixes routes, as receivers interact."""
    anchors = [_anchors(route, tracer.anchor_spacing_m) for route in routes]
    total, refresh_s = sum(len(first) for _, first, _ in anchors), 0.2 if sys.stderr.isatty() else 10
    # An anchor takes seconds in a city, so a bar shows the time left.
    with tqdm(desc="PathSolver", total=total, unit="anchor", mininterval=refresh_s, leave=False) as bar:
        for anchor_m, first, stop in anchors:
            parts = []
            for start in range(0, len(first), tracer.receivers_per_call):
                call = slice(start, start + tracer.receivers_per_call)
                paths = solve(loaded, tracer, anchor_m[call])
                parts.append(anchor_pieces(loaded, paths, anchor_m[call], first[call], stop[call]))
                bar.update(len(first[call]))
            yield Pieces.join(parts)


def _anchors(route: Route, spacing_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each anchor's position, the first slot that it serves, and one more than the last."""
    progress = route.progress(spacing_m)
    shares = np.linspace(0, progress[-1], math.ceil(progress[-1] - 1e-7) + 1)
    edges = np.unique(np.searchsorted(progress, shares + 1e-7) - 1)
    first, stop = edges[:-1], edges[1:]
    middle = np.interp((progress[first] + progress[stop - 1]) / 2, progress, np.arange(len(progress)))
    return route.at_m(middle), first, stop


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
