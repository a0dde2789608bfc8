import math

import numpy as np
import pandas as pd
import pytest

from sinrtrack.link.tables import modulation_and_rate
from sinrtrack.logs.reading.formats.srsran.block_size import block_bits, recover_mcs

NAMES = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM"}


def size_bytes(mcs, prbs, table=1, dmrs=3, layers=1, cdm_groups=1):
    """TS 38.214 5.1.3.2, for 13 symbols and blocks of over 3824 bits. Three layers need two CDM groups."""
    bits, rate = (column[mcs] for column in modulation_and_rate(table))
    information = (
        (12 * 13 - dmrs * (6 if cdm_groups == 1 and layers <= 2 else 12)) * prbs * layers * bits * rate
    )
    assert information > 3824
    n = math.floor(math.log2(information - 24)) - 5
    rounded = max(3840, 2**n * math.floor((information - 24) / 2**n + 0.5))
    blocks = (
        math.ceil((rounded + 24) / (3816 if rate <= 0.25 else 8424)) if rate <= 0.25 or rounded > 8424 else 1
    )
    return blocks * math.ceil((rounded + 24) / (8 * blocks)) - 3


def line(slot, text, layer="PHY"):
    return f"2025-01-01T00:00:00.000000 [{layer:8}] [I] [{slot // 20:4}.{slot % 20}] {text}\n"


def shared(mcs, table=1, layers=1, rv=0, cdm_groups=1):
    modulation = NAMES[modulation_and_rate(table)[0][mcs]]
    size = size_bytes(mcs, 50, table, 3, layers, cdm_groups)
    return f"prb=[2, 52) symb=[1, 14) mod={modulation} rv={rv} tbs={size}"


def pdsch(slot, k1, mcs, **more):
    return line(slot, f"PDSCH: rnti=0x4601 h_id={slot % 8} k1={k1} {shared(mcs, **more)} t=9us")


def pucch(slot, bits):
    return line(slot, f"PUCCH: rnti=0x4601 format=2 {bits} t=9us")


def test_small_blocks_come_from_the_standards_table():
    assert block_bits(np.array([10, 120, 130, 2000]), 2, 0.5).tolist() == [24, 120, 128, 2024]


@pytest.mark.parametrize(("direction", "cdm_groups"), [("dl", 1), ("dl", 2), ("ul", 2)])
@pytest.mark.parametrize(
    ("table", "dmrs", "layers"), [(1, 3, 1), (2, 3, 1), (2, 2, 1), (3, 1, 1), (2, 3, 2), (2, 3, 4)]
)
def test_a_recovered_mcs_is_the_one_that_was_sent(table, dmrs, layers, direction, cdm_groups):
    rng = np.random.default_rng(0)
    mcs, prbs, ranks = rng.integers(8, 28, 300), rng.integers(100, 273, 300), rng.integers(1, layers + 1, 300)
    sizes = [
        size_bytes(*grant, table, dmrs, rank, cdm_groups)
        for *grant, rank in zip(mcs, prbs, ranks, strict=True)
    ]
    grants = pd.DataFrame({"prbs": prbs, "bits": modulation_and_rate(table)[0][mcs], "tbs": sizes})
    found = recover_mcs(grants.assign(symbols=13, end=14, layers=0, fallback=-1), table, direction).mcs
    certain = ~np.isnan(found)
    assert (found[certain] == mcs[certain]).all() and certain.mean() > (0.9 if layers < 4 else 0.5)


@pytest.mark.parametrize("mcs", range(9, 28))
def test_a_link_that_rests_at_one_mcs_is_read_with_the_default_dm_rs(read_text, mcs):
    assert read_text(pdsch(1, 4, mcs, table=2) + pucch(5, "ack=1"), mcs_table=2).mcs.tolist() == [mcs]


def test_sizes_that_no_dm_rs_explains_give_no_mcs():
    rng = np.random.default_rng(0)
    mcs, prbs = rng.integers(17, 28, 200), rng.integers(100, 250, 200)
    sizes = [size_bytes(*grant) for grant in zip(mcs, prbs + rng.integers(3, 20, 200), strict=True)]
    grants = pd.DataFrame({"prbs": prbs, "bits": 6, "tbs": sizes, "symbols": 13, "end": 14})
    assert np.isnan(recover_mcs(grants.assign(layers=1, fallback=0), 1, "dl").mcs).all()


def test_an_ambiguous_size_gives_no_mcs():
    grant = {"prbs": 1, "symbols": 4, "end": 6, "bits": 2, "tbs": 3, "layers": 1, "fallback": 0}
    assert np.isnan(recover_mcs(pd.DataFrame([grant]), 1, "dl").mcs).all()


def test_the_bits_of_a_slot_answer_its_grants_in_order(read_text):
    log = read_text(
        line(9, "PDSCH: rnti=0xffff prb=[0, 3) symb=[2, 14) mod=QPSK rv=0 tbs=34")
        + pucch(10, "csi1=01001")
        + pdsch(15, 7, 12) + pdsch(16, 6, 20) + pdsch(17, 5, 9, rv=2)
        + pucch(22, "ack=2") + pucch(22, "ack=011")
        + pdsch(25, 4, 12) + pucch(29, "ack=11")
        + pdsch(35, 4, 12) + pucch(39, "ack=2")
    )  # fmt: skip
    assert (log.mcs.tolist(), log.nack.tolist(), log.cqi.tolist()) == ([12, 20], [True, False], [9, -1])
    assert log.skipped == {"retransmission": 1, "DTX": 1, "without feedback": 1}


def test_the_schedulers_summary_gives_the_layers_and_the_pdcch_the_table(read_text):
    summary = "Slot decisions pci=1 (1 PDSCH): DL: ue=0 c-rnti=0x4601 h_id=1 k1=4 newtx=true rv=0 ri=2"
    log = read_text(
        line(1, summary, "SCHED") + pdsch(1, 4, 22, table=2, layers=2) + pucch(5, "ack=1")
        + line(11, "PDCCH: rnti=0x4601 ss_id=1 format=1_0")
        + pdsch(11, 4, 11, cdm_groups=2) + pucch(15, "ack=1"),
        mcs_table=None,
    )  # fmt: skip
    assert (log.mcs_table, log.mcs.tolist(), log.in_table_1.tolist()) == (2, [22, 11], [False, True])


def test_the_uplink_where_every_attempt_has_rv_0(read_text):
    attempts = [(4, 14, "KO"), (14, 14, "OK"), (24, 14, "OK")]
    text = "".join(
        line(slot, f"PUSCH: rnti=0x4601 h_id=0 {shared(mcs, cdm_groups=2)} crc={crc} sinr={slot}.5dB")
        for slot, mcs, crc in attempts
    )
    log = read_text(text, direction="ul")
    assert (log.mcs.tolist(), log.nack.tolist()) == ([14, 14], [True, False])
    assert log.true_sinr_db.tolist() == [4.5, 24.5]
