"""The slots of a route at which the fast tracer asks Sionna RT for every path's amplitude."""

import numpy as np
from scipy.spatial.distance import cdist

from sinrtrack.channel.mobility.route import Route, worst_strays
from sinrtrack.channel.settings import RadioConfig

# Knots are at most this far apart. A path that comes and goes between two of them is missed.
KNOT_SPACING_M = 0.25
# The phases across an array turn faster if it has more elements than this in a row, or is nearer than this.
_ELEMENTS, _NEAR_M = 8, 10.0
_NEAREST_M = 0.5
# Amplitudes are interpolated in time, which assumes steady straight motion: to this share of the spacing.
_STRAY_SHARE = 0.02
# A shorter stop is taken for the rounding of coordinates.
_STOP_SLOTS = 64
# Paths are searched for once in each stretch of at most this many spacings, and this length.
_STRETCH_KNOTS, _STRETCH_M = 16, 4.0


def knot_slots(route: Route, bs_position_m: np.ndarray, radio: RadioConfig) -> np.ndarray:
    """Rising from 0 to ``route.slots``, which is one slot beyond the route."""
    slots = np.arange(route.slots + 1)
    position_m = route.at_m(slots)
    widest_m = KNOT_SPACING_M * min(1, _ELEMENTS / max(radio.array_rows, radio.array_columns))
    nearest_m = cdist(position_m[:-1], bs_position_m).min(axis=1)
    strides = np.floor(route.progress(widest_m * np.clip(nearest_m, _NEAREST_M, _NEAR_M) / _NEAR_M) + 1e-7)
    knots = np.union1d(np.flatnonzero(np.diff(strides)) + 1, [0, route.slots, *_ends_of_stops(position_m)])

    # One more knot at most between any two, so that no route costs over twice what a line does.
    steady_m = np.column_stack([np.interp(slots, knots, axis_m[knots]) for axis_m in position_m.T])
    stray_m = np.linalg.norm(position_m - steady_m, axis=1)
    return np.union1d(knots, worst_strays(stray_m, knots, _STRAY_SHARE * widest_m))


def stretches(knots_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each stretch's first knot, and one more than its last. It shares that last knot with the next."""
    widest_m = max(np.linalg.norm(np.diff(knots_m, axis=0), axis=1).max(), 1e-9)
    span = int(np.clip(_STRETCH_M / widest_m, 1, _STRETCH_KNOTS))
    first = np.arange(0, len(knots_m) - 1, span)
    return first, np.minimum(first + span + 1, len(knots_m))


def _ends_of_stops(position_m: np.ndarray) -> np.ndarray:
    is_still = ~np.diff(position_m, axis=0).any(axis=1)
    stops = np.flatnonzero(np.diff(is_still, prepend=False, append=False)).reshape(-1, 2)
    return stops[stops[:, 1] - stops[:, 0] >= _STOP_SLOTS].ravel()
