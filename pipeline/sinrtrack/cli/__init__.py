"""The command line."""

from sinrtrack.cli.commands import main

__all__ = ["main"]
