"""``sinrtrack estimate`` and ``sinrtrack export``. The slow imports wait until a command runs."""

import argparse
import sys
from pathlib import Path

from sinrtrack.logs.options import DEFAULT_CBS, DEFAULT_DELAY, ESTIMATORS, TRACES_FILE
from sinrtrack.logs.outputs import check_outputs, write_output
from sinrtrack.logs.roles import DIRECTIONS, USUAL_NAMES
from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.tabular.source import STANDARD_STREAM, read_source

_ESTIMATE_DECIMALS, _EXPORT_DECIMALS = 3, 4


def add_estimate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "log",
        metavar="LOG",
        help="a table (CSV, TSV, xlsx), ns-3 RxPacketTrace.txt, srsRAN gnb.log or feedback.nc; "
        "it may be gzipped, or - for standard input",
    )
    add(
        "--mcs-table",
        type=int,
        metavar="N",
        help="1 (up to 64-QAM) or 2 (256-QAM); needed unless the log has it",
    )
    add("--direction", choices=DIRECTIONS, help="the downlink (the default) or the uplink")
    add("--out", metavar="CSV", help="write a row for each transmission here, or - for standard output")
    add("--page", metavar="HTML", help="write a page with a plot for each UE here")
    add("--estimator", choices=ESTIMATORS, default=ESTIMATORS[0], help="ours (the default), or the paper's")
    add(
        "--delay",
        type=int,
        metavar="SLOTS",
        help=f"slots until a block's feedback is usable (default: the log's, else {DEFAULT_DELAY})",
    )
    add("--cbs", type=int, metavar="BITS", help=f"code block size (default: the log's, else {DEFAULT_CBS})")
    add(
        "--bler-curves",
        type=Path,
        metavar="CSV",
        help="your own curves: mcs, center_db, scale_db, and optionally mcs_table and cbs",
    )
    add(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=f"read a role from this column, or from none if NAME is empty; repeatable. "
        f"Roles: {', '.join(USUAL_NAMES)}",
    )
    add(
        "--slot-length",
        type=float,
        metavar="TIME",
        help="for a log with times but no slots, in the time column's unit "
        "(default: from the gaps between rows)",
    )


def run_estimate(args: argparse.Namespace) -> None:
    check_outputs([args.out, args.page], [args.log, args.bler_curves, _traces_beside(args.log)])
    columns = _named_columns(args.column)
    source = read_source(args.log)  # before the imports, so that a refusal is quick

    from sinrtrack.logs.curves import read_curves
    from sinrtrack.logs.estimate import Method, estimate
    from sinrtrack.logs.interpret import Reading
    from sinrtrack.logs.read import read_log
    from sinrtrack.logs.summary import summarise
    from sinrtrack.support.tabular.write import csv_blocks

    method = Method(args.estimator, args.delay, args.cbs)
    log = read_log(source, Reading(args.mcs_table, columns, args.slot_length, args.direction))
    del source
    estimates = estimate(log, method, read_curves(args.bler_curves, log) if args.bler_curves else None)
    summary = summarise(log, method, estimates)
    if args.out:
        write_output(args.out, csv_blocks(estimates.rows, _ESTIMATE_DECIMALS))
    if args.page:
        from sinrtrack.logs.page import page_html

        write_output(args.page, [page_html(log, estimates, summary).encode(errors="replace")])
    written = [name for name in (args.out, args.page) if name]
    ending = f"Wrote {' and '.join(written)}" if written else "Add --out estimates.csv to keep the estimates."
    if STANDARD_STREAM in written:
        print(summary.text(), file=sys.stderr)
    else:
        encoding = sys.stdout.encoding or "utf-8"
        print(f"{summary.text()}\n{ending}".encode(encoding, "backslashreplace").decode(encoding), flush=True)
    for message in estimates.warnings:
        print(f"Warning: {message}.", file=sys.stderr)


def add_export_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("feedback", metavar="FEEDBACK", help="the feedback.nc of a run")
    parser.add_argument(
        "--out", metavar="CSV", required=True, help="the table to write, or - for standard output"
    )


def run_export(args: argparse.Namespace) -> None:
    check_outputs([args.out], [args.feedback, _traces_beside(args.feedback)])

    from sinrtrack.logs.formats.run_feedback import feedback_frame
    from sinrtrack.support.tabular.write import csv_blocks

    frame = feedback_frame(read_source(args.feedback))
    write_output(args.out, csv_blocks(frame, _EXPORT_DECIMALS))
    if args.out != STANDARD_STREAM:
        print(f"Wrote {len(frame):,} rows to {args.out}")


def _traces_beside(log: str) -> Path:
    return Path(log).parent / TRACES_FILE


def _named_columns(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        role, equals, name = (part.strip() for part in pair.partition("="))
        if not equals or role.lower() in columns:
            raise SinrtrackError(f"--column is {pair!r}: give each role once, as in --column nack=errors")
        columns[role.lower()] = name
    return columns
