"""The survey of a scene: its ground, its sites, its beams, and the radio map that UEs are drawn from."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import label

from sinrtrack.channel.scene.grid import Grid
from sinrtrack.channel.scene.ground import GROUND_THICKNESS_M, Ground
from sinrtrack.channel.scene.loaded import LoadedScene, sphere_directions
from sinrtrack.channel.scene.sites import LOWEST_ROOF_M, listed_sites, roof_sites
from sinrtrack.channel.settings import ChannelSetup, TracerConfig, UeConfig
from sinrtrack.channel.tracer.beams import CROSSING_SHARE, Beams, BeamSearch, Hits, mirrored
from sinrtrack.channel.tracer.diffraction import Edges
from sinrtrack.channel.tracer.radio_map import CellWatcher, radio_map
from sinrtrack.errors import SinrtrackError

# The drawing shows buildings this much finer than the cells, within bounds on its pixels.
_DRAWING_ZOOM = 4
_LEAST_PIXELS, _MOST_PIXELS = 150, 1000


def survey_scene(ground: Ground, setup: ChannelSetup) -> dict[str, np.ndarray]:
    """All that is the same for every UE and seed. Maps are [row, column] on the survey's ``Grid``."""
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
    watcher = CellWatcher(ground, grid, ue_z_m, setup.tracer.rays_per_bs)
    beams, passed = _shoot(loaded, position_m, setup.tracer, watcher)
    survey = {
        "bs_position_m": position_m,
        "bs_look_at_m": look_at_m,
        "origin_m": grid.origin_m,
        "cell_size_m": np.array(grid.cell_m),
        "ground_m": ground_m.astype(np.float32),
        **beams,
    }
    survey |= radio_map(loaded, survey, passed, setup)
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


def _shoot(
    loaded: LoadedScene, position_m: np.ndarray, tracer: TracerConfig, watcher: CellWatcher
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The survey's beams and the wedges that they light, and the ``watcher``'s pairs of a beam and a cell."""
    directions, hits, passed = sphere_directions(tracer.rays_per_bs), [], []
    parts: list[Beams] = []
    for bs, site_m in enumerate(position_m):
        search = BeamSearch(loaded, tracer.max_depth, notes_hits=tracer.diffraction)
        search.shoot(site_m, directions, 0, watcher)
        if tracer.refraction:
            search.shoot(site_m, directions, CROSSING_SHARE)
        before, mirrors, own = sum(map(len, parts)), search.mirrors, search.hits
        parts.append(Beams(np.full(len(mirrors), bs, np.int32), mirrors, mirrored(loaded, site_m, mirrors)))
        hits.append(replace(own, beam=before + own.beam))
        passed.append(watcher.take() + np.array([[before], [0]]))
    beams = Beams.join(parts)
    arrays = beams.to_arrays("beam_")
    if tracer.diffraction:
        arrays |= Edges(loaded, tracer.edge_diffraction).lit(Hits.join(hits), beams.image_m).to_arrays("lit_")
    return arrays, np.hstack(passed)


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
