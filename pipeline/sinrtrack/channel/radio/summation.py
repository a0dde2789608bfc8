"""The sum over paths, h(f) = Σ a·exp(−2πjfτ), compiled. Every response and every SINR comes from it."""

import math

import numpy as np

from sinrtrack.jit.kernels import kernel


# These kernels allocate nothing. Without Numba's reference counts (_nrt) they run a quarter faster.
@kernel(fastmath={"contract"}, _nrt=False)
def sum_paths(
    bs_start: np.ndarray,
    first: np.ndarray,
    stop: np.ndarray,
    source_m: np.ndarray,
    edge_m: np.ndarray,
    amplitude: np.ndarray,
    amplitude_step: np.ndarray,
    slots: np.ndarray,
    legs: np.ndarray,
    leg_first: np.ndarray,
    leg_start_m: np.ndarray,
    leg_step_m: np.ndarray,
    steps_rad_per_m: np.ndarray,
    rows: np.ndarray,
    response: np.ndarray,
    power: np.ndarray,
    live: np.ndarray,
    tone: np.ndarray,
    summed: np.ndarray,
) -> None:
    """Write h of ``slots[i]`` to ``response[rows[i]]``, or if that is empty, Σ|h|² to ``power[rows[i]]``.

    The pieces are sorted by BS, each from its ``bs_start``, and then by ``first``. The slots rise, and
    ``legs`` holds the route's leg in each. ``live`` to ``summed`` are scratch space, which starts as zeros:
    allocating it here would double the time to compile.
    """
    antennas, floats = summed.shape
    for bs in range(len(bs_start) - 1):
        waiting, count = bs_start[bs], 0
        for i in range(len(slots)):
            slot, leg = slots[i], legs[i]
            while waiting < bs_start[bs + 1] and first[waiting] <= slot:
                live[count] = waiting
                waiting, count = waiting + 1, count + 1
            kept = 0
            for index in range(count):
                piece = live[index]
                if stop[piece] <= slot:
                    continue
                live[kept] = piece
                kept += 1
                since = max(first[piece], leg_first[leg])
                length_m = path_length_m(
                    source_m,
                    edge_m,
                    piece,
                    leg_start_m,
                    leg_step_m,
                    leg,
                    since - leg_first[leg],
                    slot - since,
                )
                _fill_tone(tone, steps_rad_per_m, length_m)
                n = np.float32(slot - first[piece])
                for antenna in range(antennas):
                    start, step = amplitude[piece, antenna], amplitude_step[piece, antenna]
                    real, imag = start.real + n * step.real, start.imag + n * step.imag
                    for k in range(floats):
                        summed[antenna, k] += real * tone[0, k] + imag * tone[1, k]
            count = kept
            if count == 0:
                continue
            row = rows[i]
            for antenna in range(antennas):
                if len(response):
                    for k in range(floats):
                        response[row, bs, antenna, k] = summed[antenna, k]
                else:
                    for k in range(floats // 2):
                        power[row, bs, k] += summed[antenna, 2 * k] ** 2 + summed[antenna, 2 * k + 1] ** 2
                for k in range(floats):
                    summed[antenna, k] = 0


@kernel(fastmath=False, _nrt=False)
def path_length_m(
    source_m: np.ndarray,
    edge_m: np.ndarray,
    piece: int,
    leg_start_m: np.ndarray,
    leg_step_m: np.ndarray,
    leg: int,
    skipped: int,
    n: int,
) -> float:
    """A piece's length when the UE is ``skipped + n`` steps along a leg.

    Let d run from ``source_m`` to the UE. Without diffraction the source is the BS's image, and the length
    is |d|. With it, the source is the point of the edge's line that is nearest to the BS's image, and
    ``edge_m``, or e, points along the edge and is as long as that distance. The shortest way over the edge
    is then √(|d|² + |e|² + 2|d × e|).

    |d|² is found as c₀ + c₁n + c₂n². A plain distance would round otherwise, and move the last bit of the
    paper's traces.
    """
    c0 = c1 = c2 = edge_m2 = along_m2 = 0.0
    for axis in range(3):
        step_m = leg_step_m[leg, axis]
        offset_m = leg_start_m[leg, axis] + skipped * step_m - source_m[piece, axis]
        c0 += offset_m * offset_m
        c1 += 2 * offset_m * step_m
        c2 += step_m * step_m
        edge_m2 += edge_m[piece, axis] ** 2
        along_m2 += edge_m[piece, axis] * (offset_m + n * step_m)
    distance_m2 = c0 + n * (c1 + n * c2)
    if edge_m2 == 0:
        return math.sqrt(distance_m2)
    return math.sqrt(distance_m2 + edge_m2 + 2 * math.sqrt(abs(distance_m2 * edge_m2 - along_m2**2)))


@kernel(inline="always")
def _fill_tone(tone: np.ndarray, steps_rad_per_m: np.ndarray, length_m: float) -> None:
    """Row 0 is exp(j·length·wavenumber) at each frequency, and row 1 is j times that.

    ``steps_rad_per_m`` holds the first wavenumber, then the step to each next one. With real and imaginary
    parts in turn, a complex product becomes one real loop, which vectorises.
    """
    phase_rad = steps_rad_per_m[0] * length_m
    reduced_rad = np.float32(phase_rad - 2 * math.pi * math.floor(phase_rad / (2 * math.pi)))
    real, imag = np.float64(math.cos(reduced_rad)), np.float64(math.sin(reduced_rad))
    tone[0, 0], tone[0, 1], tone[1, 0], tone[1, 1] = real, imag, -imag, real
    step, cosine, sine = 0.0, 1.0, 0.0
    for k in range(1, len(steps_rad_per_m)):
        if steps_rad_per_m[k] != step:
            step = steps_rad_per_m[k]
            cosine, sine = math.cos(step * length_m), math.sin(step * length_m)
        real, imag = real * cosine - imag * sine, real * sine + imag * cosine
        tone[0, 2 * k], tone[0, 2 * k + 1], tone[1, 2 * k], tone[1, 2 * k + 1] = real, imag, -imag, real
