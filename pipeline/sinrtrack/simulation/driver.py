"""Step the loop through whole traces, for a compiled scheme or a Python one."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from sinrtrack.jit.kernels import kernel
from sinrtrack.link.harq import kind_of
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs, CompiledScheme, Kernels
from sinrtrack.schemes.plain import PythonScheme
from sinrtrack.simulation import genie
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.draws import SCHEME, ue_rng
from sinrtrack.simulation.loop import deliver, step
from sinrtrack.simulation.state import SENT, Loop, harq_delays, new_loop, rules_of

# A Python scheme is a function that builds one UE's object.
Scheme = CompiledScheme | genie.Genie | Callable[[Beliefs, np.random.Generator], Any]
BY_UE = ("scheduled", "blocks", "first_nacks", "delivered", "dropped", "carried", "delay_slots")
TOTALS = (*BY_UE, "delay_counts")
PAPER_RULES = rules_of(Cell())

# `_bound` puts a scheme's own in their place.
select_mcs: Any = None
on_harq: Any = None
on_cqi: Any = None
on_sinr: Any = None
on_dtx: Any = None
has_paper_rules = False


def _drive(loop: Loop, states: Any, draws: np.ndarray, estimates_db: np.ndarray) -> None:
    if has_paper_rules:  # as constants, they let the compiler drop HARQ, queues and the scheduler
        loop = Loop(PAPER_RULES, *loop[1:])
    for drop in range(len(loop.clocks)):
        mcs = np.int64(0)  # for a plain constant, Numba would compile ``step`` twice
        while step(loop, drop, mcs):
            ue, slot = loop.clocks[drop]["ue"], loop.clocks[drop]["slot"]
            deliver(on_harq, on_cqi, on_sinr, on_dtx, states[ue], loop, drop)
            mcs, estimates_db[0, ue, slot], estimates_db[1, ue, slot] = select_mcs(
                states[ue], slot, loop.ues[ue]["rank"], draws[ue, slot]
            )


def _bound(**names: Any) -> FunctionType:
    """``_drive`` with these globals. Numba cannot cache a kernel that takes kernels as arguments."""
    return FunctionType(_drive.__code__, {**globals(), **names})


@cache
def _compiled(kernels: Kernels, state: np.dtype, has_paper_rules: bool) -> Callable[..., None]:
    drive, home = _bound(**kernels._asdict(), has_paper_rules=has_paper_rules), kernels.select_mcs.__module__
    # Cached code is linked by name, so each scheme and each shape of its state needs its own.
    identity = repr((home, [one.__name__ for one in kernels], state, has_paper_rules))
    drive.__qualname__ = f"drive_{zlib.crc32(identity.encode())}"
    return kernel(drive, calls=home, _nrt=False)  # counting references would cost more than the loop's work


@kernel(_nrt=False)
def _step(loop: Loop, drop: int, mcs: int) -> bool:
    return step(loop, drop, mcs)


_drive_python = _bound(
    step=_step,
    deliver=deliver.py_func,
    select_mcs=lambda scheme, slot, rank, draws: scheme.select_mcs(int(slot), rank),
    on_harq=PythonScheme.on_harq,
    on_cqi=PythonScheme.on_cqi,
    on_sinr=PythonScheme.on_sinr,
    on_dtx=PythonScheme.on_dtx,
)


def run_scheme(
    scheme: Scheme,
    beliefs: Beliefs,
    link: TrueLink,
    sinr_db: np.ndarray,
    cell: Cell | None = None,
    seed: int = 0,
    ues: Sequence[int] | None = None,
    serving_bs: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Run on the true SINR of each [ue, slot]. The other arguments are those of ``new_loop``.

    By [ue, slot] it returns ``mcs``, ``nack``, ``attempt``, ``process`` and ``cqi``, each −1 where there was
    none, and ``sinr_db``, the scheme's estimate, NaN where it gave none. It returns the ``TOTALS`` too.
    """
    cell, ues = cell or Cell(), range(len(sinr_db)) if ues is None else ues
    loop = new_loop(cell, link, beliefs.delay, sinr_db, seed, ues, serving_bs)
    return run_loop(scheme, beliefs, loop, cell, seed, ues)


def run_loop(
    scheme: Scheme,
    beliefs: Beliefs,
    loop: Loop,
    cell: Cell,
    seed: int,
    ues: Sequence[int],
    states: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """``run_scheme`` on a new loop. A compiled scheme goes on from any ``states``, which it changes."""
    sinr_db = loop.sinr_db
    longest_delay = int(harq_delays(cell, beliefs.delay, len(cell.tdd or "D")).max())
    beliefs = replace(beliefs, delay=longest_delay, harq=kind_of(cell.harq) if cell.attempts > 1 else None)
    estimates_db = np.full((2, *sinr_db.shape), np.nan, np.float32)
    if isinstance(scheme, genie.Genie) and loop.network is not None:
        loop, scheme = scheme.in_network(loop, beliefs.max_bler)
    if isinstance(scheme, CompiledScheme):
        states = scheme.start(beliefs).repeat(len(ues)) if states is None else states
        draws = np.empty((*sinr_db.shape, scheme.draws_per_slot))
        for row, ue in enumerate(ues if draws.size else ()):
            ue_rng(seed, SCHEME, ue).random(out=draws[row])
        _compiled(scheme.kernels, states.dtype, loop.rules == PAPER_RULES)(loop, states, draws, estimates_db)
    elif isinstance(scheme, genie.Genie):
        states, choices = np.zeros(len(ues)), scheme.choices(loop, beliefs.max_bler)
        _compiled(genie.KERNELS, states.dtype, loop.rules == PAPER_RULES)(
            loop, states, choices[..., None].copy(), estimates_db
        )
    else:
        top_mcs = len(loop.log_odds) - 1
        objects = [PythonScheme(scheme(beliefs, ue_rng(seed, SCHEME, ue)), top_mcs) for ue in ues]
        _drive_python(loop, objects, np.empty((*sinr_db.shape, 0)), estimates_db)
    sent = {name: loop.sent[name] for name in SENT.names or ()} | {
        "cqi": loop.cqi,
        "sinr_db": estimates_db[0],
    }
    if not np.isnan(estimates_db[1]).all():
        sent["posterior_mean_db"] = estimates_db[1]
    return sent | {name: loop.ues[name] for name in BY_UE} | {"delay_counts": loop.delay_counts}
