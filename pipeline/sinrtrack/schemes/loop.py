"""The closed loop: a scheme picks an MCS, the link answers, and the answer arrives late.

A scheme is a ``Scheme`` with two kernels on a state of its own making:

    choose(state, slot) -> (mcs, estimate in dB)
    learn(state, slot, mcs, nack, cqi)      # the feedback of ``slot``

Only ``close_loop`` holds the channel, so neither can see the true SINR or feedback that is under way.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.link.true_link import GRID_START_DB, GRID_STEP_DB, TrueLink
from sinrtrack.support.compiled import kernel

# Independent random streams of one UE. All schemes share each, so comparisons are paired.
DECODING, CQI_NOISE, SCHEME = 101, 102, 103


@dataclass(frozen=True)
class Beliefs:
    """All that a scheme is told beforehand."""

    bler: BlerModel
    delay: int
    bler_target: float


class Channel(NamedTuple):
    """One UE's side of the loop."""

    sinr_db: np.ndarray
    luck: np.ndarray  # logistic: a block fails if this is below its log-odds of failing
    cqi: np.ndarray
    log_odds: np.ndarray
    delay: int


class Sent(NamedTuple):
    """What happened in each slot, and what the scheme then took the SINR to be."""

    mcs: np.ndarray
    nack: np.ndarray
    sinr_db: np.ndarray


class Scheme(ABC):
    @abstractmethod
    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> Any:
        """The state for a new UE."""

    @abstractmethod
    def loop(self, state: Any, channel: Channel, sent: Sent) -> None:
        """Call ``close_loop`` with this scheme's kernels, from a kernel."""

    def posterior_mean_db(self, state: Any) -> np.ndarray | None:
        """A second estimate for each slot, if the scheme acts on a random draw."""
        return None


@kernel(inline="always")
def close_loop(choose: Callable, learn: Callable, state: Any, channel: Channel, sent: Sent) -> None:
    last = channel.log_odds.shape[1] - 2
    for slot in range(len(channel.sinr_db)):
        heard = slot - channel.delay
        if heard >= 0:
            learn(state, heard, sent.mcs[heard], sent.nack[heard], channel.cqi[heard])
        mcs, estimate_db = choose(state, slot)
        place = min(max((channel.sinr_db[slot] - GRID_START_DB) / GRID_STEP_DB, 0.0), last)
        cell = int(place)
        below, above = channel.log_odds[mcs, cell], channel.log_odds[mcs, cell + 1]
        sent.mcs[slot] = mcs
        sent.nack[slot] = channel.luck[slot] < below + (place - cell) * (above - below)
        sent.sinr_db[slot] = estimate_db


@kernel(inline="always")
def highest_mcs(curves: np.ndarray, sinr_db: float, target: float) -> int:
    """The inner loop: the highest MCS whose believed BLER meets ``target``, else the lowest."""
    if target <= 0:
        return 0
    margin = math.log((1 - target) / target) if target < 1 else -math.inf
    mcs = curves.shape[1] - 1
    while mcs > 0 and curves[0, mcs] + margin * curves[1, mcs] > sinr_db:
        mcs -= 1
    return mcs


def curves_of(bler: BlerModel) -> np.ndarray:
    """Centres and scales, as ``highest_mcs`` takes them."""
    return np.stack([bler.center_db, bler.scale_db])


def ue_rng(seed: int, stream: int, ue: int) -> np.random.Generator:
    return np.random.default_rng([seed, stream, ue])


def decoding_luck(seed: int, ue: int, num_slots: int) -> np.ndarray:
    return ue_rng(seed, DECODING, ue).logistic(size=num_slots)


def cqi_reports(
    link: TrueLink, sinr_db: np.ndarray, period: int, noise: int, seed: int, first_ue: int = 0
) -> np.ndarray:
    """The CQI of each [ue, slot]: every ``period``-th slot (0: never), off by ±``noise``."""
    cqi = np.full(sinr_db.shape, NO_CQI, np.int8)
    if period:
        for row, exact in enumerate(link.cqi(sinr_db[:, ::period])):
            sign = 2 * ue_rng(seed, CQI_NOISE, first_ue + row).integers(0, 2, len(exact)) - 1
            cqi[row, ::period] = np.clip(exact + noise * sign, 0, NUM_CQI - 1)
    return cqi


def run_scheme(
    scheme: Scheme,
    beliefs: Beliefs,
    link: TrueLink,
    sinr_db: np.ndarray,
    cqi: np.ndarray | None = None,
    seed: int = 0,
    first_ue: int = 0,
) -> dict[str, np.ndarray]:
    """``mcs``, ``nack`` and ``sinr_db`` (the scheme's estimate) for each [ue, slot] of the true SINR."""
    shape = sinr_db.shape
    mcs, nack, estimate_db = np.empty(shape, np.int8), np.empty(shape, np.int8), np.empty(shape, np.float32)
    cqi = np.full(shape, NO_CQI, np.int8) if cqi is None else np.array(cqi, np.int8)
    means_db = []
    for row in range(shape[0]):
        luck = decoding_luck(seed, first_ue + row, shape[1])
        channel = Channel(sinr_db[row].astype(float), luck, cqi[row], link.log_odds, beliefs.delay)
        state = scheme.start(beliefs, shape[1], ue_rng(seed, SCHEME, first_ue + row))
        scheme.loop(state, channel, Sent(mcs[row], nack[row], estimate_db[row]))
        if (mean_db := scheme.posterior_mean_db(state)) is not None:
            means_db.append(mean_db)
    more = {"posterior_mean_db": np.array(means_db, np.float32)} if means_db else {}
    return {"mcs": mcs, "nack": nack, "sinr_db": estimate_db, **more}
