"""Drive Sionna SYS's PHYAbstraction with a LinkAdapter for each UE. It needs Python 3.11 or 3.12."""

import numpy as np
from sionna.phy import config
from sionna.sys import PHYAbstraction

from sinrtrack import BlerModel, LinkAdapter

UES, SLOTS, DELAY, RESOURCE_ELEMENTS = 4, 300, 4, 600

config.seed = 0
phy, bler = PHYAbstraction(), BlerModel.nr(mcs_table=1, cbs=1000)
adapters = [LinkAdapter(bler, bler_target=0.1, harq=None) for _ in range(UES)]
sinr_db = np.linspace(6, 15, UES) + 3 * np.sin(np.arange(SLOTS)[:, None] / 25)
mcs, ack, bits = np.zeros((3, SLOTS, UES), np.int32)

for slot in range(SLOTS):
    for ue, adapter in enumerate(adapters):
        if (past := slot - DELAY) >= 0:
            adapter.on_harq(past, mcs[past, ue], not ack[past, ue])
        mcs[slot, ue] = max(adapter.select_mcs(slot), 3)  # Sionna's tables start at MCS 3
    bits[slot], ack[slot], *_ = phy(
        mcs[slot],
        sinr_eff=np.float32(10 ** (sinr_db[slot] / 10)),
        num_allocated_re=np.full(UES, RESOURCE_ELEMENTS, np.int32),
        mcs_table_index=1,
        mcs_category=1,
    )

print(f"{bits.mean() / RESOURCE_ELEMENTS:.2f} bit/s/Hz at a BLER of {1 - ack.mean():.3f}")
