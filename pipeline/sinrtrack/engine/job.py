"""A job is a pure function with its arguments. Its key is a hash of all that its result depends on."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from sinrtrack.jit.code_version import ONCE, code_version
from sinrtrack.sionna_version import DISTRIBUTIONS

Arrays = dict[str, np.ndarray]

CACHE_FORMAT = 1
NUMERIC_LIBRARIES = ("numpy", "scipy", "numba", *DISTRIBUTIONS, "mitsuba", "drjit")
DRAWING_LIBRARIES = ("matplotlib", "pandas")
library_version = cache(version)


class Job:
    """``function(**arguments)``, which returns named arrays.

    An argument may be or hold another ``Job`` or a ``Gather``: the function gets its arrays instead.
    """

    def __init__(self, stage: str, function: Callable[..., Arrays], /, **arguments: Any) -> None:
        self.stage, self.function, self.arguments = stage, function, arguments

    @cached_property
    def key(self) -> str:
        return digest([CACHE_FORMAT, environment(self.stage, self.function), self.arguments])


@dataclass(frozen=True)
class Gather:
    """Some arrays of several blocks' jobs, joined along the UEs."""

    jobs: Sequence[Job]
    names: Sequence[str]


@dataclass(frozen=True)
class Keyed:
    """An argument that is hashed as ``identity``, such as a file by its content and not its path."""

    value: Any
    identity: Any


def interleaved(lists: Iterable[list[Job]]) -> list[Job]:
    """All the first jobs, then all the second: so workers start by compiling different kernels."""
    return [
        job for _, job in sorted((one for jobs in lists for one in enumerate(jobs)), key=lambda one: one[0])
    ]


def environment(stage: str, function: Callable[..., Arrays]) -> list[str]:
    """The code behind a function, as this process has it."""
    libraries = NUMERIC_LIBRARIES + (DRAWING_LIBRARIES if stage == "studies" else ())
    home = function.__module__
    return [home, function.__name__, code_version(home), *map(library_version, libraries)]


def digest(value: Any) -> str:
    text = json.dumps(value, default=_describe)
    return (ONCE if f'"{ONCE}' in text else "") + hashlib.sha256(text.encode()).hexdigest()[:32]


def _describe(value: Any) -> Any:
    if isinstance(value, Job):
        return value.key
    if isinstance(value, Keyed):
        return value.identity
    if isinstance(value, np.ndarray | np.generic):
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value) if field.compare}
    return vars(value)
