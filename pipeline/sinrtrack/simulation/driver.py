"""Step the loop through whole traces, for a compiled scheme or a Python one."""

import zlib
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from sinrtrack.link.tables import NO_CQI
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs, CompiledScheme, Kernels
from sinrtrack.schemes.plain import PythonScheme
from sinrtrack.simulation.arrival import arrived
from sinrtrack.simulation.draws import SCHEME, decoding_luck, ue_rng
from sinrtrack.simulation.loop import Loop, deliver, step
from sinrtrack.support.compiled import kernel

# A Python scheme is a function that builds one UE's object.
Scheme = CompiledScheme | Callable[[Beliefs, np.random.Generator], Any]

# `_bound` puts a scheme's own in their place.
select_mcs: Any = None
on_harq: Any = None
on_cqi: Any = None


def _drive(loop: Loop, states: Any, draws: np.ndarray, estimates_db: np.ndarray) -> None:
    for ue in range(len(states)):
        for slot in range(len(loop.known)):
            deliver(on_harq, on_cqi, states[ue], loop, ue)
            choice = select_mcs(states[ue], slot, draws[ue, slot])
            estimates_db[0, ue, slot], estimates_db[1, ue, slot] = choice.sinr_db, choice.posterior_mean_db
            step(loop, ue, choice.mcs)


def _bound(**names: Any) -> FunctionType:
    """``_drive`` with these globals. Numba cannot cache a kernel that takes kernels as arguments."""
    return FunctionType(_drive.__code__, {**globals(), **names})


@cache
def _compiled(kernels: Kernels, state: np.dtype) -> Callable[..., None]:
    drive, home = _bound(**kernels._asdict()), kernels.select_mcs.__module__
    # Cached code is linked by name, so each scheme and each shape of its state needs its own.
    identity = repr((home, [one.__name__ for one in kernels], state))
    drive.__qualname__ = f"drive_{zlib.crc32(identity.encode())}"
    return kernel(drive, calls=home, _nrt=False)  # counting references would cost more than the loop's work


_drive_python = _bound(
    deliver=deliver.py_func,
    select_mcs=lambda scheme, slot, draws: scheme.select_mcs(slot),
    on_harq=PythonScheme.on_harq,
    on_cqi=PythonScheme.on_cqi,
)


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
    count, slots = shape = sinr_db.shape
    ues = range(first_ue, first_ue + count)
    loop = Loop(
        sinr_db=np.ascontiguousarray(sinr_db, float),
        luck=np.array([decoding_luck(seed, ue, slots) for ue in ues]),
        cqi=np.full(shape, NO_CQI, np.int8) if cqi is None else np.array(cqi, np.int8),
        mcs=np.empty(shape, np.int8),
        nack=np.empty(shape, np.int8),
        log_odds=link.log_odds,
        known=arrived(np.arange(slots), beliefs.delay),
        slot=np.zeros(count, int),
        heard=np.zeros(count, int),
    )
    estimates_db = np.empty((2, *shape), np.float32)
    if isinstance(scheme, CompiledScheme):
        states, draws = scheme.start(beliefs).repeat(count), np.empty((*shape, scheme.draws_per_slot))
        for row, ue in enumerate(ues if draws.size else ()):
            ue_rng(seed, SCHEME, ue).random(out=draws[row])
        _compiled(scheme.kernels, states.dtype)(loop, states, draws, estimates_db)
    else:
        objects = [
            PythonScheme(scheme(beliefs, ue_rng(seed, SCHEME, ue)), len(link.log_odds) - 1) for ue in ues
        ]
        _drive_python(loop, objects, np.empty((*shape, 0)), estimates_db)
    more = {} if np.isnan(estimates_db[1, 0, 0]) else {"posterior_mean_db": estimates_db[1]}
    return {"mcs": loop.mcs, "nack": loop.nack, "sinr_db": estimates_db[0], **more}
