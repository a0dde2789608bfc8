"""The paths along one UE's route, and the channel that they make in any slot and at any frequency."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.summation import path_length_m, sum_paths
from sinrtrack.channel.rows import Rows

# Coefficients are spread over the antennas for this many slots at a time, which bounds the memory.
_WINDOW_SLOTS = 1024
# The names of stored paths start with this, to tell them from a trace job's other arrays.
PREFIX = "paths_"
DIMENSIONS = {
    PREFIX + name: tuple(dimensions.split())
    for name, dimensions in {
        "bs": "piece",
        "first": "piece",
        "stop": "piece",
        "source_m": "piece xyz",
        "edge_m": "piece xyz",
        "amplitude": "piece end ue_antenna bs_polarization real_imag",
        "departure_rad_per_m": "piece end xyz",
        "leg_first": "leg",
        "leg_start_m": "leg xyz",
        "leg_step_m": "leg xyz",
        "pieces": "ue",
        "legs": "ue",
        "slots": "ue",
        "element_offsets_m": "ue bs element xyz",
        "carrier_hz": "ue",
    }.items()
}


@dataclass(frozen=True)
class Pieces(Rows):
    """Each row is one path from slot ``first`` up to, but not including, ``stop``.

    Its length follows from ``source_m`` and ``edge_m`` wherever the UE is: see ``path_length_m``. Its
    coefficient at each antenna, without the delay's phase, is linear between the ends ``first`` and ``stop``.
    """

    bs: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    source_m: np.ndarray  # [piece, xyz]
    edge_m: np.ndarray  # [piece, xyz]: zero, unless the path is diffracted
    amplitude: np.ndarray  # [piece, end, ue_antenna, bs_polarization], at the centre of the BS's array
    departure_rad_per_m: np.ndarray  # [piece, end, xyz]: the wave vector with which the path leaves the BS

    def delayed(self, slots: int) -> "Pieces":
        return replace(self, first=self.first + slots, stop=self.stop + slots)


@dataclass(frozen=True)
class Paths:
    """All that one UE's channel is computed from. Slots are whole numbers within the route."""

    pieces: Pieces
    route: Route
    element_offsets_m: np.ndarray  # [bs, element, xyz], from the centre of the array
    carrier_hz: float

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of BSs, of UE antennas, and of antennas at a BS."""
        stations, elements, _ = self.element_offsets_m.shape
        ue_antennas, polarizations = self.pieces.amplitude.shape[2:]
        return stations, ue_antennas, polarizations * elements

    def cfr(self, slots: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """The response [slot, bs, ue_antenna, bs_antenna, frequency], at offsets from the carrier."""
        slots = np.asarray(slots)
        response = np.zeros((len(slots), *self.shape, len(frequencies_hz)), np.complex64)
        for rows in _windows(slots):
            self._sum(slots[rows], frequencies_hz, np.ones(self.shape[0]), rows, response=response)
        return response

    def power(self, frequencies_hz: np.ndarray, bs_scale: np.ndarray) -> Iterator[np.ndarray]:
        """``abs(bs_scale * cfr)**2`` at the first UE antenna, summed over each BS's antennas.

        Yields it as [slot, bs, frequency], for one window of the route's slots after another.
        """
        single = replace(self, pieces=replace(self.pieces, amplitude=self.pieces.amplitude[:, :, :1]))
        for slots in _windows(np.arange(self.route.slots)):
            power = np.zeros((len(slots), self.shape[0], len(frequencies_hz)), np.float32)
            single._sum(slots, frequencies_hz, bs_scale, np.arange(len(slots)), power=power)
            yield power

    def cir(self, slot: int) -> tuple[np.ndarray, np.ndarray]:
        """Baseband coefficients [bs, ue_antenna, bs_antenna, path] and delays [bs, path], in order of delay.

        A BS with fewer paths than another ends in zeros.
        """
        live, route = self._live(np.array([slot])), self.route
        position_m, still_m = route.at_m(np.array([slot])), np.zeros((1, 3))
        geometry = (live.source_m, live.edge_m)
        length_m = [
            path_length_m(*geometry, row, position_m, still_m, 0, 0, 0) for row in range(len(live.bs))
        ]
        delay_s = np.array(length_m) / speed_of_light
        at_first, step = self._at_antennas(live)
        coefficient = at_first + (slot - live.first)[:, None] * step
        coefficient *= np.exp(-2j * np.pi * self.carrier_hz * delay_s)[:, None]

        most = np.bincount(live.bs, minlength=1).max()
        coefficients = np.zeros((*self.shape, most), np.complex64)
        delays_s = np.zeros((self.shape[0], most))
        for bs in np.unique(live.bs):
            own = np.flatnonzero(live.bs == bs)
            own = own[np.argsort(delay_s[own])]
            coefficients[bs, :, :, : len(own)] = coefficient[own].T.reshape(*self.shape[1:], len(own))
            delays_s[bs, : len(own)] = delay_s[own]
        return coefficients, delays_s

    def from_bs(self, bs: int) -> "Paths":
        """The paths of one BS, which becomes BS 0."""
        own = self.pieces[self.pieces.bs == bs]
        return replace(
            self, pieces=replace(own, bs=0 * own.bs), element_offsets_m=self.element_offsets_m[[bs]]
        )

    def at_slots(self, slots: np.ndarray) -> tuple[np.ndarray, ...]:
        """A row for each path in each of the rising ``slots``: that slot's index, the BS, the coefficients
        [ue_antenna, bs_antenna] without the delay's phase, the length in m, and its change in one slot.
        """
        live, route = self._live(slots), self.route
        piece, index = np.nonzero((live.first[:, None] <= slots) & (slots < live.stop[:, None]))
        at_first, step = self._at_antennas(live)
        coefficients = (
            at_first[piece] + (slots[index] - live.first[piece]).astype(np.float32)[:, None] * step[piece]
        )
        here_m, step_m = route.at_m(slots[index]), route.step_m[route.leg(slots[index])]
        away_m, edge_m = here_m - live.source_m[piece] + [[[0]], [[1]]] * step_m, live.edge_m[piece]
        detour_m2 = (edge_m**2).sum(axis=1) + 2 * np.linalg.norm(np.cross(away_m, edge_m), axis=2)
        now_m, next_m = np.sqrt((away_m**2).sum(axis=2) + detour_m2)  # as in ``path_length_m``
        return index, live.bs[piece], coefficients.reshape(-1, *self.shape[1:]), now_m, next_m - now_m

    def _live(self, slots: np.ndarray) -> Pieces:
        """The pieces that cover any of the rising ``slots``, in order of BS and then of first slot."""
        pieces = self.pieces
        rows = np.flatnonzero(np.searchsorted(slots, pieces.first) < np.searchsorted(slots, pieces.stop))
        return pieces[rows[np.lexsort((pieces.first[rows], pieces.bs[rows]))]]

    def _at_antennas(self, pieces: Pieces) -> tuple[np.ndarray, np.ndarray]:
        """The coefficient at ``first`` and its step per slot, as [piece, ue_antenna × bs_antenna].

        A path crosses the BS's array as a plane wave.
        """
        _, ue_antennas, bs_antennas = self.shape
        ends = []
        for end in range(2):
            departure = np.ascontiguousarray(pieces.departure_rad_per_m[:, end])
            phase = np.einsum("pex,px->pe", self.element_offsets_m[pieces.bs], departure)
            steering = np.cos(phase) + 1j * np.sin(phase)
            steered = pieces.amplitude[:, end, :, :, None] * steering[:, None, None]
            ends.append(steered.reshape(-1, ue_antennas * bs_antennas))
        return ends[0], (ends[1] - ends[0]) * (1 / (pieces.stop - pieces.first)).astype(np.float32)[:, None]

    def _sum(
        self,
        slots: np.ndarray,
        frequencies_hz: np.ndarray,
        bs_scale: np.ndarray,
        rows: np.ndarray,
        response: np.ndarray | None = None,
        power: np.ndarray | None = None,
    ) -> None:
        """Sum the paths of the rising ``slots``, into those ``rows`` of ``response`` or of ``power``."""
        live, route, stations = self._live(slots), self.route, self.shape[0]
        at_first, step = self._at_antennas(live)
        scale = bs_scale.astype(np.float32)[live.bs, None]
        antennas, floats = at_first.shape[1], 2 * len(frequencies_hz)
        # Even steps are summed fastest, so rounding errors must not make them differ.
        offsets_hz = np.asarray(frequencies_hz, float)
        steps_hz = np.append(self.carrier_hz + offsets_hz[0], np.diff(offsets_hz).round(3))
        if response is not None:
            response = response.view(np.float32).reshape(-1, stations, antennas, floats)
        sum_paths(
            np.searchsorted(live.bs, np.arange(stations + 1)),
            live.first.astype(np.int64),
            live.stop.astype(np.int64),
            live.source_m,
            live.edge_m,
            scale * at_first,
            scale * step,
            slots.astype(np.int64),
            route.leg(slots),
            route.first,
            route.start_m,
            route.step_m,
            -2 * np.pi * steps_hz / speed_of_light,
            rows,
            np.zeros((0, 0, 0, 0), np.float32) if response is None else response,
            np.zeros((0, 0, 0), np.float32) if power is None else power,
            live=np.zeros(len(live.bs), np.int64),
            tone=np.zeros((2, floats), np.float32),
            summed=np.zeros((antennas, floats), np.float32),
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Real arrays that can be joined to those of other UEs along their first axis."""
        pieces = self.pieces.to_arrays("")
        arrays = {
            **pieces,
            "amplitude": np.stack([pieces["amplitude"].real, pieces["amplitude"].imag], axis=-1),
            "leg_first": self.route.first,
            "leg_start_m": self.route.start_m,
            "leg_step_m": self.route.step_m,
            "pieces": [len(self.pieces.bs)],
            "legs": [len(self.route.first)],
            "slots": [self.route.slots],
            "element_offsets_m": [self.element_offsets_m],
            "carrier_hz": [self.carrier_hz],
        }
        return {PREFIX + name: np.asarray(values) for name, values in arrays.items()}

    @classmethod
    def of_ue(cls, arrays: Mapping[str, Any], ue: int) -> "Paths":
        """Undo ``to_arrays`` for one UE. The arrays may be those of an open file, which reads no more."""

        def read(name: str, rows: int | slice) -> np.ndarray:
            return arrays[PREFIX + name][rows]

        counts = (read(name, slice(ue + 1)) for name in ("pieces", "legs"))
        own_pieces, own_legs = (slice(count[:-1].sum(), count.sum()) for count in counts)
        pieces = Pieces(*(read(field.name, own_pieces) for field in fields(Pieces)))
        first, start_m, step_m = (read(name, own_legs) for name in ("leg_first", "leg_start_m", "leg_step_m"))
        return cls(
            replace(pieces, amplitude=pieces.amplitude.view(np.complex64)[..., 0]),
            Route(first, start_m, step_m, int(read("slots", ue))),
            read("element_offsets_m", ue),
            float(read("carrier_hz", ue)),
        )

    @classmethod
    def of_block(cls, block: Mapping[str, np.ndarray]) -> Iterator["Paths"]:
        """Each UE's paths, from the result of a trace job with ``tracer.keep_paths``."""
        return (cls.of_ue(block, ue) for ue in range(len(block[PREFIX + "pieces"])))


def _windows(slots: np.ndarray) -> list[np.ndarray]:
    """The indices that sort ``slots``, cut into groups that each lie within one window."""
    order = np.argsort(slots, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(slots[order] // _WINDOW_SLOTS)) + 1)
