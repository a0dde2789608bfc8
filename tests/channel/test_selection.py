import math

import numpy as np
import pytest

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.mobility.selection import select_ues
from sinrtrack.errors import SinrtrackError

SLOTS = 1000


def draws(*slots_outside):
    """Lines along x that are out of range until x reaches 0, each after two blocked ones."""
    return iter(
        [(Route.line(np.array([-n, 0.0, 0]), np.array([1.0, 0, 0]), SLOTS), 2) for n in slots_outside]
    )


def channel(traced):
    def trace(lines):
        for line in lines:
            traced.append(line.slots)
            yield (
                np.where(line.at_m(np.arange(line.slots))[:, 0] < 0, 30.0, 10.0)[None],
                np.zeros(line.slots, int),
            )

    return trace


@pytest.mark.parametrize(("sample_after", "in_full"), [(math.inf, 5), (0, 3)])
def test_the_first_draw_within_the_share_is_chosen(tiny, sample_after, in_full):
    traced = []
    streams = {7: draws(900, 51, 700, 50, 0, 0, 0, 0, 0), 8: draws(0, 0, 0)}
    late, prompt = select_ues(streams, channel(traced), tiny().ues, sample_after)
    assert (late.route.start_m[0, 0], late.rejected_sinr, late.rejected_geometry) == (-50, 3, 8)
    assert (prompt.rejected_sinr, prompt.rejected_geometry) == (0, 2)
    assert traced.count(SLOTS) == in_full


def test_a_hopeless_block_stops_before_every_ue_has_used_its_draws(tiny):
    traced = []
    streams = {ue: draws(*[SLOTS] * 600) for ue in range(10)}
    with pytest.raises(SinrtrackError, match="all 500 draws of UE 0"):
        select_ues(streams, channel(traced), tiny().ues, 8)
    assert 500 <= len(traced) < 1100
