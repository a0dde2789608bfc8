"""A condition is a file of the keys in which it differs from the rest of the config."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sinrtrack.channel.settings import RadioConfig, SceneConfig, TracerConfig, UeConfig
from sinrtrack.config.composing import CONF, prepared
from sinrtrack.config.schema import CompareConfig, typed
from sinrtrack.config.settings import CellConfig, CellFeedbackConfig, LinkConfig, TracesConfig
from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.simulation.network_settings import NetworkConfig

MAX_CONDITIONS = 100
# `run` knows these keys of the cell by another name.
ALIASES = {"feedback.cqi_period": "cell.cqi_period", "feedback.cqi_noise": "cell.cqi_noise"}


@dataclass
class _Changeable:
    num_slots: int
    scene: SceneConfig
    radio: RadioConfig
    ues: UeConfig
    tracer: TracerConfig
    traces: TracesConfig
    link: LinkConfig
    feedback: CellFeedbackConfig
    cell: CellConfig
    network: NetworkConfig


def find_conditions(names: list[str], search_path: Sequence[str]) -> dict[str, Path]:
    folders = [*(Path(folder) for folder in search_path), CONF]
    known = {path.stem: path for folder in folders for path in sorted(folder.glob("condition/*.yaml"))}
    if not 1 <= len(names) <= MAX_CONDITIONS:
        raise SinrtrackError(
            f"conditions has {len(names)} names: give 1 to {MAX_CONDITIONS}, as in [harq,flat]"
        )
    for name in names:
        if name not in known:
            raise SinrtrackError(
                f"there is no condition named {name!r}: {suggest(name, known)}, "
                f"or write condition/{name}.yaml under --config-dir"
            )
    return {name: known[name] for name in names}


def given_keys(overrides: Sequence[str]) -> set[str]:
    """The keys that were set on the command line."""
    parsed = OverridesParser.create().parse_overrides(list(map(prepared, overrides)))
    return {key for one in parsed for key, _ in _flattened({one.key_or_group: one.value()})}


def read_condition(
    path: Path, config: CompareConfig, given: set[str], search_path: Sequence[str] = ()
) -> tuple[str, CompareConfig]:
    """Its description and its config. A key that is ``given`` keeps its value in every condition."""
    changes = _changes(path, search_path)
    description = str(changes.pop("description"))
    sections = OmegaConf.create(
        asdict(_Changeable(*(getattr(config, one.name) for one in fields(_Changeable))))
    )
    kept = {key: OmegaConf.select(sections, key) for key in changes.keys() & given}
    if "traces.source" in changes:  # another source has other keys
        sections.traces = {}
        if changes["traces.source"] != "raytraced":
            sections.ues.routes = None
    for key, value in (changes | kept).items():
        OmegaConf.update(sections, key, value, merge=False)
    return description, replace(config, **vars(typed(sections, _Changeable)))


def _changes(path: Path, search_path: Sequence[str], derived: Sequence[Path] = ()) -> dict[str, Any]:
    """A file's dotted keys, on top of those of the condition that it names as its ``base``."""
    if path in derived:
        raise SinrtrackError(f"{path} is its own base: name another condition, or drop the key base")
    own = {"description": ""} | dict(_flattened(_load(path)))
    if (base := own.pop("base", None)) is None:
        return own
    return _changes(find_conditions([str(base)], search_path)[str(base)], search_path, [*derived, path]) | own


def _load(path: Path) -> dict[Any, Any]:
    try:
        tree = OmegaConf.to_container(OmegaConf.load(path))
    except (OSError, UnicodeError, yaml.YAMLError, OmegaConfBaseException) as error:
        reason = re.sub(r"\s+", " ", str(error))[:200]
        raise SinrtrackError(f"{path} cannot be read ({reason}): write it as `key: value` lines") from None
    if not isinstance(tree, dict):
        raise SinrtrackError(f"{path} holds a list: write it as `key: value` lines")
    return tree


def _flattened(tree: dict[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        key = f"{prefix}{name}"
        if isinstance(value, dict):
            yield from _flattened(value, f"{key}.")
        else:
            yield ALIASES.get(key, key), value
