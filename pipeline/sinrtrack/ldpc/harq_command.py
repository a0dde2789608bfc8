"""``sinrtrack fit-harq``: simulate the decoder's thresholds under HARQ, and fit ``ir_ldpc`` to them."""

import argparse
import os
import sys
from pathlib import Path

from sinrtrack.errors import require_integer
from sinrtrack.sionna_version import require_tensorflow


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "the folder for harq_thresholds.csv, which is resumed if it is there, and ir_ldpc.csv"
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help=text)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the simulation (default: 0)")


def run(args: argparse.Namespace) -> None:
    from sinrtrack.files import write_text
    from sinrtrack.ldpc import thresholds
    from sinrtrack.ldpc.harq_fit import error_table, fit_constants
    from sinrtrack.link.harq import LDPC_CONSTANTS

    seed, folder = require_integer("--seed", args.seed, 0), args.out.expanduser()
    path = folder / thresholds.SHIPPED.name
    rows = thresholds.read_thresholds(path) if path.exists() else []
    thresholds.write_thresholds(path, rows)  # so that a folder that cannot be written is refused at once
    missing = sorted(set(thresholds.all_mcss()) - {row[:2] for row in rows})
    for position, (bits_per_symbol, rate) in enumerate(missing, start=1):
        require_tensorflow("sinrtrack fit-harq")
        os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
        print(f"[{position}/{len(missing)}] {2**bits_per_symbol}-QAM at rate {rate:.3f}", file=sys.stderr)
        rows += thresholds.simulate_thresholds(bits_per_symbol, rate, seed)
        thresholds.write_thresholds(path, rows)

    table = thresholds.as_table(rows)
    constants = fit_constants(table)
    write_text(folder / LDPC_CONSTANTS.name, constants.to_csv(lineterminator="\n"))
    print("The rule's errors on the MCSs that it was not fitted on:")
    print(error_table(constants, table).round(2).to_string(index=False))
