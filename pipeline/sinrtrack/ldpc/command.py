"""``sinrtrack ldpc-curves``: simulate the BLER curves into a counts file, or finish one."""

import argparse
from pathlib import Path

from sinrtrack.errors import require_integer
from sinrtrack.ldpc.settings import BATCH_BLOCKS, MAX_BLOCKS, NUM_MCS, Settings
from sinrtrack.sionna_version import require_tensorflow

NUMBERS = {
    "target_errors": "stop a point once it has this many block errors",
    "max_blocks": f"or this many blocks, rounded up to a multiple of {BATCH_BLOCKS}",
    "seed": "of the bits and noise",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "the CSV to write; an unfinished one is resumed"
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=text)
    text = f"simulate only these MCSs now (default: all, 0 to {NUM_MCS - 1})"
    parser.add_argument("--mcs", type=int, nargs="+", default=range(NUM_MCS), help=text)
    for name, text in NUMBERS.items():
        flag, default = f"--{name.replace('_', '-')}", getattr(Settings, name)
        parser.add_argument(flag, type=int, default=default, metavar="N", help=f"{text} (default: {default})")


def run(args: argparse.Namespace) -> None:
    from sinrtrack.ldpc.resume import finish_curves

    settings = Settings(
        seed=require_integer("--seed", args.seed, 0),
        target_errors=require_integer("--target-errors", args.target_errors, 1),
        max_blocks=require_integer("--max-blocks", args.max_blocks, BATCH_BLOCKS, MAX_BLOCKS),
    )
    wanted = {require_integer("--mcs", mcs, 0, NUM_MCS - 1) for mcs in args.mcs}
    require_tensorflow("sinrtrack ldpc-curves")
    finish_curves(args.out.expanduser(), settings, wanted)
