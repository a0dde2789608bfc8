"""The adapter as a compiled scheme."""

import logging
import math

import numpy as np

from sinrtrack.errors import require_choice, require_number
from sinrtrack.estimators.channel_filter import link
from sinrtrack.estimators.channel_filter.arithmetic import wrapper
from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.model import forecast
from sinrtrack.jit.kernels import Record
from sinrtrack.schemes.adapter import policy
from sinrtrack.schemes.adapter.constants import PolicyConstants
from sinrtrack.schemes.adapter.earlier import is_released_constant
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels

log = logging.getLogger(__name__)

SHIPPED = FilterConstants()._asdict() | PolicyConstants()._asdict()
MAX_FACTOR = 1000  # a constant may differ from the shipped one by this factor
SCHEME = np.dtype([("adapter", policy.ADAPTER), ("hears_retransmissions", int), ("hears_reports", int)])


@wrapper
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    expected = forecast(state.adapter.link.filter, slot)
    mcs = policy.decide(state.adapter, slot, rank, expected).mcs
    return Choice(mcs, expected.mean_db + state.adapter.link.rank_db[rank], math.nan)


@wrapper
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt == 0 or state.hears_retransmissions:
        policy.on_harq(state.adapter, slot, mcs, nack != 0, attempt, rank)


@wrapper
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    if state.hears_reports:
        link.on_cqi(state.adapter.link, slot, cqi, rank)


@wrapper
def _on_sinr(state: Record, slot: int, sinr_db: float, rank: int) -> None:
    if state.hears_reports:
        link.on_sinr(state.adapter.link, slot, sinr_db, rank)


class AdapterScheme(CompiledScheme):
    """``LinkAdapter`` in the compiled loop. ``constants`` replaces some of the shipped ones."""

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi, _on_sinr)

    def __init__(self, constants: dict[str, float] | None = None) -> None:
        self.constants = split_constants(constants)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        state = np.ones(1, SCHEME)
        state["adapter"] = policy.new_adapter(beliefs.bler, beliefs.max_bler, beliefs.harq, *self.constants)
        return state


def split_constants(changes: dict[str, float] | None) -> tuple[FilterConstants, PolicyConstants]:
    """The shipped constants with these changes, checked."""
    values, changes = dict(SHIPPED), dict(changes or {})
    outdated = [name for name in changes if is_released_constant(name)]
    for name, value in changes.items():
        if name in outdated:
            require_number(name, value, 0)
        else:
            require_choice("a constant's name", name, SHIPPED)
            values[name] = require_number(name, value, SHIPPED[name] / MAX_FACTOR, SHIPPED[name] * MAX_FACTOR)
    if outdated:
        log.warning(
            "Constants of an earlier model, such as %s, have no effect: run sinrtrack fit-adapter again.",
            outdated[0],
        )
    ordered, count = list(values.values()), len(FilterConstants._fields)
    return FilterConstants(*ordered[:count]), PolicyConstants(*ordered[count:])
