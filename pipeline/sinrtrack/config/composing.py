"""What users type, on its way into Hydra, and Hydra's failures as one line."""

import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException, MissingConfigException
from hydra.version import VersionBase
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from sinrtrack.config.schema import Config, in_schema, refuse_compare_key, typed
from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.files import shipped_folder, write_error

CONF = shipped_folder("conf")


def new_run_id() -> str:
    return f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:6]}"


def compose(config_name: str, overrides: list[str]) -> DictConfig:
    """Leaves Hydra as it was, even inside the user's own Hydra application."""
    instances, kinds = Singleton._instances, (GlobalHydra, JobRuntime, VersionBase)
    theirs: dict[type, Singleton] = {kind: instances.pop(kind) for kind in kinds if kind in instances}
    try:
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            return hydra.compose(config_name, overrides, return_hydra_config=True)
    finally:
        for kind in kinds:
            instances.pop(kind, None)
        instances.update(theirs)


@cache
def default_config() -> Config:
    """That of ``sinrtrack run`` with no override, which is the paper's. Do not change it."""
    return typed(compose("config", []))


def prepared(override: str) -> str:
    """Quote what Hydra's grammar has no letters for, such as é, and refuse a group set to no name."""
    key, equals, value = override.partition("=")
    if not key or not key.isascii():
        raise SinrtrackError(
            f"{override} has no valid key: write key=value, with the key in ASCII; a label takes any text"
        )
    group = key.lstrip("+").partition("@")[0]
    is_group = group.startswith("hydra/") or group in {path.name for path in CONF.glob("*/")}
    if is_group and re.fullmatch(r"(?i)null|true|false|nan|inf|[-+.\d_e]*|\{.*", value):
        options = sorted(path.stem for path in (CONF / group).glob("*.yaml"))
        raise SinrtrackError(
            f"{group} is {value!r}, which names no config: {suggest(value, options or ['its files'])}"
        )
    if not equals or _parses(value):
        return override
    text = r"[^,:{}\[\]]+" if value.startswith("{") else r"[^,\[\]]+" if value.startswith("[") else "[^,]+"
    return f"{key}=" + re.sub(rf""" *'[^']*'| *"[^"]*"|{text}""", _quoted, value)


def _quoted(piece: re.Match[str]) -> str:
    text = piece[0].strip()
    return text if _parses(text) else '"' + re.sub(r"\\(.)", r"\1", text).replace('"', r"\"") + '"'


def _parses(value: str) -> bool:
    try:
        return bool(OverridesParser.create().parse_overrides([f"key={value}"]))
    except HydraException:
        return False


def refuse_shadowed(folder: str) -> None:
    """Hydra searches --config-dir last, and would silently prefer our file of the same name."""
    for ours in CONF.glob("*/*.yaml"):
        theirs = Path(folder) / ours.relative_to(CONF)
        if theirs.is_file() and theirs.read_bytes() != ours.read_bytes():
            raise SinrtrackError(f"{theirs} has a built-in config's name and would be ignored: rename it")


@contextmanager
def explained(config_name: str, schema: type) -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        key = re.search(r"Could not override '([^']*)'", str(error))
        raise SinrtrackError(_explain_key(key[1], config_name, schema) if key else _explain(error)) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno is not None:
            raise write_error(error.filename or "the run's folder", error) from None
        # This is how OmegaConf refuses a file that is not a mapping.
        raise SinrtrackError(
            f"a config file is not valid ({error}): write it as `key: value` lines"
        ) from None


def _explain(error: BaseException) -> str:
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        extra = " (submitit needs the extra [slurm])" if "submitit" in name else ""
        return f"there is no {group} named {name!r}{extra}: {suggest(name, error.options)}"
    lines = [line.strip() for line in str(error).splitlines() if line.strip() and "https://" not in line]
    if error.__cause__ and not isinstance(error.__cause__, HydraException):
        lines[1:] = str(error.__cause__).splitlines()[:1]
    return f"{' '.join(lines[:4]).rstrip('.')}; see `sinrtrack run --help`"


def _explain_key(key: str, config_name: str, schema: type) -> str:
    if key in ("scheme", "estimator"):
        return f"a {key} is added to the others: write +{key}=NAME"
    refuse_compare_key(schema, key)
    node: Any = compose(config_name, [])
    prefix = ""
    for part in key.split("."):
        if part not in node and in_schema(schema, key):
            return f"{key} is not set in the chosen config files: add it with +{key}=..."
        if not isinstance(node.get(part), DictConfig):
            break
        node, prefix = node[part], f"{prefix}{part}."
    known = [f"{prefix}{name}" for name in node]
    return f"{key} is not a setting: {suggest(key, known if prefix else [*known, 'experiment'])}"
