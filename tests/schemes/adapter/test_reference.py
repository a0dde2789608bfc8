"""Single steps of the compiled adapter against the manual's equations, from the same state."""

import copy

import numpy as np
import pytest
from scipy.stats import norm

from sinrtrack import BlerModel, LinkAdapter
from tests.schemes.adapter import reference

BLER = BlerModel.nr(cbs=1000)
SLOTS = 596  # the next few events fall between two mixings
CHANNELS = {
    "tone": lambda slot: 12 + 3 * np.sin(slot / 7),
    "deep fades": lambda slot: (
        16 + 20 * np.log10(abs(1 + 0.8 * np.exp(1j * slot / 20) + 0.3 * np.exp(-1j * slot / 9)))
    ),
    "bursts": lambda slot: 20 - 12 * (slot % 70 < 25) + np.sin(slot / 50),
}


def cqi_of(sinr_db):
    return int(np.searchsorted(BLER.cqi_to_sinr_db[1:], sinr_db, side="right"))


def state_of(adapter):
    def in_double(fields):
        return {
            name: in_double(one) if isinstance(one, dict) else one.astype(np.promote_types(one.dtype, int))
            for name, one in fields.items()
        }

    return in_double(adapter.__getstate__()["state"])


@pytest.fixture(scope="module", params=[(name, harq) for name in CHANNELS for harq in (None, "ir")], ids=str)
def trained(request):
    """An adapter after some hundred slots, and the SINR."""
    (name, harq), rng = request.param, np.random.default_rng(0)
    adapter, sinr_db = LinkAdapter(BLER, 0.1, harq), CHANNELS[name]
    for slot in range(SLOTS):
        mcs = adapter.select_mcs(slot + 3)
        if slot % 10 == 0:
            adapter.on_cqi(slot, cqi_of(sinr_db(slot)))
        adapter.on_harq(slot, mcs, bool(rng.random() < BLER.bler(sinr_db(slot), mcs)))
    return adapter, sinr_db


def assert_filter_holds(adapter, expected, tolerance):
    channel = state_of(adapter)["link"]["filter"]
    z, covariance = zip(
        *(reference.moments(channel["bank"], j) for j in range(len(expected["z"]))), strict=True
    )
    found = channel["interference"] | {"z": z, "covariance": covariance, "weight": channel["bank"]["weight"]}
    for name in expected.keys() - {"evidence"}:
        np.testing.assert_allclose(found[name], expected[name], rtol=tolerance, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("lead", [-6, 0, 5])
@pytest.mark.parametrize(("nack", "attempt"), [(False, 0), (True, 0), (True, 1)])
def test_an_outcome(trained, lead, nack, attempt):
    adapter, slot = copy.copy(trained[0]), SLOTS - 1 + lead
    link, mcs = state_of(adapter)["link"], BLER.select_mcs(trained[1](slot), 0.5)
    channel, is_combined = link["filter"], attempt and link["combines"]
    constants, ideal_db = channel["constants"], link["ideal_gain_db"][mcs]
    center_db = link["center_db"][mcs] + link["offset_db"][mcs]
    noise = channel["ack_variance"] + link["offset_variance"][mcs]
    if is_combined:
        center_db -= (link["gain"] + link["own_gain"][mcs]) * ideal_db
        noise += constants["second_attempt_variance"] + ideal_db**2 * (
            link["gain_variance"] + link["own_gain_variance"][mcs]
        )
    else:
        noise += constants["curve_blur"] * link["scale_db"][mcs] ** 2
    likelihood = reference.outcome_likelihood(channel, center_db, nack)
    expected = reference.filter_step(channel, slot, likelihood, noise, 0 if is_combined else 1, is_report=0)

    adapter.on_harq(slot, mcs, nack, attempt)
    assert_filter_holds(adapter, expected, 3e-3)
    after, (slope, curvature) = state_of(adapter)["link"], expected["evidence"]
    if is_combined:
        assert after["gain"] - link["gain"] == pytest.approx(
            link["gain_variance"] * ideal_db * slope, abs=1e-4
        )
    else:
        pull = slope + 0.15 * max(curvature, 0) * link["offset_db"][mcs]
        step_db = after["offset_db"][mcs] - link["offset_db"][mcs]
        assert step_db == pytest.approx(-link["offset_variance"][mcs] * pull, abs=1e-4)


@pytest.mark.parametrize("lead", [-6, 0, 5])
def test_a_cqi(trained, lead):
    adapter, slot = copy.copy(trained[0]), SLOTS - 1 + lead
    link, cqi = state_of(adapter)["link"], cqi_of(trained[1](slot))
    channel, likelihood = link["filter"], reference.report_likelihood(*link["cqi_edges_db"][cqi : cqi + 2])
    count, measured_slot = channel["constants"]["report_count"], slot - round(float(link["cqi_age"]))
    expected = reference.filter_step(
        channel, measured_slot, likelihood, channel["cqi_variance"], count, is_report=1
    )
    adapter.on_cqi(slot, cqi)
    assert_filter_holds(adapter, expected, 0.02)


def test_the_stand_in_for_the_gaussian_is_close():
    z = np.linspace(-5, 5, 101)
    np.testing.assert_allclose(reference.normal_cdf(z), norm.cdf(z), atol=2e-4)


def test_the_decision(trained):
    adapter, state = trained[0], state_of(trained[0])
    plain_slots = [slot for slot in range(SLOTS, SLOTS + 40, 3) if 0.2 <= slot * 40503 % 2**16 / 2**16 < 0.87]
    assert len(plain_slots) > 5
    for slot in plain_slots:
        value, rate = reference.decision(state, slot)
        assert adapter.select_mcs(slot) == value.argmax()
        assert adapter.expected_rate(slot) == pytest.approx(rate[value.argmax()], rel=1e-3)
