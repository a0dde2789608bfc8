"""Schemes and estimators as a config names them: a ``_target_`` and its options."""

import copy
import inspect
import pkgutil
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from hydra.utils import instantiate

from sinrtrack.schemes.contract import Beliefs
from sinrtrack.support.code_version import code_version
from sinrtrack.support.errors import SinrtrackError, suggest
from sinrtrack.support.source_hash import source_hash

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
    source: str
    use_cqi: bool
    place: str = field(compare=False)
    label: str = field(compare=False)
    search_path: tuple[str, ...] = field(compare=False)

    @property
    def built_in(self) -> bool:
        return self.target.startswith("sinrtrack.")

    def factory(self) -> Callable[[Beliefs, np.random.Generator | None], Any]:
        """A function that builds a new instance for one UE."""
        _extend_path(self.search_path)
        with self.blamed():
            if _source(self.target, self.options) != self.source:
                raise SinrtrackError(
                    "its source differs between processes: restart any Dask workers and run again"
                )
            target = _locate(self.target)
            options = instantiate(self.options, _convert_="all")
            named = set(inspect.signature(target).parameters) - set(options)

        def build(beliefs: Beliefs, rng: np.random.Generator | None) -> Any:
            offered = {**vars(beliefs), "max_bler": beliefs.max_bler, "rng": rng}
            return target(
                **{name: offered[name] for name in OFFERED if name in named}, **copy.deepcopy(options)
            )

        return build

    def blamed(self) -> Any:
        return _blamed(self.place, self.built_in)


def read_algorithm(group: str, name: str, entry: Any, search_path: tuple[str, ...] = ()) -> Algorithm:
    """Check one entry of the ``scheme`` or ``estimator`` config against the code that it names."""
    place = f"{group}.{name}"
    if not isinstance(entry, dict) or not isinstance(entry.get("_target_"), str):
        raise SinrtrackError(
            f"{place} has no _target_: write `NAME:` and, indented below it, `_target_: module.Class`"
        )
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise SinrtrackError(
            f"{place!r} is not a valid name: use up to 40 letters, digits and _; `label:` takes any text"
        )
    options = dict(entry)
    target, label = options.pop("_target_"), str(options.pop("label", name))
    use_cqi = options.pop("use_cqi", False) if group == "estimator" else True
    if not isinstance(use_cqi, bool):
        raise SinrtrackError(f"{place}.use_cqi is {use_cqi!r}: give true or false")
    _extend_path(search_path)
    with _blamed(place, False):
        parameters = inspect.signature(_locate(target)).parameters
        source = _source(target, options)
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        for option in options:
            if option not in parameters:
                valid = [known for known in parameters if known not in OFFERED]
                raise SinrtrackError(
                    f"{place}.{option} is not a setting: {suggest(option, [*valid, 'label'])}"
                )
    return Algorithm(target, options, source, use_cqi, place, label, search_path)


def read_group(group: str, entries: dict[str, Any], search_path: tuple[str, ...]) -> dict[str, Algorithm]:
    if "_target_" in entries:
        raise SinrtrackError(
            f"a {group} file starts with _target_: put a line `NAME:` first, and indent the rest"
        )
    for name in set(entries) & set(RESERVED[group]):
        raise SinrtrackError(f"the name {group}.{name} is taken by a result of every run: choose another")
    return {name: read_algorithm(group, name, entry, search_path) for name, entry in entries.items()}


def _locate(target: str) -> Any:
    try:
        return pkgutil.resolve_name(target)
    except (ModuleNotFoundError, AttributeError, ValueError) as error:
        raise SinrtrackError(
            f"cannot import {target} ({error}): put its file in this folder or in --config-dir, or install it"
        ) from None


def _source(target: str, options: dict[str, Any]) -> str:
    versions = []
    for name in (target, *_nested_targets(options)):
        home = getattr(_locate(name), "__module__", None) or name
        ours = home.startswith("sinrtrack.") and name.startswith("sinrtrack.")
        versions.append(code_version(home) if ours else source_hash(home, name.rpartition(".")[0]))
    return " ".join(versions)


def _nested_targets(value: Any) -> Iterator[str]:
    if isinstance(value, dict) and "_target_" in value:
        yield value["_target_"]
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _nested_targets(inner)


def _extend_path(folders: tuple[str, ...]) -> None:
    sys.path.extend(folder for folder in folders if folder not in sys.path)


@contextmanager
def _blamed(place: str, built_in: bool) -> Iterator[None]:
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
        ) from None
