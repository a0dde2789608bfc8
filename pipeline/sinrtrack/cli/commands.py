"""The ``sinrtrack`` command. Each subcommand loads what it needs, so that --help answers at once."""

import argparse
import logging
import os
import sys
from pathlib import Path
from typing import NoReturn

from sinrtrack import __version__
from sinrtrack.commands import adapter_fit, export
from sinrtrack.commands.launch import COMMANDS
from sinrtrack.errors import SinrtrackError
from sinrtrack.ldpc import command as ldpc
from sinrtrack.ldpc import harq_command
from sinrtrack.logs import command as logs


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SinrtrackError(f"{message}; see `{self.prog} --help`")


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    # After `| head` has closed the pipe, a run goes on without its log.
    logging.raiseExceptions = False
    try:
        _dispatch(arguments)
    except SinrtrackError as error:
        print(f"sinrtrack: error: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("sinrtrack: interrupted; finished work is kept", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 141
    finally:
        _flush_output()
    return 0


def _flush_output() -> None:
    """Python would complain at its exit of any output that a closed pipe has refused."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _dispatch(arguments: list[str]) -> None:
    if arguments and arguments[0] in COMMANDS:
        from sinrtrack.cli.hydra_app import run_with_hydra

        run_with_hydra(arguments[0], arguments[1:])
    else:
        parsed = _parser().parse_args(arguments)
        parsed.handler(parsed)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sinrtrack", description="Estimate 5G SINR from ACK/NACK feedback, and test estimators."
    )
    parser.add_argument("--version", action="version", version=f"sinrtrack {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, text in COMMANDS.items():
        commands.add_parser(name, help=text)
    for name, text, add_arguments, handler in (
        ("estimate", "estimate the SINR from a log", logs.add_estimate_arguments, logs.run_estimate),
        ("calibrate", "fit BLER curves to logs", logs.add_calibrate_arguments, logs.run_calibrate),
        ("export", "write feedback as a table, or a channel as an array", export.add_arguments, export.run),
        ("cache", "list or clear the stage cache", _add_cache_arguments, _run_cache),
        ("fit-adapter", "fit LinkAdapter's constants again", adapter_fit.add_arguments, adapter_fit.run),
        ("ldpc-curves", "simulate the LDPC link's BLER curves", ldpc.add_arguments, ldpc.run),
        ("fit-harq", "fit ir_ldpc to the LDPC decoder again", harq_command.add_arguments, harq_command.run),
    ):
        command = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        add_arguments(command)
        command.set_defaults(handler=handler)
    return parser


def _add_cache_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("list", "clear"))
    parser.add_argument("--cache-dir", type=Path, default=Path("outputs/cache"), help="default: %(default)s")
    parser.add_argument("--stage", help="only this stage, as named by list")


def _run_cache(arguments: argparse.Namespace) -> None:
    from sinrtrack.engine.store import STAGES, Store
    from sinrtrack.errors import require_choice

    if arguments.stage is not None:
        require_choice("--stage", arguments.stage, STAGES)
    store = Store(arguments.cache_dir.expanduser())
    stages = [arguments.stage] if arguments.stage else STAGES
    sizes = {stage: [path.stat().st_size for path in store.files(stage)] for stage in stages}
    if arguments.action == "clear":
        store.clear(stages)
    print(f"{'Removed from' if arguments.action == 'clear' else 'In'} {store.folder}:")
    for stage, files in sizes.items():
        print(f"  {stage:<12}{len(files):>8,} files{sum(files) / 1e6:>10,.1f} MB")
