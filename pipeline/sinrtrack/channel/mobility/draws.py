"""Random lines for a UE that stay in the open and on the ground."""

from collections.abc import Iterator

import numpy as np

from sinrtrack.channel.mobility.route import HEIGHT_TOLERANCE_M, Route
from sinrtrack.channel.scene.grid import NO_BS, Grid
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.errors import SinrtrackError

MAX_BLOCKED_IN_A_ROW = 20_000
_BATCH = 16
_CHECK_SPACING_M = 0.5
# Keeps these draws apart from others that are made from the same seed and UE.
_STREAM = 0x5CE7E


class LineDrawer:
    """Picks a BS, a point of a cell that it covers, a heading and a speed, each uniformly."""

    def __init__(self, ground: Ground, survey: dict[str, np.ndarray], setup: ChannelSetup) -> None:
        self._ground, self._setup, self._grid = ground, setup, Grid.of(survey)
        self._bs_position_m = survey["bs_position_m"]
        covering = survey["covering_bs"].ravel()
        cells = np.flatnonzero(covering != NO_BS)
        self._cells = cells[np.argsort(covering[cells], kind="stable")]
        self._bs, self._first, self._count = np.unique(
            covering[self._cells], return_index=True, return_counts=True
        )

    def lines(self, ue: int) -> Iterator[tuple[Route, int]]:
        """The UE's own stream of usable draws, each with the number replaced just before it."""
        random = np.random.default_rng(np.random.SeedSequence(self._setup.seed, spawn_key=(_STREAM, ue)))
        blocked = 0
        while blocked < MAX_BLOCKED_IN_A_ROW:
            for line in self._batch(random):
                if line is None:
                    blocked += 1
                else:
                    yield line, blocked
                    blocked = 0
        duration_s = self._setup.num_slots * self._setup.radio.slot_s
        shortest_m, longest_m = np.multiply(self._setup.ues.speed_range_mps, duration_s)
        raise SinrtrackError(
            f"no room for UE {ue}: {blocked:,} lines of {shortest_m:,.0f} to "
            f"{longest_m:,.0f} m all met a building, uneven ground or the scene's edge; "
            "lower num_slots or the UEs' speeds"
        )

    def _batch(self, random: np.random.Generator) -> list[Route | None]:
        ground, ues, slots = self._ground, self._setup.ues, self._setup.num_slots
        pick = random.integers(len(self._bs), size=_BATCH)
        cells = self._cells[self._first[pick] + random.integers(self._count[pick])]
        xy_m = self._grid.centres_m(cells) + random.uniform(-0.5, 0.5, (_BATCH, 2)) * self._grid.cell_m
        heading = random.uniform(0, 2 * np.pi, _BATCH)
        stride_m = random.uniform(*ues.speed_range_mps, _BATCH) * self._setup.radio.slot_s

        # The line climbs from the ground at its start to the ground at its end.
        level = np.column_stack([np.cos(heading), np.sin(heading)])
        length_m = stride_m * slots
        ground_m = ground.open_m(np.vstack([xy_m, xy_m + length_m[:, None] * level])).reshape(2, -1)
        direction = np.column_stack([level, (ground_m[1] - ground_m[0]) / np.maximum(length_m, 1e-9)])
        step_m = stride_m[:, None] * direction / np.linalg.norm(direction, axis=1, keepdims=True)
        start_m = np.column_stack([xy_m, ground_m[0] + ues.height_m])

        distance_m = np.linalg.norm(start_m - self._bs_position_m[self._bs[pick]], axis=1)
        usable = np.isfinite(ground_m).all(axis=0)
        usable &= (ues.min_distance_m <= distance_m) & (distance_m <= ues.max_distance_m)
        if usable.any():
            usable[usable] = ground.loaded.is_clear(start_m[usable], (start_m + slots * step_m)[usable])
        if usable.any():
            checked = np.linspace(0, slots, int(length_m[usable].max() / _CHECK_SPACING_M) + 2)
            points_m = (start_m[usable, None] + checked[:, None] * step_m[usable, None]).reshape(-1, 3)
            error_m = points_m[:, 2] - ues.height_m - ground.open_m(points_m[:, :2])
            usable[usable] = (np.abs(error_m) <= HEIGHT_TOLERANCE_M).reshape(-1, len(checked)).all(axis=1)
        return [Route.line(start_m[i], step_m[i], slots) if usable[i] else None for i in range(_BATCH)]
