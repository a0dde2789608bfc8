"""``python -m scripts.manual.reference``: write the pages that follow from the code alone."""

import argparse
import re
from pathlib import Path

import jupytext
import nbformat

import sinrtrack
from scripts.manual.blocks import BLOCK, ROOT
from scripts.manual.diagrams import chain, packages
from scripts.manual.keys import keys
from sinrtrack.cli.commands import _parser
from sinrtrack.commands.launch import COMMANDS
from sinrtrack.files import write_text
from sinrtrack.results.text_tables import markdown

NOTICE = "<!-- Written by `make docs`: edit the source instead. -->"
# Public, but not in the package's root.
OTHER_NAMES = ["sinrtrack.commands.result.Run", "sinrtrack.traces.channels.Channels"]


def generated() -> dict[Path, str]:
    return {
        ROOT / "docs/reference/api.md": _page(api()),
        ROOT / "docs/reference/commands.md": _page(commands()),
        ROOT / "docs/reference/keys.md": _page(keys()),
        ROOT / "docs/pictures/packages.svg": packages(),
        ROOT / "docs/pictures/chain.svg": chain(),
        ROOT / "examples/tutorial.ipynb": notebook(),
    }


def api() -> list[str]:
    names = sorted((f"sinrtrack.{name}" for name in sinrtrack.__all__), key=lambda name: not name.islower())
    return [
        "# Python API",
        "These names are public, and so are the [commands](commands.md), the [keys](keys.md) and the "
        "[files](../formats.md). Other submodules are internal. `make docs` fills this page from the "
        "docstrings, which `help(sinrtrack.run)` shows too. A bad argument raises `SinrtrackError`, a "
        "`ValueError`, and changes nothing.",
        *(f"::: {name}" for name in names + OTHER_NAMES),
    ]


def commands() -> list[str]:
    parts = [
        "# Commands",
        "A mistake gives one line that names its cause, and the exit status 2. "
        "[Configuration](../configuration.md) explains the overrides.",
    ]
    (subcommands,) = (one for one in _parser()._actions if isinstance(one, argparse._SubParsersAction))
    for name, parser in subcommands.choices.items():
        parts.append(f"## sinrtrack {name}")
        if name in COMMANDS:
            does = COMMANDS[name].partition(";")[0]
            usage = f"sinrtrack {name} [-m] [--config-dir DIR] [group=option ...] [key=value ...]"
            parts += [f"{does[0].upper()}{does[1:]}.", f"```text\n{usage}\n```"]
        else:
            rows = [_argument(action) for action in parser._actions if action.dest != "help"]
            header, rule, *lines = markdown([["Argument", "Meaning"], *rows]).splitlines()
            lines = [re.sub(r"^\| (.*?) \|", _as_code, line) for line in lines]
            parts += [str(parser.description), "\n".join([header, rule, *lines])]
    return parts


def _argument(action: argparse.Action) -> list[str]:
    value = "{" + ",".join(map(str, action.choices)) + "}" if action.choices else action.metavar
    words = [*action.option_strings, str(value or action.dest.upper()) if action.nargs != 0 else ""]
    required = " (required)" if action.required and action.option_strings else ""
    more = " ..." if action.nargs in ("+", "*") else ""
    return [" ".join(filter(None, words)) + more, (action.help or "") % vars(action) + required]


def _as_code(cell: re.Match[str]) -> str:
    return "| `" + re.sub(r"\\([^|])", r"\1", cell[1]) + "` |"


def notebook() -> str:
    """The tutorial, less the pictures and the printed text that its cells make."""
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    page = re.sub(r"^!\[.*\)\n\n?", "", BLOCK.sub("", page), flags=re.MULTILINE)
    cells = jupytext.reads(re.sub(r"\]\((?!https?:|#)", "](../docs/", page), "md").cells
    for number, cell in enumerate(cells):
        cell.id, cell.metadata = f"cell-{number}", {}
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})) + "\n"


def _page(parts: list[str]) -> str:
    return "\n\n".join([parts[0], NOTICE, *parts[1:]]) + "\n"


if __name__ == "__main__":
    for path, text in generated().items():
        write_text(path, text)
