"""Simulate the points that a counts file lacks, saving after each."""

import os
import sys
from collections.abc import Collection
from pathlib import Path

from filelock import FileLock

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import write_error
from sinrtrack.ldpc.counts import Counts, Point, read_counts, write_counts
from sinrtrack.ldpc.settings import NUM_MCS, Settings
from sinrtrack.ldpc.sweep import next_sinr_db, simulate_point, unfinished_mcs


def finish_curves(path: Path, settings: Settings, wanted: Collection[int]) -> None:
    # Before TensorFlow loads, so that a wrong path or other settings are refused at once.
    counts = _add_points(path, settings)
    todo = [mcs for mcs in unfinished_mcs(counts) if mcs in wanted]
    for position, mcs in enumerate(todo, start=1):
        counts = _finish_curve(path, settings, mcs, f"[{position}/{len(todo)}] MCS {mcs}")
    finished = NUM_MCS - len(unfinished_mcs(counts))
    print(f"{path}: {finished} of {NUM_MCS} curves finished, {len(counts.points)} points")


def _finish_curve(path: Path, settings: Settings, mcs: int, label: str) -> Counts:
    print(f"{label}: compiling", file=sys.stderr)
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    from sinrtrack.ldpc.coded_link import CodedLink

    link = CodedLink(mcs)
    counts = _add_points(path, settings)
    while (sinr_db := next_sinr_db(mcs, counts.curve(mcs))) is not None:
        point = simulate_point(link.batch_errors, mcs, sinr_db, settings)
        counts = _add_points(path, settings, point)
        print(f"{label} at {sinr_db} dB: {point.errors} errors in {point.blocks} blocks", file=sys.stderr)
    return counts


def _add_points(path: Path, settings: Settings, *points: Point) -> Counts:
    """Merge ``points`` into the file, which is made if need be. Other runs may be adding to it too."""
    try:
        if path.is_dir():
            raise SinrtrackError(f"--out is the folder {path}: give a file, such as {path / 'ldpc.csv'}")
        if path.exists():
            read_counts(path)  # so that no lock is left beside a file that is not ours
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock")):
            is_new = not path.exists()
            counts = Counts(settings.record()) if is_new else read_counts(path)
            _require_same_settings(path, counts.settings, settings.record())
            taken = {point[:2] for point in counts.points}
            fresh = {point for point in points if point[:2] not in taken}
            counts = Counts(counts.settings, counts.points | fresh)
            if is_new or fresh:
                write_counts(path, counts)
    except OSError as error:
        raise write_error(path, error) from error
    return counts


def _require_same_settings(path: Path, found: dict[str, str], wanted: dict[str, str]) -> None:
    differences = [
        f"{name}={found.get(name)} (now {wanted.get(name)})"
        for name in wanted | found
        if found.get(name) != wanted.get(name)
    ]
    if differences:
        raise SinrtrackError(
            f"{path} was made with {', '.join(differences)}: resume with its settings, or give another --out"
        )
