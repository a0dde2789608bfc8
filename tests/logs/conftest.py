import argparse

import pytest

from sinrtrack.logs import command
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.read import read_log
from sinrtrack.tabular.source import read_source


@pytest.fixture(scope="session")
def read_text(tmp_path_factory):
    """The log in a text, read from a file whose name tells nothing."""
    path = tmp_path_factory.mktemp("logs") / "log.dat"

    def read(text, mcs_table=1, slot_length=None, direction=None, **columns):
        path.write_text(text, encoding="utf-8")
        return read_log(read_source(path), Reading(mcs_table, columns, slot_length, direction))

    return read


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run ``estimate ...`` or ``export ...`` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run_command(line):
        name, *arguments = line.split()
        parser = argparse.ArgumentParser()
        getattr(command, f"add_{name}_arguments")(parser)
        getattr(command, f"run_{name}")(parser.parse_args(arguments))

    return run_command
