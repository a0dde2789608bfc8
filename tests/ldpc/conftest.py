import argparse
import sys
from types import SimpleNamespace

import pytest
from scipy.stats import norm

from sinrtrack.ldpc import command
from sinrtrack.ldpc.settings import BATCH_BLOCKS
from sinrtrack.link.tables import capacity_sinr_db, spectral_efficiency


@pytest.fixture
def ldpc_curves():
    """Run the command with these arguments."""

    def run(*arguments):
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        command.run(parser.parse_args([str(argument) for argument in arguments]))

    return run


@pytest.fixture
def known_link(monkeypatch):
    """Put a known curve, which is no logistic sigmoid, in the place of TensorFlow's simulation."""

    class KnownLink:
        center_db = capacity_sinr_db(spectral_efficiency(2)) + 1.8
        batches = 0
        on_batch = staticmethod(lambda: None)

        def __init__(self, mcs):
            self.mcs = mcs

        def bler(self, sinr_db):
            offset_db = sinr_db - self.center_db[self.mcs]
            return norm.sf(offset_db / (0.3 if offset_db > 0 else 0.2))

        def batch_errors(self, sinr_db, rng):
            KnownLink.batches += 1
            KnownLink.on_batch()
            return int(rng.binomial(BATCH_BLOCKS, self.bler(sinr_db)))

    monkeypatch.setitem(sys.modules, "sinrtrack.ldpc.coded_link", SimpleNamespace(CodedLink=KnownLink))
    return KnownLink
