"""The type of each command's config, and the check that turns Hydra's tree into one.

``Config`` is for ``run``, ``trace`` and ``preview``, and ``CompareConfig`` for ``compare``. Each key's
default and meaning are in ``conf/``, from which ``docs/reference/keys.md`` is generated. Only ``commands``,
``cli`` and this package see a whole config: the others are given the few values that they need.
"""

from dataclasses import dataclass, fields, is_dataclass
from types import NoneType
from typing import Any, get_args, get_origin, get_type_hints

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigKeyError, MissingMandatoryValue, OmegaConfBaseException

from sinrtrack.channel.settings import ChannelSetup, RadioConfig, SceneConfig, TracerConfig, UeConfig
from sinrtrack.config.settings import (
    CellConfig,
    CellFeedbackConfig,
    ExecutionConfig,
    FeedbackConfig,
    LeaderboardConfig,
    LinkConfig,
    StudiesConfig,
    TracesConfig,
)
from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.simulation.network_settings import NetworkConfig


@dataclass
class Config:
    seed: int
    num_slots: int
    cache_dir: str
    scene: SceneConfig
    radio: RadioConfig
    ues: UeConfig
    tracer: TracerConfig
    traces: TracesConfig
    link: LinkConfig
    feedback: FeedbackConfig
    # Each entry is checked against the signature of its _target_.
    scheme: dict[str, Any]
    estimator: dict[str, Any]
    studies: StudiesConfig
    execution: ExecutionConfig

    @property
    def channel(self) -> ChannelSetup:
        return ChannelSetup(self.scene, self.radio, self.ues, self.tracer, self.num_slots, self.seed)


@dataclass
class CompareConfig(Config):
    feedback: CellFeedbackConfig
    cell: CellConfig
    network: NetworkConfig
    conditions: list[str]
    leaderboard: LeaderboardConfig
    record: list[str]


def config_of(command: str) -> tuple[str, type]:
    """The name of a command's primary file in ``conf/``, and the type of its config."""
    return ("compare", CompareConfig) if command == "compare" else ("config", Config)


def refuse_compare_key(schema: object, key: str) -> None:
    first = key.partition(".")[0]
    if schema is Config and not in_schema(Config, first) and in_schema(CompareConfig, first):
        raise SinrtrackError(f"{key} is not a setting of this command: give it to `sinrtrack compare`")


def typed(composed: DictConfig, schema: type = Config) -> Any:
    """Refuse an unknown key, a missing one or a wrong type."""
    try:
        ours = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
        plain = OmegaConf.to_container(ours, resolve=True, throw_on_missing=True)
        _check_keys(schema, plain, "")
        return OmegaConf.to_object(OmegaConf.merge(OmegaConf.structured(schema), plain))
    except (MissingMandatoryValue, ConfigKeyError) as error:
        raise SinrtrackError(f"{error.full_key} has no value: give {error.full_key}=...") from None
    except OmegaConfBaseException as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise SinrtrackError(f"{error.full_key or 'config'}: {reason}; see `sinrtrack run --help`") from None


def _check_keys(kind: Any, value: Any, path: str) -> None:
    """OmegaConf refuses these mistakes too, but names neither the place nor the valid keys."""
    if NoneType in get_args(kind) and value is not None:
        kind = get_args(kind)[0]
    if is_dataclass(kind):
        if not isinstance(value, dict):
            raise SinrtrackError(
                f"{path} is {value!r}: give its keys, {', '.join(f.name for f in fields(kind))}"
            )
        hints = get_type_hints(kind)
        for key, inner in value.items():
            place = f"{path}.{key}".lstrip(".")
            if key not in hints:
                refuse_compare_key(kind, place)
                raise SinrtrackError(f"{place} is not a setting: {suggest(key, hints)}")
            _check_keys(hints[key], inner, place)
            if hints[key] in (int, int | None) and isinstance(inner, float) and inner.is_integer():
                value[key] = int(inner)  # as in num_slots=1e4
    elif get_origin(kind) is list:
        if not isinstance(value, list):
            raise SinrtrackError(f"{path} is {value!r}: give a list in square brackets")
        for index, inner in enumerate(value):
            _check_keys(get_args(kind)[0], inner, f"{path}[{index}]")
    elif get_origin(kind) is dict:
        if not isinstance(value, dict):
            raise SinrtrackError(f"{path} is {value!r}: to add a file of yours, write +{path}={value}")
    elif isinstance(value, dict | list):
        raise SinrtrackError(f"{path} is {value!r}: give a single value")


def in_schema(kind: Any, key: str) -> bool:
    """Whether the schema has a dotted key, even if no config file sets it."""
    for part in key.split("."):
        kind = get_type_hints(kind).get(part) if is_dataclass(kind) else None
    return kind is not None
