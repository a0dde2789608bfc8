"""The commands that take Hydra's overrides. Each is one entry here, for the shell and for Python alike."""

from pathlib import Path
from typing import NamedTuple


class Command(NamedTuple):
    """Code is named and not imported, so that ``--help`` answers at once."""

    help: str
    work: str  # a function of the typed config and a Launch
    sweep_summary: str | None = None  # a function of a sweep's folder and its jobs
    config_name: str = "config"  # the primary file in conf/
    schema: str = "sinrtrack.config.schema:Config"


class Launch(NamedTuple):
    """How a command was called."""

    folder: Path
    overrides: list[str]
    search_path: tuple[str, ...]  # where users' classes are looked for
    parallel_jobs: int = 1


COMMANDS = {
    "run": Command(
        "run the chain from the scene to the report; takes Hydra's flags and overrides",
        "sinrtrack.commands.reproduce:reproduce",
        "sinrtrack.sweep.summary:summarise",
    ),
    "compare": Command(
        "rank link-adaptation schemes in a real cell's conditions; takes Hydra's flags and overrides",
        "sinrtrack.commands.comparison:compare",
        "sinrtrack.sweep.summary:summarise_comparisons",
        config_name="compare",
        schema="sinrtrack.config.schema:CompareConfig",
    ),
    "trace": Command(
        "compute the SINR traces and nothing more; takes the same overrides as run",
        "sinrtrack.commands.traces_only:write_traces",
    ),
    "preview": Command(
        "draw a scene's coverage map, sites and routes; takes the same overrides as run",
        "sinrtrack.commands.preview:preview",
    ),
}
