"""A page's generated parts, each between ``<!-- NAME -->`` and ``<!-- /NAME -->``."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from sinrtrack.files import write_text

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^<!-- (\S+) -->\n(.*?)^<!-- /\1 -->$", re.DOTALL | re.MULTILINE)

Blocks = dict[str, str]


def read_blocks(page: Path) -> Blocks:
    return {name: text.strip() for name, text in BLOCK.findall(page.read_text(encoding="utf-8"))}


def write_blocks(pages: Sequence[Path], blocks: Mapping[str, str]) -> None:
    """Replace those of the pages' blocks that are given, and keep the others."""
    if homeless := set(blocks).difference(*map(read_blocks, pages)):
        raise SystemExit(f"no page has a place for {', '.join(sorted(homeless))}: add its two markers")

    def filled(found: re.Match[str]) -> str:
        name = found[1]
        return (
            f"<!-- {name} -->\n\n{blocks[name].strip()}\n\n<!-- /{name} -->" if name in blocks else found[0]
        )

    for page in pages:
        write_text(page, BLOCK.sub(filled, page.read_text(encoding="utf-8")))
