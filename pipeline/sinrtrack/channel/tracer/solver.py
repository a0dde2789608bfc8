"""The general tracer: Sionna RT's ``PathSolver`` at anchors, each path carried on between them."""

import math
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.sinr import Pieces
from sinrtrack.channel.scene.backend import rt
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import TracerConfig


def solve(loaded: LoadedScene, tracer: TracerConfig, points_m: np.ndarray) -> Any:
    """One call of the stock solver, with a receiver at each point."""
    for name in loaded.scene.receivers:
        loaded.scene.remove(name)
    for index, point_m in enumerate(points_m.tolist()):
        loaded.scene.add(rt.Receiver(f"sinrtrack-ue-{index}", position=point_m))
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
    parts = []
    for call in range(0, len(edges) - 1, tracer.receivers_per_call):
        bounds = edges[call : call + tracer.receivers_per_call + 1]
        first, stop = bounds[:-1], bounds[1:]
        middle = np.interp((progress[first] + progress[stop - 1]) / 2, progress, np.arange(len(progress)))
        anchor_m = route.at_m(middle)
        parts.append(anchor_pieces(loaded, solve(loaded, tracer, anchor_m), anchor_m, first, stop))
    return Pieces.join(parts)


def anchor_pieces(
    loaded: LoadedScene, paths: Any, anchor_m: np.ndarray, first: np.ndarray, stop: np.ndarray
) -> Pieces:
    """A path seems to come from a point at its length in its direction, which gives its Doppler shift."""
    if paths.tau.shape[-1] == 0:
        none, silent = np.empty(0, int), np.empty((0, loaded.scene.tx_array.num_ant), np.complex64)
        return Pieces(none, none, none, np.empty((0, 3)), silent, silent)
    anchor, bs, path = found = np.nonzero(paths.valid.numpy())
    real, imag = (part.numpy()[anchor, 0, bs, :, path] for part in paths.a)
    amplitude = real + 1j * imag
    delay_s, zenith, azimuth = (
        part.numpy()[found].astype(float) for part in (paths.tau, paths.theta_r, paths.phi_r)
    )
    level = np.sin(zenith)
    direction = np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.cos(zenith)])
    source_m = anchor_m[anchor] + speed_of_light * delay_s[:, None] * direction
    return Pieces(bs, first[anchor], stop[anchor], source_m, amplitude, np.zeros_like(amplitude))
