"""The front door for the shell."""

from sinrtrack.cli.commands import main

__all__ = ["main"]
