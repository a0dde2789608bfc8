"""Give each UE the first of its draws whose SINR stays in the range that the MCS table can sense."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import bdtrc

from sinrtrack.channel.settings import UeConfig
from sinrtrack.channel.sinr import Line
from sinrtrack.errors import SinrtrackError

# Where lines can be longer than this, each is first sampled, and dropped if it is plainly out of range.
LONG_LINE_M = 60.0
SAMPLES = 32
# Plainly: a draw right at ues.max_share_outside would have so many independent samples outside this rarely.
FALSE_ALARM = 1e-6
_MOST_SAMPLED_AT_ONCE = 16

Draw = tuple[Line, int]  # and how many draws before it were replaced for their geometry
TraceLines = Callable[[list[Line]], Iterator[tuple[np.ndarray, int]]]


@dataclass
class ChosenUe:
    line: Line
    sinr_db: np.ndarray
    serving_bs: int
    rejected_geometry: int
    rejected_sinr: int


@dataclass
class _Search:
    """One UE's progress. ``queue`` holds its next draws, each with whether it is worth tracing in full."""

    ue: int
    draws: Iterator[Draw]
    queue: list[tuple[Line, int, bool]]
    rejected_geometry: int = 0
    rejected_sinr: int = 0


def select_ues(
    draws: dict[int, Iterator[Draw]], trace: TraceLines, ues: UeConfig, sample_first: bool
) -> list[ChosenUe]:
    """All UEs advance together, since a call of the fast tracer costs much more than a line in it.

    ``sample_first`` samples draws before tracing them in full, which pays when most of them fail.
    """
    chosen: dict[int, ChosenUe] = {}
    searches = [_Search(ue, lines, []) for ue, lines in draws.items()]
    while searches := [search for search in searches if search.ue not in chosen]:
        while idle := [search for search in searches if not _skip_to_hopeful(search, ues)]:
            _refill(idle, trace if sample_first else None, ues)
        heads = [search.queue[0][0] for search in searches]
        for search, line, (sinr_db, serving) in zip(searches, heads, trace(heads), strict=True):
            if _is_outside(sinr_db[serving], ues).mean() > ues.max_share_outside:
                _reject(search, ues)
            else:
                blocked = search.rejected_geometry + search.queue[0][1]
                chosen[search.ue] = ChosenUe(
                    line, sinr_db[serving].copy(), serving, blocked, search.rejected_sinr
                )
    return [chosen[ue] for ue in draws]


def _refill(idle: list[_Search], trace: TraceLines | None, ues: UeConfig) -> None:
    ahead = []
    for search in idle:
        # The more of a UE's draws have failed, the more will.
        count = min(3 + search.rejected_sinr, _MOST_SAMPLED_AT_ONCE) if trace else 1
        ahead += [(search, *draw) for draw in islice(search.draws, count)]
    hopeful = [True] * len(ahead)
    if trace and ahead[0][1].slots >= 4 * SAMPLES:
        # The chance of more than k samples outside, for each k.
        tail = bdtrc(np.arange(SAMPLES + 1), SAMPLES, ues.max_share_outside)
        sampled = [Line(line.start_m, line.step_m * (line.slots // SAMPLES), SAMPLES) for _, line, _ in ahead]
        # Samples may mistake the serving BS, so every BS gets its chance.
        outside = [_is_outside(sinr_db, ues).sum(axis=1).min() for sinr_db, _ in trace(sampled)]
        hopeful = [count == 0 or tail[count - 1] > FALSE_ALARM for count in outside]
    for (search, line, blocked), is_hopeful in zip(ahead, hopeful, strict=True):
        search.queue.append((line, blocked, is_hopeful))


def _skip_to_hopeful(search: _Search, ues: UeConfig) -> bool:
    while search.queue and not search.queue[0][2]:
        _reject(search, ues)
    return bool(search.queue)


def _reject(search: _Search, ues: UeConfig) -> None:
    search.rejected_geometry += search.queue.pop(0)[1]
    search.rejected_sinr += 1
    if search.rejected_sinr >= ues.max_draws:
        raise SinrtrackError(
            f"no usable coverage: all {ues.max_draws:,} draws of UE {search.ue} had an SINR outside "
            f"{ues.min_sinr_db:g} to {ues.max_sinr_db:g} dB in over {ues.max_share_outside:.0%} of the slots; "
            "widen ues.min_sinr_db and ues.max_sinr_db, change radio.power_dbm, or raise ues.max_draws"
        )


def _is_outside(sinr_db: np.ndarray, ues: UeConfig) -> np.ndarray:
    return (sinr_db < ues.min_sinr_db) | (sinr_db > ues.max_sinr_db)
