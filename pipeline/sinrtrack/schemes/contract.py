"""The one contract for schemes. A scheme is told of events as they arrive, with the slot they are about.

    select_mcs(slot, rank)                             # for a first transmission in this slot
    on_harq(slot, mcs, nack, attempt, process, rank)   # attempt 0 is the first transmission
    on_dtx(slot, mcs, attempt, process, rank)          # the ACK/NACK was due, and none was heard
    on_cqi(slot, cqi, rank)
    on_sinr(slot, sinr_db, rank)                       # a measured SINR

``rank`` is the number of MIMO layers that the block has, or that the report assumes. It is 1 outside a
network. A CQI and an SINR are those of one layer.

A Python object has these as methods. Only ``select_mcs`` is required, and a method is given ``rank`` only if
it has a parameter of that name. A ``CompiledScheme`` has them as kernels on a record. Of one slot's events,
the reports come before the ACK/NACK.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sinrtrack.jit.kernels import Record, kernel
from sinrtrack.link.bler import BlerModel

NO_BLOCK = -1  # in place of an MCS, where nothing is sent


@dataclass(frozen=True)
class Beliefs:
    """All that a scheme is told beforehand."""

    bler: BlerModel
    delay: int  # the longest, under TDD
    bler_target: float  # what a scheme that steers its BLER aims at
    harq: str | None = None
    limits_bler: bool = True  # false where only throughput counts

    @property
    def max_bler(self) -> float | None:
        return self.bler_target if self.limits_bler else None


class Choice(NamedTuple):
    """An MCS, and what the scheme then took the SINR to be: NaN if it has no such thing."""

    mcs: int  # or NO_BLOCK, with which a compiled scheme leaves the slot to other UEs
    sinr_db: float
    posterior_mean_db: float  # where ``sinr_db`` is a random draw


@kernel
def _ignore_report(state: Record, slot: int, report: float, rank: int) -> None:
    pass


@kernel
def ignore_dtx(state: Record, slot: int, mcs: int, attempt: int, process: int, rank: int) -> None:
    pass


class Kernels(NamedTuple):
    """Each takes the UE's record first. ``select_mcs(state, slot, rank, draws)`` returns a ``Choice``."""

    select_mcs: Callable[..., Choice]
    on_harq: Callable[..., None]
    on_cqi: Callable[..., None] = _ignore_report
    on_sinr: Callable[..., None] = _ignore_report
    on_dtx: Callable[..., None] = ignore_dtx


class CompiledScheme(ABC):
    kernels: ClassVar[Kernels]
    draws_per_slot: ClassVar[int] = 0  # uniform numbers from the UE's own random stream

    @abstractmethod
    def start(self, beliefs: Beliefs) -> np.ndarray:
        """A new UE's state, from ``new_state``."""


def new_state(**fields: Any) -> np.ndarray:
    """One record with these fields. Kernels are compiled again for each new set of shapes."""
    arrays = {name: np.asarray(value) for name, value in fields.items()}
    state = np.zeros(1, np.dtype([(name, one.dtype, one.shape) for name, one in arrays.items()], align=True))
    for name, one in arrays.items():
        state[name] = one
    return state


def room_for(count: int, least: int) -> int:
    """A length for an array in a state. It grows in powers of two, so that few settings compile anew."""
    return max(least, 1 << (count - 1).bit_length())
