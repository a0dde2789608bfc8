"""``sinrtrack.run``, ``compare`` and ``trace``: the commands, called from a script or a notebook."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from sinrtrack.commands.launch import Launch, start
from sinrtrack.commands.result import PathLike, Run
from sinrtrack.config.user_modules import forget_our_imports
from sinrtrack.errors import SinrtrackError

if TYPE_CHECKING:
    import xarray as xr

    from sinrtrack.traces.channels import Channels

Factories = Mapping[str, Callable[..., Any]]


def run(
    overrides: Sequence[str] = (),
    *,
    schemes: Factories | None = None,
    estimators: Factories | None = None,
    out: PathLike | None = None,
    config_dir: PathLike | None = None,
) -> Run:
    """Do what ``sinrtrack run`` does, and return its results.

    Args:
        overrides: As on the command line, such as ``["experiment=smoke", "seed=2"]``.
        schemes: More schemes, by name. Each is a class or any factory, which is called for each UE with
            those of ``bler``, ``delay``, ``bler_target`` and ``rng`` that it names. Their results are
            computed afresh in every call.
        estimators: More estimators, in the same way.
        out: The run's folder. The default is a new one under ``outputs/runs``.
        config_dir: A folder of your own config files, as ``--config-dir``.

    Raises:
        SinrtrackError: For any mistake in the arguments or in your classes.

    Examples:
        >>> small = ["traces=ar1", "ues.count=2", "num_slots=200", "execution.workers=1"]
        >>> run([*small, "studies.only=[table1]"]).table("table1").scheme.tolist()
        ['olla_2', 'olla_1', 'nolla_2', 'nolla_1', 'lts', 'salad']
    """
    return call("run", overrides, out, config_dir, scheme=schemes, estimator=estimators)


def compare(
    overrides: Sequence[str] = (),
    *,
    schemes: Factories | None = None,
    out: PathLike | None = None,
    config_dir: PathLike | None = None,
) -> Run:
    """Do what ``sinrtrack compare`` does, and return its results, such as ``table("leaderboard")``.

    Args:
        overrides: As on the command line, such as ``["conditions=[harq,flat]"]``.
        schemes: More schemes, by name, as for ``run``.
        out: The comparison's folder. The default is ``outputs/compare``.
        config_dir: A folder of your own config files, as ``--config-dir``.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> small = ["traces=ar1", "ues.count=2", "num_slots=200", "execution.workers=1"]
        >>> with TemporaryDirectory() as out:
        ...     result = compare([*small, "conditions=[harq]", "leaderboard.only=[olla_1]"], out=out)
        >>> result.table("leaderboard").scheme.tolist()
        ['olla_1']
    """
    return call("compare", overrides, out, config_dir, default_out="outputs/compare", scheme=schemes)


def trace(
    overrides: Sequence[str] = (), *, out: PathLike | None = None, config_dir: PathLike | None = None
) -> "xr.Dataset":
    """Compute the true SINR, and nothing more. It is ``sinr_db[ue, slot]``, in dB, as in ``traces.nc``.

    Args:
        overrides: As on the command line, such as ``["scene=munich", "ues.count=5"]``.
        out: A folder in which to keep ``traces.nc``. By default the file is not kept.
        config_dir: A folder of your own config files, as ``--config-dir``.

    Examples:
        >>> trace(["traces=ar1", "ues.count=2", "num_slots=200", "execution.workers=1"]).sinr_db.shape
        (2, 200)
    """
    with TemporaryDirectory() as scratch:
        return call("trace", overrides, out, config_dir, default_out=scratch).traces


def trace_channels(
    overrides: Sequence[str] = (), *, out: PathLike | None = None, config_dir: PathLike | None = None
) -> "Channels":
    """Trace as ``trace`` does, and keep the paths, which give the MIMO channel at any slot and frequency.

    Args:
        overrides: As on the command line, such as ``["scene=munich", "radio.ue_polarization=VH"]``.
        out: A folder in which to keep ``traces.nc`` and ``paths.nc``, for ``open_run(out).channels``.
        config_dir: A folder of your own config files, as ``--config-dir``.

    Examples:
        >>> channels = trace_channels(["experiment=smoke", "ues.count=1", "radio.ue_polarization=VH"])
        >>> channels.cfr(ue=0, slots=range(10), frequencies_hz=[-50e6, 0, 50e6]).shape
        (10, 2, 2, 16, 3)
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        keeping = [*_listed(overrides), "++tracer.keep_paths=true"]
        return call("trace", keeping, out, config_dir, default_out=scratch).channels


def call(
    name: str,
    overrides: Sequence[str],
    out: PathLike | None,
    config_dir: PathLike | None,
    default_out: str | None = None,
    **groups: Factories | None,
) -> Run:
    """Run the command ``name``. ``groups`` holds the user's objects for each group of the config."""
    config, launch = prepare(name, overrides, out, config_dir, default_out)
    for group, factories in groups.items():
        _add(group, getattr(config, group), {} if factories is None else factories)
    path_before = sys.path[:]
    try:
        start(name, config, launch)
    finally:
        sys.path[:] = path_before
        forget_our_imports()
    return Run(launch.folder)


def prepare(
    name: str,
    overrides: Sequence[str],
    out: PathLike | None,
    config_dir: PathLike | None,
    default_out: str | None = None,
) -> tuple[Any, Launch]:
    """A command's typed config, and its launch."""
    from sinrtrack.config.composing import compose, explained, new_run_id, prepared
    from sinrtrack.config.schema import config_of, typed

    config_name, schema = config_of(name)
    typed_in = _listed(overrides)
    own_folders = [] if config_dir is None else [_config_folder(config_dir)]
    with explained(config_name, schema):
        search = [f"hydra.searchpath=[{prepared(f'_=file://{folder}')[2:]}]" for folder in own_folders]
        composed = compose(config_name, [*map(prepared, typed_in), *search])
        if out is None and any(word.lstrip("+").startswith("hydra.run.dir=") for word in typed_in):
            out = composed.hydra.run.dir
        config = typed(composed, schema)
    folder = _path("out", out or default_out or f"outputs/runs/{new_run_id()}")
    return config, Launch(folder, typed_in, (str(Path.cwd()), *own_folders))


def _listed(overrides: Any) -> list[str]:
    listed = [overrides] if isinstance(overrides, str) else overrides
    if not isinstance(listed, Sequence) or not all(isinstance(word, str) for word in listed):
        raise SinrtrackError(f'overrides is {overrides!r}: give a list of strings, such as ["seed=2"]')
    for word in listed:
        if word.startswith("-"):
            raise SinrtrackError(
                f"{word} is a flag of the command: here, use config_dir= or sweep with a loop"
            )
    return list(listed)


def _path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise SinrtrackError(f"{name} is {value!r}: give a folder's path")
    return Path(value).expanduser().absolute()


def _config_folder(config_dir: PathLike) -> str:
    from sinrtrack.config.composing import refuse_shadowed

    folder = _path("config_dir", config_dir)
    if not folder.is_dir():
        raise SinrtrackError(f"config_dir is {folder}, which is not a folder: check the path")
    refuse_shadowed(str(folder))
    return str(folder)


def _add(group: str, entries: dict[str, Any], factories: Factories) -> None:
    """An override such as ``+scheme.mine.label=Mine`` has already made an entry, which gains its target."""
    from sinrtrack.config.in_memory import InMemory

    if not isinstance(factories, Mapping) or not all(isinstance(name, str) for name in factories):
        raise SinrtrackError(f'{group}s is {factories!r}: give names and classes, as in {{"mine": MyClass}}')
    for name, factory in factories.items():
        entry = entries.setdefault(name, {})
        if not isinstance(entry, dict) or "_target_" in entry:
            raise SinrtrackError(
                f"the name {group}.{name} is taken: choose another, or drop it with ~{group}.{name}"
            )
        entry["_target_"] = InMemory.of(f"{group}.{name}", factory)
    # No worker could import __main__, and importing a script by its name would run it again.
    main = sys.modules["__main__"]
    main_names = ("__main__", Path(getattr(main, "__file__", "__main__")).stem)
    for name, entry in entries.items():
        home, _, inner = str(entry.get("_target_") if isinstance(entry, dict) else "").partition(".")
        if home in main_names and hasattr(main, inner):
            entry["_target_"] = InMemory.of(f"{group}.{name}", getattr(main, inner))
