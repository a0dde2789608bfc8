"""Start one of the commands that take Hydra's overrides, from the shell and from Python alike.

Each command's module is imported only when it starts, so that ``--help`` and a typing error answer at once.
"""

from pathlib import Path
from typing import Any, NamedTuple

COMMANDS = {
    "run": "reproduce the paper, from the scene to the report; takes Hydra's flags and overrides",
    "compare": "rank link-adaptation schemes in a real cell's conditions; takes Hydra's flags and overrides",
    "trace": "compute the SINR traces and nothing more; takes the same overrides as run",
    "preview": "draw a scene's coverage map, sites and routes; takes the same overrides as run",
}


class Launch(NamedTuple):
    """How a command was called."""

    folder: Path
    overrides: list[str]
    search_path: tuple[str, ...]  # where users' classes are looked for
    parallel_jobs: int = 1
    in_sweep: bool = False


def start(command: str, config: Any, launch: Launch) -> None:
    """``config`` has the type that ``config.schema.config_of(command)`` names."""
    match command:
        case "run":
            from sinrtrack.commands.reproduce import reproduce

            reproduce(config, launch)
        case "compare":
            from sinrtrack.commands.comparison import compare

            compare(config, launch)
        case "trace":
            from sinrtrack.commands.traces_only import write_traces

            write_traces(config, launch)
        case "preview":
            from sinrtrack.commands.preview import preview

            preview(config, launch)
