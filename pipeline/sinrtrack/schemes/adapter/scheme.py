"""The adapter as a compiled scheme."""

import math

import numpy as np

from sinrtrack.errors import require_choice, require_number
from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.model import forecast
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.schemes.adapter import policy
from sinrtrack.schemes.adapter.policy import PolicyConstants
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels

SHIPPED = {
    **{f"filter_{name}": value for name, value in FilterConstants()._asdict().items()},
    **PolicyConstants()._asdict(),
}


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    outlook = forecast(state.filter, slot)
    return Choice(policy.decide(state, slot, outlook).mcs, outlook.mean_db, math.nan)


class AdapterScheme(CompiledScheme):
    """``LinkAdapter`` in the compiled loop. ``constants`` replaces some of the shipped ones."""

    kernels = Kernels(_select_mcs, policy.on_harq, policy.on_cqi, policy.on_sinr)

    def __init__(self, constants: dict[str, float] | None = None) -> None:
        self.constants = split_constants(constants)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        return policy.new_adapter(beliefs.bler, beliefs.max_bler, beliefs.harq, *self.constants)


def split_constants(changes: dict[str, float] | None) -> tuple[FilterConstants, PolicyConstants]:
    values = dict(SHIPPED)
    for name, value in dict(changes or {}).items():
        require_choice("a constant's name", name, SHIPPED)
        values[name] = require_number(name, value, 0, 1000 * SHIPPED[name])
    ordered, count = list(values.values()), len(FilterConstants._fields)
    return FilterConstants(*ordered[:count]), PolicyConstants(*ordered[count:])
