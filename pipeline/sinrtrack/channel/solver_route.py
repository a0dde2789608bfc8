"""The general route: Sionna RT's ``PathSolver`` at anchors, each path carried between them by its Doppler."""

from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.backend import rt
from sinrtrack.channel.settings import ChannelSetup, TracerConfig
from sinrtrack.channel.sinr import Line, Pieces
from sinrtrack.channel.world import World


def solve(world: World, tracer: TracerConfig, points_m: np.ndarray, velocity_mps: np.ndarray) -> Any:
    """One call of the stock solver, with a receiver at each point."""
    for name in world.scene.receivers:
        world.scene.remove(name)
    for index, point_m in enumerate(points_m.tolist()):
        world.scene.add(
            rt.Receiver(f"sinrtrack-ue-{index}", position=point_m, velocity=velocity_mps.tolist())
        )
    return rt.PathSolver()(
        world.scene,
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


def trace_by_anchors(world: World, line: Line, setup: ChannelSetup) -> Pieces:
    """Each slot takes the paths of its nearest anchor. A call never mixes lines, as receivers interact."""
    anchors = -(-line.slots // line.slots_per(setup.tracer.anchor_spacing_m))
    edges = np.arange(anchors + 1) * line.slots // anchors
    parts = []
    for call in range(0, anchors, setup.tracer.receivers_per_call):
        bounds = edges[call : call + setup.tracer.receivers_per_call + 1]
        first, stop = bounds[:-1], bounds[1:]
        middle = (first + stop - 1) / 2
        paths = solve(world, setup.tracer, line.at_m(middle), line.step_m / setup.radio.slot_s)
        parts.append(anchor_pieces(paths, first, middle, stop, setup))
    return Pieces.join(parts)


def anchor_pieces(
    paths: Any, first: np.ndarray, middle: np.ndarray, stop: np.ndarray, setup: ChannelSetup
) -> Pieces:
    if paths.tau.shape[-1] == 0:
        none, silent = np.empty(0, int), np.empty((0, setup.radio.antennas), np.complex64)
        return Pieces(none, none, none, np.empty((0, 3)), silent, silent)
    anchor, bs, path = found = np.nonzero(paths.valid.numpy())
    real, imag = (part.numpy()[anchor, 0, bs, :, path] for part in paths.a)
    amplitude = real + 1j * imag
    wavelength_m = speed_of_light / (setup.radio.carrier_ghz * 1e9)
    growth_m = -paths.doppler.numpy()[found].astype(float) * wavelength_m * setup.radio.slot_s
    length_m = paths.tau.numpy()[found].astype(float) * speed_of_light + (first - middle)[anchor] * growth_m
    squared_length_m2 = np.column_stack([length_m**2, 2 * length_m * growth_m, growth_m**2])
    return Pieces(bs, first[anchor], stop[anchor], squared_length_m2, amplitude, np.zeros_like(amplitude))
