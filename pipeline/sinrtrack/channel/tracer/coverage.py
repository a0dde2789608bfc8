"""The survey of a scene: its ground, its sites, its beams, and the radio map that UEs are drawn from."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import label

from sinrtrack.channel.mobility.placement import on_ground
from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.radio.sinr import precoding_gain, snr_per_gain
from sinrtrack.channel.scene.grid import Grid
from sinrtrack.channel.scene.ground import GROUND_THICKNESS_M, Ground
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.scene.sites import LOWEST_ROOF_M, listed_sites, roof_sites
from sinrtrack.channel.settings import ChannelSetup, UeConfig
from sinrtrack.channel.tracer.beams import POINT_SPACING_M, shoot_beams
from sinrtrack.channel.tracer.fast import FastTracer
from sinrtrack.errors import SinrtrackError

NO_BS = -1
_PROBES_PER_CALL = 2**20
# The drawing shows buildings this much finer than the cells, within bounds on its pixels.
_DRAWING_ZOOM = 4
_LEAST_PIXELS, _MOST_PIXELS = 150, 1000


def survey_scene(ground: Ground, setup: ChannelSetup, aloft: Sequence[WayPoints]) -> dict[str, np.ndarray]:
    """All that is the same for every UE and seed. Maps are [row, column] on the survey's ``Grid``.

    ``aloft`` holds the routes that have heights of their own, as the beams must be found there too.
    """
    loaded, ues = ground.loaded, setup.ues
    grid = Grid.covering(ground.low_m, ground.high_m, setup.scene.cell_size_m)
    centres_m = grid.centres_m(np.arange(grid.size))
    lowest_m, top_m = (z.reshape(grid.shape) for z in ground.heights_m(centres_m))
    is_open = top_m - lowest_m < GROUND_THICKNESS_M
    ground_m = np.where(is_open, top_m, np.nan)
    if (count := setup.scene.base_station_count) is None:
        position_m, look_at_m, is_indoors = listed_sites(ground, setup.scene)
        if not (is_indoors.any() and ues.routes):
            _require_open_ground(ground, top_m, is_open, allow_room=bool(ues.routes))
            _require_outdoors(ground, position_m, is_indoors)
        indoors = bool(is_indoors.any() or not is_open.any())
    else:
        _require_open_ground(ground, top_m, is_open, allow_room=False)
        roof_m = np.where(top_m - lowest_m > LOWEST_ROOF_M, top_m, np.nan)
        position_m, look_at_m = roof_sites(loaded, grid, ground_m, roof_m, count, ues)
        indoors = False
    loaded.set_base_stations(position_m, look_at_m)
    if indoors:
        ground_m = ground.floor_m(centres_m).reshape(grid.shape)

    ue_z_m = np.where(np.isfinite(ground_m), ground_m, lowest_m) + ues.height_m
    routes_m = (on_ground(way, ground, ues.height_m).refined(POINT_SPACING_M).position_m for way in aloft)
    tracer = setup.tracer
    beams = shoot_beams(ground, grid, ue_z_m, routes_m, position_m, tracer.rays_per_bs, tracer.max_depth)
    survey = {
        "bs_position_m": position_m,
        "bs_look_at_m": look_at_m,
        "origin_m": grid.origin_m,
        "cell_size_m": np.array(grid.cell_m),
        "ground_m": ground_m.astype(np.float32),
        **beams.to_survey(),
    }
    survey |= _radio_map(loaded, survey, setup)
    return survey | _drawing(ground, grid, position_m, ues, indoors)


def _require_open_ground(ground: Ground, top_m: np.ndarray, is_open: np.ndarray, allow_room: bool) -> None:
    # Without a ground, roofs would pass for it: then the map is all islands, and nothing stands on them.
    is_bare = is_open.sum() == np.isfinite(top_m).sum() < 0.75 * top_m.size and not ground.has_underlay
    if is_open.any() and not (is_bare and np.median(top_m[is_open]) > ground.low_m[2] + LOWEST_ROOF_M):
        return
    span_m = ground.high_m - ground.low_m
    if span_m[1] < min(span_m[0], span_m[2]) / 2:
        raise SinrtrackError("the scene has no ground, as it seems to have y up: export it with z up")
    if is_open.any() or label(np.isfinite(top_m))[1] != 1:
        raise SinrtrackError(
            "the scene has no ground under open sky for UEs to stand on: add a ground surface, with z up"
        )
    if not allow_room:
        raise SinrtrackError(
            "the scene is indoors, with a ceiling over all its floor, where no BS or UE is placed for you: "
            "list scene.base_stations, without scene.base_station_count, and give ues.routes"
        )


def _require_outdoors(ground: Ground, position_m: np.ndarray, is_indoors: np.ndarray) -> None:
    for bs in np.flatnonzero(is_indoors):
        top_m = ground.heights_m(position_m[[bs], :2])[1][0]
        raise SinrtrackError(
            f"BS {bs} at {position_m[bs].tolist()} is inside a building, and UEs are drawn outdoors: "
            f"move it, raise it above z = {top_m:.1f} m, or give ues.routes"
        )


def _radio_map(
    loaded: LoadedScene, survey: dict[str, np.ndarray], setup: ChannelSetup
) -> dict[str, np.ndarray]:
    """Each cell's mean SINR, and the BS that covers it. Only cells within reach of some BS are traced."""
    grid, ues, position_m = Grid.of(survey), setup.ues, survey["bs_position_m"]
    cells = np.flatnonzero(np.isfinite(survey["ground_m"]))
    points_m = np.column_stack([grid.centres_m(cells), survey["ground_m"].ravel()[cells] + ues.height_m])
    in_reach = np.zeros(len(cells), bool)
    for site_m in position_m:
        in_reach |= np.linalg.norm(points_m - site_m, axis=1) <= ues.max_distance_m
    cells, points_m = cells[in_reach], points_m[in_reach]

    tracer = FastTracer(loaded, survey, setup.radio)
    probes = np.cumsum(np.diff(survey["beam_zone_start"])[cells] + len(position_m))
    parts = np.split(points_m, np.flatnonzero(np.diff(probes // _PROBES_PER_CALL)) + 1)
    snr = np.concatenate([tracer.path_gains(part_m) for part_m in parts]) * snr_per_gain(setup)
    best, best_snr = snr.argmax(axis=1), snr.max(axis=1)
    signal = best_snr * precoding_gain(setup.radio)
    distance_m = np.linalg.norm(points_m - position_m[best], axis=1)
    is_covered = (
        (signal >= 10 ** (ues.min_sinr_db / 10))
        & (ues.min_distance_m <= distance_m)
        & (distance_m <= ues.max_distance_m)
    )
    if not is_covered.any() and not ues.routes:
        raise SinrtrackError(
            f"the scene has no coverage: no open ground {ues.min_distance_m:g} to {ues.max_distance_m:g} m "
            f"from its strongest BS has an SNR of {ues.min_sinr_db:g} dB; move the BSs, "
            "or raise radio.power_dbm or ues.max_distance_m"
        )
    sinr_db, covering_bs = np.full(grid.size, np.nan, np.float32), np.full(grid.size, NO_BS, np.int16)
    with np.errstate(divide="ignore"):
        sinr_db[cells] = 10 * np.log10(signal / (snr.sum(axis=1) - best_snr + 1))
    covering_bs[cells[is_covered]] = best[is_covered]
    return {"map_sinr_db": sinr_db.reshape(grid.shape), "covering_bs": covering_bs.reshape(grid.shape)}


def _drawing(
    ground: Ground, grid: Grid, position_m: np.ndarray, ues: UeConfig, indoors: bool
) -> dict[str, np.ndarray]:
    """The buildings wherever a UE may be, fine enough to draw. Indoors, the walls at the UEs' height."""
    reach_m = np.inf if ues.routes else 1.15 * ues.max_distance_m
    low_m = np.maximum(position_m.min(axis=0) - reach_m, ground.low_m)
    high_m = np.minimum(position_m.max(axis=0) + reach_m, ground.high_m)
    span_m = (high_m - low_m)[:2].max()
    pixel_m = max(min(grid.cell_m / _DRAWING_ZOOM, span_m / _LEAST_PIXELS), span_m / _MOST_PIXELS)
    # The margin takes in a room's outer walls.
    pixels = Grid.covering(low_m - indoors * pixel_m / 4, high_m + indoors * pixel_m / 4, pixel_m)
    xy_m = pixels.centres_m(np.arange(pixels.size))
    if indoors:
        floor_m = ground.floor_m(np.clip(xy_m, low_m[:2] + pixel_m / 8, high_m[:2] - pixel_m / 8))
        centre_m = np.column_stack([xy_m, np.nan_to_num(floor_m, nan=ground.low_m[2]) + ues.height_m])
        along_x, along_y = (
            ground.loaded.is_clear(centre_m - half_m, centre_m + half_m)
            for half_m in pixel_m / 2 * np.eye(3)[:2]
        )
        is_built = ~(along_x & along_y)
    else:
        lowest_m, top_m = ground.heights_m(xy_m)
        is_built = top_m - lowest_m >= GROUND_THICKNESS_M
    return {
        "drawing_origin_m": pixels.origin_m,
        "drawing_pixel_m": np.array(pixel_m),
        "drawing_is_built": is_built.reshape(pixels.shape),
    }
