"""Live simulations. TensorFlow is imported inside the tests, so that collecting them is quick."""

import numpy as np
import pytest
from scipy.stats import fisher_exact

from sinrtrack.channel.radio.fading import Fading
from sinrtrack.channel.scene.llvm import require_llvm
from sinrtrack.ldpc.counts import read_counts
from sinrtrack.ldpc.curves import CURVES

FALSE_ALARM = 0.001


@pytest.fixture(autouse=True, scope="module")
def llvm():
    require_llvm()


def same_bler(point, blocks, errors):
    table = [[point.errors, point.blocks - point.errors], [errors, blocks - errors]]
    return fisher_exact(table).pvalue > FALSE_ALARM


def assert_matches_only(curve, index, blocks, errors):
    """The live counts fit this shipped point, and are enough to rule out a shift of 0.3 dB."""
    assert same_bler(curve[index], blocks, errors)
    assert not same_bler(curve[index - 3], blocks, errors)
    assert not same_bler(curve[index + 3], blocks, errors)


def mid_slope(mcs):
    curve = read_counts(CURVES).curve(mcs)
    return curve, int(np.argmin([abs(point.bler - 0.5) for point in curve]))


@pytest.mark.parametrize(("mcs", "bits_per_symbol", "rate_1024"), [(10, 4, 658), (27, 8, 948)])
@pytest.mark.slow
def test_shipped_points_match_sionnas_own_chain(mcs, bits_per_symbol, rate_1024):
    from sionna.phy import config
    from sionna.phy.nr.utils import CodedAWGNChannelNR

    curve, index = mid_slope(mcs)
    config.seed, blocks, rate = mcs, 256, rate_1024 / 1024
    ebno_db = curve[index].sinr_db - 10 * np.log10(bits_per_symbol * rate)
    sent, decoded = CodedAWGNChannelNR(bits_per_symbol, 1000, rate)(blocks, float(ebno_db))
    assert_matches_only(curve, index, blocks, int(np.any(sent != decoded, axis=1).sum()))


@pytest.mark.slow
def test_the_command_restores_a_deleted_point_of_the_lowest_mcs(ldpc_curves, tmp_path):
    curve, index = mid_slope(0)
    out = tmp_path / "c.csv"
    out.write_text(CURVES.read_text().replace("\n" + ",".join(map(str, curve[index])), ""))
    assert len(read_counts(out).curve(0)) == len(curve) - 1

    ldpc_curves("--out", out)

    restored = read_counts(out).curve(0)[index]
    assert restored.sinr_db == curve[index].sinr_db
    # Not equality: another processor may round a marginal block the other way.
    assert_matches_only(curve, index, restored.blocks, restored.errors)


@pytest.mark.slow
def test_the_circular_buffer_continues_sionnas_codeword_and_wraps_round():
    from sionna.phy.fec.ldpc import LDPC5GEncoder

    from sinrtrack.ldpc.coded_link import CircularBufferCode

    bits = np.random.default_rng(0).integers(2, size=(4, 1000)).astype(np.float32)
    sent = CircularBufferCode(8534, 2).encode(bits).numpy()
    # TS 38.212 section 5.4.2.2: f[i + j Qm] = e[i E / Qm + j].
    selected = np.hstack([sent[:, 0::2], sent[:, 1::2]])
    buffer_bits = 50 * 104 - 40  # base graph 2 lifted by 104, less the filler
    np.testing.assert_array_equal(selected[:, :5000], LDPC5GEncoder(1000, 5000)(bits))
    np.testing.assert_array_equal(selected[:, buffer_bits:], selected[:, : 8534 - buffer_bits])


def test_repeated_bits_gain_what_their_energy_predicts():
    # MCS 0 and 1 send one mother code, in 8534 and 5306 bits. Uneven repetition costs a little.
    (curve_0, index_0), (curve_1, index_1) = mid_slope(0), mid_slope(1)
    gain_db = curve_1[index_1].sinr_db - curve_0[index_0].sinr_db
    assert gain_db == pytest.approx(10 * np.log10(8534 / 5306), abs=0.25)


@pytest.mark.parametrize("bits_per_symbol", [2, 4, 6, 8])
def test_demapping_by_axis_equals_sionnas_qam_demapper(bits_per_symbol):
    from sionna.phy.mapping import Demapper

    from sinrtrack.ldpc.coded_link import AxisDemapper

    real, imag = np.random.default_rng(0).normal(scale=0.7, size=(2, 3, 50))
    received = (real + 1j * imag).astype(np.complex64)
    expected = Demapper("app", "qam", bits_per_symbol)(received, 0.05)
    np.testing.assert_allclose(AxisDemapper(bits_per_symbol)(received, 0.05), expected, atol=1e-3)


@pytest.mark.parametrize("model", ["A", "D"])
def test_tdl_fading_has_the_statistics_of_sionnas(model):
    """Here and not with the channel's tests, which would have to load TensorFlow for it."""
    from sionna.phy import config
    from sionna.phy.channel.tr38901 import TDL

    ues, slots, slot_s, speed_mps = 1500, 6, 1e-3, 15
    config.seed = 0
    tdl = TDL(model, 100e-9, 3.5e9, min_speed=speed_mps, max_speed=speed_mps)
    gains, delays_s = (np.squeeze(tensor) for tensor in tdl(ues, slots, 1 / slot_s))
    fading = Fading.tdl(model, 100e-9, speed_mps * 3.5e9 / 299_792_458, 20e6, 30e3)
    response = np.einsum(
        "uts,tf->usf", gains, np.exp(-2j * np.pi * np.outer(delays_s[0], fading.subcarriers_hz))
    )
    theirs = 10 * np.log10(2 ** np.log2(1 + 10 * np.abs(response) ** 2).mean(axis=2) - 1)
    rng = np.random.default_rng(0)
    ours = np.array([fading.sinr_db(10, 3000, slot_s, rng) for _ in range(8)])

    def statistics(sinr_db):
        changes = [np.std(sinr_db[:, lag:] - sinr_db[:, :-lag]) for lag in (1, 2, 4)]
        return [*np.quantile(sinr_db, [0.05, 0.5, 0.95]), *changes]

    assert statistics(ours) == pytest.approx(statistics(theirs), abs=0.2)
