"""Where a UE is in each slot."""

from dataclasses import dataclass

import numpy as np

# A way point this close to a slot, in slots, is at that slot: times in a file are rounded.
SLOT_TOLERANCE = 1e-3
# How far from ues.height_m above the ground a UE may get, as it crosses uneven terrain.
HEIGHT_TOLERANCE_M = 0.5


@dataclass(frozen=True)
class Route:
    """Straight legs at steady speeds. A drawn line is a route of one leg, and a stop is a leg of no step."""

    first: np.ndarray  # [leg]: its first slot. These rise from 0
    start_m: np.ndarray  # [leg, xyz]: the position in that slot
    step_m: np.ndarray  # [leg, xyz]: the move in each slot
    slots: int

    @classmethod
    def line(cls, start_m: np.ndarray, step_m: np.ndarray, slots: int) -> "Route":
        return cls(np.zeros(1, np.int64), start_m[None], step_m[None], slots)

    @classmethod
    def through(cls, way_slot: np.ndarray, way_m: np.ndarray, slots: int) -> "Route":
        """Pass the points ``way_m`` at times that count slots from 0, whole or not. Then stand still."""
        step_m = np.vstack([np.diff(way_m, axis=0) / np.diff(way_slot)[:, None], np.zeros(3)])
        first = np.ceil(way_slot - SLOT_TOLERANCE).astype(np.int64)
        start_m = way_m + (first - way_slot)[:, None] * step_m
        has_slot = (np.diff(first, append=slots + 1) > 0) & (first <= slots)
        return cls(first[has_slot], start_m[has_slot], step_m[has_slot], slots)

    def leg(self, slot: np.ndarray | int) -> np.ndarray:
        return np.asarray(np.searchsorted(self.first, slot, side="right") - 1)

    def at_m(self, slot: np.ndarray) -> np.ndarray:
        leg = self.leg(slot)
        return self.start_m[leg] + (slot - self.first[leg])[..., None] * self.step_m[leg]

    def corners_m(self) -> np.ndarray:
        """The start of each leg, and the last position."""
        return self.at_m(np.append(self.first[self.first < self.slots], self.slots - 1))

    def progress(self, spacing_m: np.ndarray | float) -> np.ndarray:
        """How many strides lie before each slot up to ``slots``. The spacing may differ by slot.

        A stride is the most whole slots, and at least one, in which the UE goes no further than the spacing.
        """
        moved_m = np.linalg.norm(self.step_m, axis=1)[self.leg(np.arange(self.slots))]
        stride = np.floor(np.clip(spacing_m / np.maximum(moved_m, 1e-12), 1, self.slots))
        return np.append(0, np.cumsum(1 / stride))

    def parts(self, most_slots: int) -> list["Route"]:
        """The route cut into shorter ones, end to end."""
        parts = []
        for first in range(0, self.slots, most_slots):
            slots = min(most_slots, self.slots - first)
            legs = slice(self.leg(first), self.leg(first + slots) + 1)
            starts = np.maximum(self.first[legs], first)
            parts.append(Route(starts - first, self.at_m(starts), self.step_m[legs], slots))
        return parts


def worst_strays(stray_m: np.ndarray, kept: np.ndarray, tolerance_m: float) -> np.ndarray:
    """Between each two of the indices ``kept``, that of the largest stray, if it is over the tolerance."""
    over = np.flatnonzero(stray_m > tolerance_m)
    over = over[np.argsort(-stray_m[over], kind="stable")]
    return over[np.unique(np.searchsorted(kept, over), return_index=True)[1]]
