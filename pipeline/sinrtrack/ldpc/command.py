"""``sinrtrack ldpc-curves``: simulate the BLER curves into a counts file, or finish one."""

import argparse
import os
import sys
from pathlib import Path

from filelock import FileLock

from sinrtrack.errors import SinrtrackError, require_integer
from sinrtrack.files import write_error
from sinrtrack.ldpc.counts import Counts, Point, read_counts, write_counts
from sinrtrack.ldpc.settings import BATCH_BLOCKS, MAX_BLOCKS, NUM_MCS, Settings
from sinrtrack.ldpc.sweep import next_sinr_db, simulate_point, unfinished_mcs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="the CSV to write; an unfinished one is resumed",
    )
    parser.add_argument(
        "--mcs",
        type=int,
        nargs="+",
        default=range(NUM_MCS),
        help=f"simulate only these MCSs now (default: all, 0 to {NUM_MCS - 1})",
    )
    parser.add_argument(
        "--target-errors",
        type=int,
        default=Settings.target_errors,
        metavar="N",
        help="stop a point once it has this many block errors (default: %(default)s)",
    )
    parser.add_argument(
        "--max-blocks",
        type=int,
        default=Settings.max_blocks,
        metavar="N",
        help=f"or this many blocks, rounded up to a multiple of {BATCH_BLOCKS} (default: %(default)s)",
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=Settings.seed,
        metavar="N",
        help="of the bits and noise (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> None:
    settings = Settings(
        seed=require_integer("--seed", args.seed, 0),
        target_errors=require_integer("--target-errors", args.target_errors, 1),
        max_blocks=require_integer("--max-blocks", args.max_blocks, BATCH_BLOCKS, MAX_BLOCKS),
    )
    wanted = {require_integer("--mcs", mcs, 0, NUM_MCS - 1) for mcs in args.mcs}
    path = args.out.expanduser()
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
