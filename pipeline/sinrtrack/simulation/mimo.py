"""A network's physical layer: from paths and precoders to a block's SINR and a UE's report.

For one UE in one slot, on each sub-band, with the noise as the unit of power:

    G_b = Σ_paths A exp(−j 2π f τ) W_b            the channel from BS b through its precoder
    R   = I + Σ_b G_b G_bᴴ / rank_b               over the other BSs that send in this slot
    M   = Gᴴ R⁻¹ G / rank                         for the UE's own BS
    SINR_k = 1 / [(I + M)⁻¹]_kk − 1               layer k, after an LMMSE receiver
    SINR   = −β ln mean exp(−SINR_k / β)          EESM, over the layers and sub-bands

Real and imaginary parts are stored apart, in records of a fixed shape, so that the compiler vectorises.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sinrtrack.jit.kernels import Record, kernel

float32: Any = np.float32  # a plain constant would make Numba work in double precision, at half the speed

UE_ANTENNAS = MAX_RANK = 2
MIN_SINR = 1e-10  # of a UE that no path reaches, so that its SINR in dB is finite

# What a BS sends in the present slot: the precoder that ``ue`` sent in its report. Rank 0 is silence.
TRANSMISSION = np.dtype([("ue", int), ("report", int), ("rank", int)])

_inlined = kernel(fastmath=True, forceinline=True, no_cpython_wrapper=True, _nrt=False)
_called = kernel(fastmath=True, _nrt=False)


class Radio(NamedTuple):
    """The channels of some drops. A snapshot lists a UE's paths for a stretch of its route."""

    cells: int  # BSs in a drop
    lowest_hz: float  # the centre of the first sub-band
    spacing_hz: float
    station: np.ndarray  # [ue]: its BS, numbered drop after drop
    snapshot_slots: np.ndarray  # [ue]: how many slots each of its snapshots lasts
    first_snapshot: np.ndarray  # [ue]
    first_path: np.ndarray  # [snapshot × cells + cell], and one more for the end
    gains: np.ndarray  # [path] of A, as [ue_antenna, port]
    delays_s: np.ndarray  # [path, 2]: τ in the snapshot's middle slot, and its change in each slot
    precoders: np.ndarray  # [ue, report] of W, as [layer, port]: two unit vectors
    betas: np.ndarray  # [mcs]
    cqi_betas: np.ndarray  # [cqi]
    cqi_needs: np.ndarray  # [cqi]: the linear SINR at which it has a BLER of 10%
    cqi_efficiency: np.ndarray  # [cqi]
    sending: np.ndarray  # [station] of TRANSMISSION
    work: np.ndarray  # one record from ``work_space``


def as_records(matrices: np.ndarray) -> np.ndarray:
    """Complex matrices, on the last two axes, as records with the fields ``real`` and ``imag``."""
    records = np.empty(
        matrices.shape[:-2], [(part, float32, matrices.shape[-2:]) for part in ("real", "imag")]
    )
    records["real"], records["imag"] = matrices.real, matrices.imag
    return records


def work_space(subbands: int) -> np.ndarray:
    # R is in double precision: its determinant is a small difference where one interferer is strong.
    return np.zeros(
        1,
        [
            *((name, float, subbands) for name in ("r00", "r11", "r01_real", "r01_imag")),
            *((part, float32, (UE_ANTENNAS, MAX_RANK, subbands)) for part in ("real", "imag")),  # G
            ("one_layer", float32, subbands),  # the SINRs at rank 1
            ("two_layers", float32, 2 * subbands),  # and at rank 2
        ],
    )


@_called
def receive(radio: Radio, ue: int, slot: int, report: int) -> None:
    """Find the UE's SINRs at either rank, with the precoder of its ``report``, under ``radio.sending``."""
    work, own = radio.work[0], radio.station[ue]
    for k in range(len(work.r00)):
        work.r00[k], work.r11[k], work.r01_real[k], work.r01_imag[k] = 1.0, 1.0, 0.0, 0.0
    snapshot, age = divmod(slot, radio.snapshot_slots[ue])
    age -= radio.snapshot_slots[ue] // 2
    own_cell = own % radio.cells
    for turn in range(1, radio.cells + 1):  # the UE's own BS comes last, so that its G is left in ``work``
        cell = own_cell + turn - (radio.cells if own_cell + turn >= radio.cells else 0)
        row, other = (
            (radio.first_snapshot[ue] + snapshot) * radio.cells + cell,
            radio.sending[own - own_cell + cell],
        )
        first, stop, is_own = radio.first_path[row], radio.first_path[row + 1], cell == own_cell
        if is_own or (other.rank > 0 and first < stop):
            precoder = radio.precoders[ue, report] if is_own else radio.precoders[other.ue, other.report]
            _sum_paths(radio, first, stop, age, precoder, work)
            if not is_own:
                _add_interference(work, other.rank)
    _lmmse(work)


@_called
def effective_sinr_db(radio: Radio, rank: int, mcs: int) -> float:
    """The SINR of a block, after ``receive``."""
    work, beta = radio.work[0], radio.betas[mcs]
    sinr = _eesm(work.one_layer, beta) if rank == 1 else _eesm(work.two_layers, beta)
    return 10 * math.log10(max(sinr, MIN_SINR))


@_called
def rank_and_cqi(radio: Radio, max_rank: int, error_db: float) -> tuple[int, int]:
    """The report that promises the largest block, after ``receive``, of a UE that misjudges its SINR."""
    work, error = radio.work[0], 10 ** (error_db / 10) if error_db else 1.0
    single = _highest_cqi(radio, work.one_layer, error)
    double = _highest_cqi(radio, work.two_layers, error) if max_rank == 2 else 0
    return (2, double) if 2 * radio.cqi_efficiency[double] > radio.cqi_efficiency[single] else (1, single)


@_inlined
def _sum_paths(radio: Radio, first: int, stop: int, age: int, precoder: Record, work: Record) -> None:
    """G, for both of the precoder's layers at full power."""
    subbands = len(work.r00)
    for antenna in range(UE_ANTENNAS):
        for layer in range(MAX_RANK):
            for k in range(subbands):
                work.real[antenna, layer, k] = work.imag[antenna, layer, k] = 0
    for path in range(first, stop):
        gain = radio.gains[path]
        g00 = g01 = g10 = g11 = np.complex64(0)
        for port in range(gain.real.shape[1]):
            g00 += _at(gain, 0, port) * _at(precoder, 0, port)
            g01 += _at(gain, 0, port) * _at(precoder, 1, port)
            g10 += _at(gain, 1, port) * _at(precoder, 0, port)
            g11 += _at(gain, 1, port) * _at(precoder, 1, port)
        delay_s = radio.delays_s[path, 0] + age * radio.delays_s[path, 1]
        start, step = _fraction(-radio.lowest_hz * delay_s), _fraction(-radio.spacing_hz * delay_s)
        for k in range(subbands):
            tone = _phasor(start + float32(np.int32(k)) * step)
            _add(work, 0, 0, k, g00 * tone)
            _add(work, 0, 1, k, g01 * tone)
            _add(work, 1, 0, k, g10 * tone)
            _add(work, 1, 1, k, g11 * tone)


@_inlined
def _add_interference(work: Record, rank: int) -> None:
    share = 1 / rank
    for layer in range(rank):
        for k in range(len(work.r00)):
            g0, g1 = _g(work, 0, layer, k), _g(work, 1, layer, k)
            cross = g0 * g1.conjugate()
            work.r00[k] += share * _power(g0)
            work.r11[k] += share * _power(g1)
            work.r01_real[k] += share * cross.real
            work.r01_imag[k] += share * cross.imag


@_inlined
def _lmmse(work: Record) -> None:
    """With R = L D Lᴴ, the second antenna is left with what the first one's interference does not explain."""
    subbands = len(work.r00)
    for k in range(subbands):
        r01, first_weight = complex(work.r01_real[k], work.r01_imag[k]), 1 / work.r00[k]
        lower = r01.conjugate() * first_weight
        second_weight = 1 / (work.r11[k] - _power(r01) * first_weight)
        a0, b0 = _g(work, 0, 0, k), _g(work, 0, 1, k)  # layers a and b
        a1, b1 = _g(work, 1, 0, k) - lower * a0, _g(work, 1, 1, k) - lower * b0
        m_aa = _power(a0) * first_weight + _power(a1) * second_weight
        m_bb = _power(b0) * first_weight + _power(b1) * second_weight
        m_ab = a0.conjugate() * b0 * first_weight + a1.conjugate() * b1 * second_weight
        work.one_layer[k] = m_aa
        work.two_layers[k] = (m_aa - _power(m_ab) / (2 + m_bb)) / 2  # each layer has half of the power
        work.two_layers[subbands + k] = (m_bb - _power(m_ab) / (2 + m_aa)) / 2


@_inlined
def _eesm(sinrs: np.ndarray, beta: float) -> float:
    # Counting from the lowest SINR keeps the sum from underflowing.
    lowest, total, scale = sinrs[0], float32(0), float32(1 / beta)
    for k in range(len(sinrs)):
        lowest = min(lowest, sinrs[k])
    for k in range(len(sinrs)):
        total += _decay((sinrs[k] - lowest) * scale)
    return lowest - beta * math.log(total / len(sinrs))


@_inlined
def _highest_cqi(radio: Radio, sinrs: np.ndarray, error: float) -> int:
    total = float32(0)
    for k in range(len(sinrs)):
        total += sinrs[k]
    for cqi in range(len(radio.cqi_needs) - 1, 0, -1):
        needed = radio.cqi_needs[cqi] / error
        # The EESM is never above the mean, which spares most of the tries.
        if total >= needed * len(sinrs) and _eesm(sinrs, radio.cqi_betas[cqi]) >= needed:
            return cqi
    return 0


@_inlined
def _phasor(turns: float) -> complex:
    """exp(j 2π turns) to 0.001, by the series of the half angle. The library's sine is not vectorised."""
    x = float32(math.pi) * (turns - np.rint(turns))
    xx, one = x * x, float32(1)
    sine = x * (one + xx * (float32(-1 / 6) + xx * (float32(1 / 120) + xx * float32(-1 / 5040))))
    cosine = one + xx * (
        float32(-1 / 2) + xx * (float32(1 / 24) + xx * (float32(-1 / 720) + xx * float32(1 / 40320)))
    )
    return complex(cosine * cosine - sine * sine, (sine + sine) * cosine)


@_inlined
def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0 to 0.00001, as the 16th power of a series, for the same reason."""
    y, one = min(x, float32(30)) * float32(1 / 16), float32(1)
    value = one + y * (one + y * (float32(1 / 2) + y * (float32(1 / 6) + y * float32(1 / 24))))
    for _ in range(4):
        value *= value
    return one / value


@_inlined
def _fraction(turns: float) -> float:
    return float32(turns - np.rint(turns))


@_inlined
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@_inlined
def _at(matrix: Record, row: int, column: int) -> complex:
    return complex(matrix.real[row, column], matrix.imag[row, column])


@_inlined
def _g(work: Record, antenna: int, layer: int, k: int) -> complex:
    return complex(np.float64(work.real[antenna, layer, k]), np.float64(work.imag[antenna, layer, k]))


@_inlined
def _add(work: Record, antenna: int, layer: int, k: int, value: complex) -> None:
    work.real[antenna, layer, k] += value.real
    work.imag[antenna, layer, k] += value.imag
