"""Give each UE the first of its draws whose SINR stays in the range that the MCS table spans."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import bdtrc

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.paths import Paths
from sinrtrack.channel.settings import UeConfig
from sinrtrack.errors import SinrtrackError

# Most draws fail where lines can be longer than this, or once this many of a UE's have failed.
LONG_LINE_M = 60.0
MANY_FAILURES = 8
# Then a draw is first sampled at evenly spaced points, and dropped if it is plainly out of range.
SAMPLES = 32
# The chance that the samples, if independent, reject a draw that is right at ues.max_share_outside.
FALSE_ALARM = 1e-6
_MOST_SAMPLED_AT_ONCE = 16

Draw = tuple[Route, int]  # and how many draws before it were replaced for their geometry
# Gives each route's ``sinr_db[bs, slot]`` were each BS to serve, and the BS that does in each slot,
# and perhaps the paths.
TraceRoutes = Callable[[list[Route]], Iterator[tuple[np.ndarray, np.ndarray, Paths | None]]]


@dataclass
class TracedUe:
    route: Route
    sinr_db: np.ndarray  # [slot]
    serving_bs: np.ndarray  # [slot]
    rejected_geometry: int = 0
    rejected_sinr: int = 0
    paths: Paths | None = None

    @classmethod
    def served(
        cls, route: Route, sinr_db: np.ndarray, serving_bs: np.ndarray, paths: Paths | None = None
    ) -> "TracedUe":
        return cls(route, sinr_db[serving_bs, np.arange(route.slots)], serving_bs, paths=paths)


@dataclass
class _Search:
    """One UE's progress. ``queue`` holds its next draws, each with whether it is worth tracing in full."""

    ue: int
    draws: Iterator[Draw]
    queue: list[tuple[Route, int, bool]]
    rejected_geometry: int = 0
    rejected_sinr: int = 0


def select_ues(
    draws: dict[int, Iterator[Draw]], trace: TraceRoutes, ues: UeConfig, sample_after: float
) -> list[TracedUe]:
    """All UEs advance together, since the fast tracer costs much more per call than per route.

    A UE's draws are sampled before they are traced in full once ``sample_after`` of them have failed.
    """
    chosen: dict[int, TracedUe] = {}
    searches = [_Search(ue, lines, []) for ue, lines in draws.items()]
    while searches := [search for search in searches if search.ue not in chosen]:
        # A UE that may never succeed goes on alone, so that a run which must fail does so soon.
        active = [search for search in searches if search.rejected_sinr > 4 * MANY_FAILURES][:1] or searches
        if idle := [search for search in active if not _skip_failed_draws(search, ues)]:
            _refill(idle, trace, ues, sample_after)
            continue
        heads = [search.queue[0][0] for search in active]
        for search, line, traced in zip(active, heads, trace(heads), strict=True):
            ue = TracedUe.served(line, *traced)
            if _is_outside(ue.sinr_db, ues).mean() > ues.max_share_outside:
                _reject(search, ues)
            else:
                ue.rejected_geometry = search.rejected_geometry + search.queue[0][1]
                ue.rejected_sinr = search.rejected_sinr
                chosen[search.ue] = ue
    return [chosen[ue] for ue in draws]


def _refill(idle: list[_Search], trace: TraceRoutes, ues: UeConfig, sample_after: float) -> None:
    ahead = []
    for search in idle:
        if search.rejected_sinr < sample_after:
            search.queue.append((*next(search.draws), True))
        else:
            # The more of a UE's draws have failed, the more will.
            count = min(3 + search.rejected_sinr, _MOST_SAMPLED_AT_ONCE)
            ahead += [(search, *draw) for draw in islice(search.draws, count)]
    # The chance of at least k samples outside, for each k.
    tail = bdtrc(np.arange(-1, SAMPLES), SAMPLES, ues.max_share_outside)
    samples = trace([_sampled(line) for _, line, _ in ahead])
    for (search, line, blocked), (sinr_db, *_) in zip(ahead, samples, strict=True):
        # Samples may mistake the serving BS, so the best one counts; with handover, the best in each sample.
        is_outside = _is_outside(sinr_db, ues)
        outside = is_outside.all(axis=0).sum() if ues.handover else is_outside.sum(axis=1).min()
        search.queue.append((line, blocked, tail[outside] > FALSE_ALARM))


def _sampled(line: Route) -> Route:
    return Route.line(line.start_m[0], line.step_m[0] * (line.slots - 1) / (SAMPLES - 1), SAMPLES)


def _skip_failed_draws(search: _Search, ues: UeConfig) -> bool:
    while search.queue and not search.queue[0][2]:
        _reject(search, ues)
    return bool(search.queue)


def _reject(search: _Search, ues: UeConfig) -> None:
    search.rejected_geometry += search.queue.pop(0)[1]
    search.rejected_sinr += 1
    if search.rejected_sinr >= ues.max_draws:
        raise SinrtrackError(
            f"no usable coverage: all {ues.max_draws:,} draws of UE {search.ue} had an SINR outside "
            f"{ues.min_sinr_db:g} to {ues.max_sinr_db:g} dB in over {ues.max_share_outside:.0%} of the slots;"
            " widen ues.min_sinr_db and ues.max_sinr_db, change radio.power_dbm, or raise ues.max_draws"
        )


def _is_outside(sinr_db: np.ndarray, ues: UeConfig) -> np.ndarray:
    return (sinr_db < ues.min_sinr_db) | (sinr_db > ues.max_sinr_db)
