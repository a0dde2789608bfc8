"""``python -m scripts.manual.examples``: run the pages whose examples draw pictures, and keep the pictures.

The tests run every page's examples through ``run_page`` too.
"""

import os
import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib

from scripts.manual.blocks import ROOT, write_blocks
from sinrtrack.files import write_bytes

CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w./-]+\.\w+)\n")
SHOWN_ONLY = {"c", "text", "yaml", "csv", "xml", "json"}
TUTORIAL = ROOT / "docs/tutorial.md"
# For each page, the files that its examples write and their names in docs/pictures.
PICTURES = {
    TUTORIAL: {
        "outputs/estimates.png": "tutorial_estimates.png",
        "outputs/time_line.png": "tutorial_time_line.png",
    },
    ROOT / "docs/how-to/channels.md": {"channel_profile.png": "channel_profile.png"},
}
# The tutorial shows these tables of its examples, each in the block named for the variable.
TUTORIAL_TABLES = ("table", "untuned", "losses", "tuned", "settings")


def run_page(page: Path) -> dict[str, Any]:
    """Run the page's blocks in order in the working folder, and return their Python variables.

    A block whose first line is a comment with a file's name is saved as that file instead.
    """
    names = {"__name__": "__main__"}
    activated = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, text in CODE_BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved_as := FILE_NAME.match(text):
            Path(saved_as[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(saved_as[1]).write_text(text[saved_as.end() :], encoding="utf-8")
        elif language == "python":
            exec(compile(text, f"an example in {page.name}", "exec"), names)
        elif language not in SHOWN_ONLY:
            assert language in ("bash", "sh"), "say whether this block is python, bash or text"
            subprocess.run(["bash", "-euo", "pipefail", "-c", text], env=activated, check=True, timeout=900)
    return names


def share_cache(folder: Path) -> None:
    """Let the examples that run in ``folder`` use the checkout's cache."""
    (ROOT / "outputs/cache").mkdir(parents=True, exist_ok=True)
    (folder / "outputs").mkdir()
    (folder / "outputs/cache").symlink_to(ROOT / "outputs/cache")


def main() -> None:
    matplotlib.use("agg")
    for page, pictures in PICTURES.items():
        with TemporaryDirectory() as scratch, chdir(scratch):
            share_cache(Path(scratch))
            names = run_page(page)
            for made, picture in pictures.items():
                write_bytes(ROOT / "docs/pictures" / picture, Path(made).read_bytes())
        if page == TUTORIAL:
            printed = {name: f"```text\n{names[name].to_string()}\n```" for name in TUTORIAL_TABLES}
            write_blocks([page], printed)


if __name__ == "__main__":
    main()
