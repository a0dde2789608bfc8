"""Schemes and estimators as a config names them: a ``_target_``, its options, and the values to tune."""

import copy
import pkgutil
import re
import sys
import traceback
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
from hydra.utils import instantiate

from sinrtrack.config.grid import Axis, Settings, read_grid
from sinrtrack.config.in_memory import InMemory
from sinrtrack.config.user_modules import begin_run, current_run
from sinrtrack.errors import SinrtrackError, require_choice, suggest
from sinrtrack.jit.code_version import ONCE, code_version
from sinrtrack.schemes.contract import Beliefs

OFFERED = ("bler", "delay", "bler_target", "max_bler", "harq", "rng")
RESERVED = {
    "scheme": ("oco", "bayes", "genie"),
    "estimator": ("bayes", "baseline", "paper_baseline", "paper_oco", "posterior_mean"),
}
ROLES = BASELINE, OURS, USER, GENIE = "baseline", "ours", "user", "genie"  # in the leaderboard's order
# An entry's own keys besides `_target_` and `label`. A constructor that names one of them gets it instead.
ENTRY_KEYS = ("tune", "cache_key", "latex_label", "role", "warm_up_s")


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
    latex_label: str | None = field(default=None, compare=False)
    role: str = field(default=USER, compare=False)
    version: str = ""  # of its code
    warm_up_s: float | None = None  # for a scheme that counts real time, and takes ``slot_s``
    grid: dict[str, Axis] = field(default_factory=dict)
    fold_settings: tuple[Settings, ...] = ()  # once a run has tuned it: for the even UEs, then the odd

    @property
    def built_in(self) -> bool:
        return self.target.startswith("sinrtrack.")

    def with_settings(self, settings: Settings) -> "Algorithm":
        return replace(self, options=self.options | settings, grid={}, fold_settings=())

    def by_fold(self, ues: np.ndarray) -> Iterator[tuple[np.ndarray, "Algorithm"]]:
        """Each fold's rows of ``ues``, and the algorithm with that fold's settings."""
        folds = self.fold_settings or ({},)
        for fold, settings in enumerate(folds):
            if len(rows := np.flatnonzero(ues % len(folds) == fold)):
                yield rows, self.with_settings(settings)

    def factory(self) -> Callable[[Beliefs, np.random.Generator | None], Any]:
        """A function that builds a new instance for one UE."""
        with self.reporting_errors():
            target, options = self.load(), dict(self.options)
            if options.pop("_recursive_", True) and any(_targets(options)):
                options = instantiate(options, _convert_="all")
            bound = getattr(target, "keywords", ())  # by functools.partial
            named = set(signature(target).parameters) - {*options, *bound}

        def build(beliefs: Beliefs, rng: np.random.Generator | None) -> Any:
            offered = {**vars(beliefs), "max_bler": beliefs.max_bler, "rng": rng}
            return target(
                **{name: offered[name] for name in OFFERED if name in named}, **copy.deepcopy(options)
            )

        return build

    def load(self) -> Callable[..., Any]:
        sys.path.extend(folder for folder in self.search_path if folder not in sys.path)
        begin_run(self.run_id)
        return _locate(self.target)

    def reporting_errors(self) -> Any:
        return _reporting_errors(self.place, self.built_in)


def read_group(
    group: str, entries: dict[str, Any], search_path: tuple[str, ...], given: Collection[str] = ()
) -> dict[str, Algorithm]:
    """Check a config's schemes or estimators against the code that they name.

    ``given`` holds the keys that were set on the command line. Such an argument is not tuned.
    """
    if "_target_" in entries:
        raise SinrtrackError(
            f"a {group} file starts with _target_: put a line `NAME:` first, and indent the rest"
        )
    algorithms = {name: _read(group, name, entry, search_path, given) for name, entry in entries.items()}
    for name, one in algorithms.items():
        if name in RESERVED.get(group, ()) and one.role == USER:
            raise SinrtrackError(f"the name {one.place} is taken by a result of every run: choose another")
    return algorithms


def _read(
    group: str, name: str, entry: Any, search_path: tuple[str, ...], given: Collection[str]
) -> Algorithm:
    place = f"{group}.{name}"
    if not isinstance(entry, dict) or not isinstance(entry.get("_target_"), str):
        raise SinrtrackError(
            f"{place} has no _target_: write `NAME:` and, indented below it, `_target_: module.Class`"
        )
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", str(name)):
        raise SinrtrackError(
            f"{place!r} is not a valid name: use up to 40 letters, digits and _; `label:` takes any text"
        )
    options = dict(entry)
    target, label = options.pop("_target_"), str(options.pop("label", name))
    use_cqi = options.pop("use_cqi", False) if group.endswith("estimator") else True
    if not isinstance(use_cqi, bool):
        raise SinrtrackError(f"{place}.use_cqi is {use_cqi!r}: give true or false")
    algorithm = Algorithm(target, options, use_cqi, place, label, search_path, current_run())
    with _reporting_errors(place, False):
        parameters = signature(algorithm.load()).parameters
    own = {key: options.pop(key) for key in ENTRY_KEYS if key in options and key not in parameters}
    own = {key: value for key, value in own.items() if value is not None}
    grid = read_grid(f"{place}.tune", own.get("tune", {}))
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        valid = [*(known for known in parameters if known not in OFFERED), "label", "tune", "cache_key"]
        for option in [*options, *grid]:
            if option not in (*parameters, "_recursive_"):
                key = option if option in options else f"tune.{option}"
                raise SinrtrackError(f"{place}.{key} is not a setting: {suggest(option, valid)}")
    fixed = [key for key in grid if f"{place}.{key}" in given and f"{place}.tune.{key}" not in given]
    require_choice(f"{place}.role", own.get("role", USER), ROLES)
    return replace(
        algorithm,
        options={key: _start(axis, parameters.get(key)) for key, axis in grid.items()} | options,
        grid={key: axis for key, axis in grid.items() if key not in fixed},
        latex_label=str(own["latex_label"]) if "latex_label" in own else None,
        role=own.get("role", USER) if algorithm.built_in else USER,
        warm_up_s=own.get("warm_up_s"),
        version=_version(place, list(_targets(entry)), own.get("cache_key")),
    )


def _start(axis: Axis, parameter: Any) -> Any:
    """Where the search starts if the entry does not say: near the argument's default, or in the middle."""
    return axis.values[axis.index(getattr(parameter, "default", None))]


def _version(place: str, targets: list[str], cache_key: Any) -> str:
    """We cannot see all that a user's code depends on, so only its author can say that it is unchanged."""
    if all(target.startswith("sinrtrack.") for target in targets):
        return " ".join(code_version(_locate(target).__module__) for target in targets)
    if cache_key is None:
        return f"{ONCE}{uuid.uuid4().hex}"
    return f"{place} {cache_key} {code_version('sinrtrack')}"


def _locate(target: str) -> Any:
    # Python trusts its bytecode after an edit that keeps the file's size and second, so we leave none.
    as_before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return target.load() if isinstance(target, InMemory) else pkgutil.resolve_name(target)
    except (ModuleNotFoundError, AttributeError, ValueError) as error:
        raise SinrtrackError(
            f"cannot import {target} ({error}): put its file in this folder or in --config-dir, or install it"
        ) from None
    finally:
        sys.dont_write_bytecode = as_before


def _targets(value: Any) -> Iterator[str]:
    """Each ``_target_`` in a tree of options."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from [inner] if key == "_target_" else _targets(inner)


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
