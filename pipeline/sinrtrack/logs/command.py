"""``sinrtrack estimate``, ``calibrate`` and ``export``. The slow imports wait until a command runs."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from sinrtrack.errors import SinrtrackError, require_choice
from sinrtrack.logs.options import DEFAULT_CBS, DEFAULT_DELAY, ESTIMATORS, TRACES_FILE
from sinrtrack.logs.reading.roles import DIRECTIONS, ROLES
from sinrtrack.logs.writing.outputs import check_outputs, write_output
from sinrtrack.tabular.source import STANDARD_STREAM, read_source

if TYPE_CHECKING:
    from sinrtrack.logs.reading.interpret import Reading

_ESTIMATE_DECIMALS, _EXPORT_DECIMALS = 3, 4
_PLOT_KINDS = ("png", "pdf", "svg")


def add_estimate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "log",
        metavar="LOG",
        help="a table (CSV, TSV, xlsx), ns-3 RxPacketTrace.txt, srsRAN gnb.log or feedback.nc; "
        "it may be gzipped, or - for standard input",
    )
    _add_reading_arguments(parser)
    add("--out", metavar="CSV", help="write a row for each transmission here, or - for standard output")
    add("--page", metavar="HTML", help="write a page with a plot for each UE here")
    add("--smooth", action="store_true", help="use each block's own feedback and later ones' too")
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
        help="your own curves, as from calibrate: mcs, center_db, scale_db, and optionally mcs_table and cbs",
    )


def _add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--mcs-table",
        type=lambda text: int(text) if text.isdecimal() else text.lower(),
        metavar="T",
        help="NR's 1 (up to 64-QAM), 2 (256-QAM) or 3 (low rates), or lte; needed unless the log has it",
    )
    add("--direction", choices=DIRECTIONS, help="the downlink (the default) or the uplink")
    add(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=f"read a role from this column, or from none if NAME is empty; repeatable. "
        f"Roles: {', '.join(ROLES)}",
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
    source = read_source(args.log)  # before the imports, so that a refusal is quick

    from sinrtrack.logs.inference.estimate import Method, estimate
    from sinrtrack.logs.inference.receivers import own_receiver
    from sinrtrack.logs.reading.read import read_log
    from sinrtrack.logs.writing.summary import summarise
    from sinrtrack.tabular.write import csv_blocks

    method = Method(args.estimator, args.delay, args.cbs, args.smooth)
    log = read_log(source, _reading(args))
    del source
    estimates = estimate(log, method, own_receiver(args.bler_curves, log) if args.bler_curves else None)
    summary = summarise(log, method, estimates)
    if args.out:
        write_output(args.out, csv_blocks(estimates.rows, _ESTIMATE_DECIMALS, exact=("time",)))
    if args.page:
        from sinrtrack.logs.writing.page import page_html

        write_output(args.page, [page_html(log, estimates, summary).encode(errors="replace")])
    _report(summary.text(), [args.out, args.page])
    for message in estimates.warnings:
        print(f"Warning: {message}.", file=sys.stderr)


def add_calibrate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", metavar="LOG", nargs="+", help="logs of one kind of receiver that hold its SINR")
    _add_reading_arguments(parser)
    add("--out", metavar="CSV", required=True, help="the curves, for --bler-curves; - for standard output")
    add("--plot", metavar="FILE", help="a PNG, PDF or SVG of the fit (default: a PNG beside the curves)")


def run_calibrate(args: argparse.Namespace) -> None:
    check_outputs([args.out], [])
    plot = args.plot or (None if args.out == STANDARD_STREAM else str(Path(args.out).with_suffix(".png")))
    kind = Path(plot or "curves.png").suffix[1:].lower()
    require_choice("the plot's file type", kind, _PLOT_KINDS)
    check_outputs([args.out, plot], [*args.logs, *map(_traces_beside, args.logs)])

    from sinrtrack.logs.inference.calibration import calibrate
    from sinrtrack.logs.inference.receivers import usual_receiver
    from sinrtrack.logs.reading.read import read_log
    from sinrtrack.logs.writing.calibration_plot import calibration_plot
    from sinrtrack.logs.writing.summary import calibration_text
    from sinrtrack.tabular.write import csv_blocks

    reading = _reading(args)
    logs = [read_log(read_source(name), reading) for name in args.logs]
    calibration = calibrate(logs)
    write_output(args.out, csv_blocks(calibration.curves, _ESTIMATE_DECIMALS))
    if plot:
        usual = usual_receiver(logs[0].mcs_table)
        write_output(
            plot, [calibration_plot(calibration, usual.curves(DEFAULT_CBS).center_db, usual.name, kind)]
        )
    _report(calibration_text(logs, calibration), [args.out, plot])


def add_export_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "feedback", metavar="FEEDBACK", help="a run's feedback.nc, or a comparison's decisions.nc"
    )
    parser.add_argument(
        "--out", metavar="CSV", required=True, help="the table to write, or - for standard output"
    )


def run_export(args: argparse.Namespace) -> None:
    check_outputs([args.out], [args.feedback, _traces_beside(args.feedback)])

    from sinrtrack.logs.reading.formats.run_decisions import decision_rows, decisions_csv
    from sinrtrack.logs.reading.formats.run_feedback import feedback_frame
    from sinrtrack.tabular.write import csv_blocks

    source = read_source(args.feedback)
    if rows := decision_rows(source):
        write_output(args.out, decisions_csv(source, _EXPORT_DECIMALS))
    else:
        rows = len(frame := feedback_frame(source))
        write_output(args.out, csv_blocks(frame, _EXPORT_DECIMALS))
    if args.out != STANDARD_STREAM:
        print(f"Wrote {rows:,} rows to {args.out}")


def _reading(args: argparse.Namespace) -> "Reading":
    from sinrtrack.logs.reading.interpret import Reading

    return Reading(args.mcs_table, _named_columns(args.column), args.slot_length, args.direction)


def _report(text: str, outputs: list[str | None]) -> None:
    written = [name for name in outputs if name]
    ending = f"Wrote {' and '.join(written)}" if written else "Add --out estimates.csv to keep the estimates."
    if STANDARD_STREAM in written:
        print(text, file=sys.stderr)
    else:
        encoding = sys.stdout.encoding or "utf-8"
        print(f"{text}\n{ending}".encode(encoding, "backslashreplace").decode(encoding), flush=True)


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
