"""Schemes and estimators as a config names them: a ``_target_`` and its options."""

import copy
import logging
import os
import pkgutil
import re
import sys
import traceback
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib import invalidate_caches
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
from hydra.utils import instantiate

from sinrtrack.config.in_memory import InMemory
from sinrtrack.config.source_hash import forget_earlier_imports, read_source
from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.jit.code_version import ONCE, code_version
from sinrtrack.schemes.contract import Beliefs

log = logging.getLogger(__name__)

OFFERED = ("bler", "delay", "bler_target", "max_bler", "harq", "rng")
RESERVED = {
    "scheme": ("oco", "bayes", "genie"),
    "estimator": ("bayes", "baseline", "paper_baseline", "paper_oco", "posterior_mean"),
}


@dataclass(frozen=True)
class Algorithm:
    """Fields with ``compare=False`` do not change results, and stay out of cache keys."""

    target: str
    options: dict[str, Any]
    use_cqi: bool
    place: str = field(compare=False)
    label: str = field(compare=False)
    search_path: tuple[str, ...] = field(compare=False)
    run_id: str = field(compare=False)
    source: str = ""
    latex_label: str | None = field(default=None, compare=False)

    @property
    def built_in(self) -> bool:
        return self.target.startswith("sinrtrack.")

    def factory(self) -> Callable[[Beliefs, np.random.Generator | None], Any]:
        """A function that builds a new instance for one UE."""
        with self.reporting_errors():
            if self.inspect()[0] != self.source and not self.source.startswith(ONCE):
                raise SinrtrackError(
                    "its source differs between processes: copy it to any Dask workers, and run again"
                )
            target = _locate(self.target)
            options = instantiate(self.options, _convert_="all")
            bound = getattr(target, "keywords", ())  # by functools.partial
            named = set(signature(target).parameters) - {*options, *bound}

        def build(beliefs: Beliefs, rng: np.random.Generator | None) -> Any:
            offered = {**vars(beliefs), "max_bler": beliefs.max_bler, "rng": rng}
            return target(
                **{name: offered[name] for name in OFFERED if name in named}, **copy.deepcopy(options)
            )

        return build

    def reporting_errors(self) -> Any:
        return _reporting_errors(self.place, self.built_in)

    def inspect(self) -> tuple[str, list[str]]:
        """Make its code ready to import. Give that code's version, and what else it may depend on."""
        sys.path.extend(folder for folder in self.search_path if folder not in sys.path)
        invalidate_caches()
        versions, doubts = [], []
        for key, text in _texts({**self.options, "_target_": self.target}):
            if isinstance(text, InMemory):
                doubts.append("objects in memory")
            elif key != "_target_":
                doubts += filter(os.path.exists, [os.path.expanduser(text)])  # noqa: PTH111
            elif text.startswith("sinrtrack."):
                versions.append(code_version(_locate(text).__module__))
            else:
                source = read_source(text)
                forget_earlier_imports(source.files, self.run_id)
                versions.append(source.version)
                doubts += source.doubts
        return " ".join(versions), doubts


def read_group(group: str, entries: dict[str, Any], search_path: tuple[str, ...]) -> dict[str, Algorithm]:
    """Check the entries of the ``scheme`` or ``estimator`` config against the code that they name."""
    if "_target_" in entries:
        raise SinrtrackError(
            f"a {group} file starts with _target_: put a line `NAME:` first, and indent the rest"
        )
    run_id = uuid.uuid4().hex
    return {
        name: _versioned(_read(group, name, entry, search_path, run_id)) for name, entry in entries.items()
    }


def _read(group: str, name: str, entry: Any, search_path: tuple[str, ...], run_id: str) -> Algorithm:
    place = f"{group}.{name}"
    if not isinstance(entry, dict) or not isinstance(entry.get("_target_"), str):
        raise SinrtrackError(
            f"{place} has no _target_: write `NAME:` and, indented below it, `_target_: module.Class`"
        )
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", str(name)):
        raise SinrtrackError(
            f"{place!r} is not a valid name: use up to 40 letters, digits and _; `label:` takes any text"
        )
    if name in RESERVED[group]:
        raise SinrtrackError(f"the name {place} is taken by a result of every run: choose another")
    options = dict(entry)
    target, label = options.pop("_target_"), str(options.pop("label", name))
    use_cqi = options.pop("use_cqi", False) if group == "estimator" else True
    if not isinstance(use_cqi, bool):
        raise SinrtrackError(f"{place}.use_cqi is {use_cqi!r}: give true or false")
    latex_label = str(options.pop("latex_label", None) or "")
    return Algorithm(target, options, use_cqi, place, label, search_path, run_id, latex_label=latex_label)


def _versioned(algorithm: Algorithm) -> Algorithm:
    place = algorithm.place
    with _reporting_errors(place, False):
        source, doubts = algorithm.inspect()
        parameters = signature(_locate(algorithm.target)).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for option in algorithm.options:
        if option not in parameters and not takes_any:
            valid = [known for known in parameters if known not in OFFERED]
            raise SinrtrackError(f"{place}.{option} is not a setting: {suggest(option, [*valid, 'label'])}")
    if doubts:
        log.info("%s is computed afresh in each run, as it uses %s.", place, doubts[0])
    return replace(algorithm, source=f"{ONCE}{uuid.uuid4().hex}" if doubts else source)


def _locate(target: str) -> Any:
    try:
        return target.load() if isinstance(target, InMemory) else pkgutil.resolve_name(target)
    except (ModuleNotFoundError, AttributeError, ValueError) as error:
        raise SinrtrackError(
            f"cannot import {target} ({error}): put its file in this folder or in --config-dir, or install it"
        ) from None


def _texts(value: Any, key: Any = None) -> Iterator[tuple[Any, str]]:
    """Each string in a tree of options, with its key."""
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(inner, key)


@contextmanager
def _reporting_errors(place: str, built_in: bool) -> Iterator[None]:
    """Turn a failure of a user's code into one line that points at it."""
    try:
        yield
    except SinrtrackError as error:
        raise SinrtrackError(f"{place}: {error}") from None
    except (Exception, SystemExit) as error:
        if built_in and not isinstance(error, TypeError):
            raise
        package = str(Path(__file__).parents[1])
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not frame.filename.startswith((package, sys.prefix, sys.base_prefix, "<"))
        ]
        where = f" at {frames[-1].filename}:{frames[-1].lineno}" if frames else ""
        reason = " ".join(str(error).split())[:300]
        raise SinrtrackError(
            f"{place} raised {type(error).__name__}{where}: {reason}; mend it and run again"
        ) from error
