"""The survey of a scene: its ground, its sites, its beams, and the radio map that UEs are drawn from."""

import numpy as np

from sinrtrack.channel.beams import shoot_beams
from sinrtrack.channel.fast_route import FastTracer
from sinrtrack.channel.grid import Grid
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.sinr import noise_to_power, precoding_gain
from sinrtrack.channel.sites import LOWEST_ROOF_M, listed_sites, roof_sites
from sinrtrack.channel.world import GROUND_THICKNESS_M, World
from sinrtrack.support.errors import SinrtrackError

NO_BS = -1
_PROBES_PER_CALL = 2**20
# The drawing shows buildings this much finer than the cells, within a bound on its pixels.
_DRAWING_ZOOM = 4
_DRAWING_PIXELS = 1000


def survey_scene(world: World, setup: ChannelSetup) -> dict[str, np.ndarray]:
    """All that is the same for every UE and seed. Maps are [row, column] on the survey's ``Grid``."""
    grid = Grid.covering(world.low_m, world.high_m, setup.scene.cell_size_m)
    lowest_m, top_m = (z.reshape(grid.shape) for z in world.heights_m(grid.centres_m(np.arange(grid.size))))
    is_open = top_m - lowest_m < GROUND_THICKNESS_M
    # Without a ground, roofs would pass for it: then the map is all islands, and nothing stands on them.
    only_roofs = is_open.sum() == np.isfinite(top_m).sum() < 0.75 * grid.size and (
        np.median(top_m[is_open]) > world.low_m[2] + LOWEST_ROOF_M if is_open.any() else True
    )
    if only_roofs or not is_open.any():
        raise SinrtrackError(
            "the scene has no ground under open sky for UEs to stand on: add a ground surface, with z up"
        )
    ground_m = np.where(is_open, top_m, np.nan)
    if (count := setup.scene.base_station_count) is None:
        position_m, look_at_m = listed_sites(world, setup.scene)
    else:
        roof_m = np.where(top_m - lowest_m > LOWEST_ROOF_M, top_m, np.nan)
        position_m, look_at_m = roof_sites(world, grid, ground_m, roof_m, count, setup.ues)
    world.set_base_stations(position_m, look_at_m)

    ue_z_m = np.where(is_open, top_m, lowest_m) + setup.ues.height_m
    beams = shoot_beams(world, grid, ue_z_m, position_m, setup.tracer.rays_per_bs, setup.tracer.max_depth)
    survey = {
        "bs_position_m": position_m,
        "bs_look_at_m": look_at_m,
        "origin_m": grid.origin_m,
        "cell_size_m": np.array(grid.cell_m),
        "ground_m": ground_m.astype(np.float32),
        **beams.to_survey(),
    }
    survey |= _radio_map(world, survey, setup)
    return survey | _drawing(world, grid, position_m, setup.ues.max_distance_m)


def _radio_map(world: World, survey: dict[str, np.ndarray], setup: ChannelSetup) -> dict[str, np.ndarray]:
    """Each cell's mean SINR, and the BS that covers it. Only cells within reach of some BS are traced."""
    grid, ues, position_m = Grid.of(survey), setup.ues, survey["bs_position_m"]
    cells = np.flatnonzero(np.isfinite(survey["ground_m"]))
    points_m = np.column_stack([grid.centres_m(cells), survey["ground_m"].ravel()[cells] + ues.height_m])
    in_reach = np.zeros(len(cells), bool)
    for site_m in position_m:
        in_reach |= np.linalg.norm(points_m - site_m, axis=1) <= ues.max_distance_m
    cells, points_m = cells[in_reach], points_m[in_reach]

    tracer = FastTracer(world, survey, setup.radio)
    probes = np.cumsum(np.diff(survey["beam_cell_start"])[cells] + len(position_m))
    parts = np.split(points_m, np.flatnonzero(np.diff(probes // _PROBES_PER_CALL)) + 1)
    gain = np.concatenate([tracer.path_gains(part_m) for part_m in parts])
    best, best_gain = gain.argmax(axis=1), gain.max(axis=1)
    signal, noise = best_gain * precoding_gain(setup.radio), noise_to_power(setup.radio)
    distance_m = np.linalg.norm(points_m - position_m[best], axis=1)
    is_covered = (
        (signal >= noise * 10 ** (ues.min_sinr_db / 10))
        & (ues.min_distance_m <= distance_m)
        & (distance_m <= ues.max_distance_m)
    )
    if not is_covered.any():
        raise SinrtrackError(
            f"the scene has no coverage: no open ground {ues.min_distance_m:g} to {ues.max_distance_m:g} m "
            f"from its strongest BS has an SNR of {ues.min_sinr_db:g} dB; move the BSs, "
            "or raise radio.power_dbm or ues.max_distance_m"
        )
    sinr_db, covering_bs = np.full(grid.size, np.nan, np.float32), np.full(grid.size, NO_BS, np.int16)
    with np.errstate(divide="ignore"):
        sinr_db[cells] = 10 * np.log10(signal / (gain.sum(axis=1) - best_gain + noise))
    covering_bs[cells[is_covered]] = best[is_covered]
    return {"map_sinr_db": sinr_db.reshape(grid.shape), "covering_bs": covering_bs.reshape(grid.shape)}


def _drawing(world: World, grid: Grid, position_m: np.ndarray, reach_m: float) -> dict[str, np.ndarray]:
    """Building heights and ground levels around the sites, fine enough to draw."""
    low_m = np.maximum(position_m.min(axis=0) - 1.15 * reach_m, world.low_m)
    high_m = np.minimum(position_m.max(axis=0) + 1.15 * reach_m, world.high_m)
    pixel_m = max(grid.cell_m / _DRAWING_ZOOM, (high_m - low_m)[:2].max() / _DRAWING_PIXELS)
    pixels = Grid.covering(low_m, high_m, pixel_m)
    lowest_m, top_m = world.heights_m(pixels.centres_m(np.arange(pixels.size)))
    return {
        "drawing_origin_m": pixels.origin_m,
        "drawing_pixel_m": np.array(pixel_m),
        "drawing_is_built": (top_m - lowest_m >= GROUND_THICKNESS_M).reshape(pixels.shape),
    }
