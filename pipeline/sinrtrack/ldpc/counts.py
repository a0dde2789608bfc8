"""The counts file: a CSV of simulated points, under one line with the format version and the settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import write_text
from sinrtrack.ldpc.settings import MAX_BLOCKS, NUM_MCS
from sinrtrack.link.true_link import GRID_DB

COUNTS_VERSION = "1"
MAX_FILE_BYTES = 1_000_000  # the shipped file has about 1% of this
_TITLE = "# sinrtrack ldpc-curves"
_COLUMNS = "mcs,sinr_db,blocks,errors"
_REMEDY = "make a new file with `sinrtrack ldpc-curves --out FILE`"


class Point(NamedTuple):
    mcs: int
    sinr_db: float
    blocks: int
    errors: int

    @property
    def bler(self) -> float:
        return self.errors / self.blocks


@dataclass(frozen=True)
class Counts:
    settings: dict[str, str]
    points: frozenset[Point] = frozenset()

    def curve(self, mcs: int) -> list[Point]:
        """The points of one MCS, by rising SINR."""
        return sorted(point for point in self.points if point.mcs == mcs)


def write_counts(path: Path, counts: Counts) -> None:
    """Write atomically, and in an order that does not depend on how the work was split."""
    fields = {"format_version": COUNTS_VERSION} | counts.settings
    title = " ".join([_TITLE, *(f"{name}={value}" for name, value in fields.items())])
    rows = [",".join(map(str, point)) for point in sorted(counts.points)]
    write_text(path, "\n".join([title, _COLUMNS, *rows, ""]))


def read_counts(path: Path) -> Counts:
    lines = _read_lines(path)
    settings = dict(field.partition("=")[::2] for field in lines[0].removeprefix(_TITLE).split())
    found = settings.pop("format_version", "none")
    if found != COUNTS_VERSION:
        raise SinrtrackError(
            f"{path} has format version {found} and this sinrtrack reads {COUNTS_VERSION}: {_REMEDY}"
        )
    if lines[1:2] != [_COLUMNS]:
        raise SinrtrackError(f"{path}, line 2: the columns must be {_COLUMNS}; restore them, or {_REMEDY}")
    points: dict[tuple[int, float], Point] = {}
    for number, line in enumerate(lines[2:], start=3):
        point = _parse(line)
        if point is None or point[:2] in points:
            raise SinrtrackError(
                f"{path}, line {number}: {line[:60]!r} is {'a repeated' if point else 'not a valid'} point; "
                "delete the line, and `sinrtrack ldpc-curves` simulates what is missing"
            )
        points[point[:2]] = point
    return Counts(settings, frozenset(points.values()))


def _read_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SinrtrackError(f"cannot read {path}: {error.strerror}; check the path, or {_REMEDY}") from error
    text = content.decode("utf-8-sig", errors="replace")
    if not text.startswith(_TITLE):
        raise SinrtrackError(f"{path} is not a file of LDPC counts: check the path, or {_REMEDY}")
    if len(content) > MAX_FILE_BYTES:
        raise SinrtrackError(f"{path} is over the limit of {MAX_FILE_BYTES:,} bytes: {_REMEDY}")
    return text.rstrip().splitlines()


def _parse(line: str) -> Point | None:
    try:
        mcs, sinr_db, blocks, errors = line.split(",")
        point = Point(int(mcs), float(sinr_db), int(blocks), int(errors))
    except ValueError:
        return None
    in_range = 0 <= point.mcs < NUM_MCS and GRID_DB[0] <= point.sinr_db <= GRID_DB[-1]
    possible = 0 < point.blocks <= MAX_BLOCKS and 0 <= point.errors <= point.blocks
    return point if in_range and possible else None
