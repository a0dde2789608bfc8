"""A page's generated parts, each between ``<!-- NAME -->`` and ``<!-- /NAME -->``."""

import re
from collections.abc import Mapping
from pathlib import Path

from sinrtrack.files import write_text

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"^<!-- (\S+) -->\n(.*?)^<!-- /\1 -->$", re.DOTALL | re.MULTILINE)


def read_blocks(page: Path) -> dict[str, str]:
    return {name: text.strip() for name, text in _BLOCK.findall(page.read_text(encoding="utf-8"))}


def write_blocks(page: Path, blocks: Mapping[str, str]) -> None:
    """Replace those of the page's blocks that are given, and keep the others."""

    def filled(found: re.Match[str]) -> str:
        name = found[1]
        return (
            f"<!-- {name} -->\n\n{blocks[name].strip()}\n\n<!-- /{name} -->" if name in blocks else found[0]
        )

    write_text(page, _BLOCK.sub(filled, page.read_text(encoding="utf-8")))
