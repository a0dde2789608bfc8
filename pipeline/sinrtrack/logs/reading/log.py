"""A log's first transmissions in one direction, or its periods, whatever file they came from."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

_UNCOUNTED_BLOCKS = 20  # taken for a period that gives only its BLER


class Program(StrEnum):
    """What wrote a log, as far as its content tells."""

    UNKNOWN = "an unknown program"
    SINRTRACK = "sinrtrack"
    LENA = "5G-LENA"
    EARLY_LENA = "an early 5G-LENA"
    MMWAVE = "ns-3's mmWave module"
    EARLY_MMWAVE = "an early ns-3 mmWave module"
    NS3_LTE = "ns-3's LTE module"
    SRSRAN = "srsRAN Project"
    SRSRAN_4G = "srsRAN 4G"
    OAI = "OpenAirInterface"


@dataclass(frozen=True)
class Periods:
    """What each row sums up, in a log whose rows are periods with traffic."""

    mean_mcs: np.ndarray
    bler: np.ndarray  # from 0 to 1
    blocks: np.ndarray  # that the BLER was counted over; NaN where the log does not tell
    mcs_is_last: bool = False  # the log gives the MCS at the period's end, and not its mean
    all_attempts: bool = False  # ``bler`` and ``blocks`` include retransmissions, as in srsRAN

    @classmethod
    def of(cls, frame: pd.DataFrame, all_attempts: bool) -> "Periods":
        mean_mcs, bler, blocks = frame[["mean_mcs", "bler", "blocks"]].to_numpy().T.copy()
        return cls(mean_mcs, bler, blocks, all_attempts=all_attempts)


@dataclass(frozen=True)
class Log:
    """Arrays with an entry for each transmission, sorted by UE and then by time.

    With ``periods``, an entry is a period: ``slot`` counts periods unless the log has slots, ``mcs`` and
    ``cqi`` are rounded means, and ``nack`` says whether any block failed.
    """

    name: str
    ue_names: list[str]
    ue_values: np.ndarray | None  # the numbers, if a DataFrame's UE column alone gave the names
    ue: np.ndarray  # index into ue_names
    slot: np.ndarray
    mcs: np.ndarray
    nack: np.ndarray
    cqi: np.ndarray  # NO_CQI where there is none; it arrives with the row's ACK or NACK
    cbs: np.ndarray | None
    delay: np.ndarray | None  # slots until the feedback is usable
    true_sinr_db: np.ndarray | None  # to score against; NaN where unknown
    line: np.ndarray  # in the file, or position in the DataFrame
    mcs_table: int | str
    skipped: dict[str, int]  # rows, by reason
    notes: list[str]  # what was assumed or mended
    program: Program = Program.UNKNOWN
    direction: str = "dl"
    truth_name: str = ""  # the column or field that true_sinr_db came from
    in_table_1: np.ndarray | None = None  # the rows whose MCS is of table 1 although mcs_table is another
    bits_per_symbol: np.ndarray | None = None  # the block's size over its OFDM symbols, in ns-3's traces
    periods: Periods | None = None
    prbs: np.ndarray | None = None  # the width of each uplink grant, if it varies
    time: pd.Series | None = None  # numbers, or dates as the log wrote them

    @property
    def starts(self) -> np.ndarray:
        """Each UE's first row, then the number of rows."""
        return np.searchsorted(self.ue, np.arange(len(self.ue_names) + 1))

    def blocks_and_nacks(self) -> tuple[np.ndarray, np.ndarray]:
        """How many blocks each row stands for, and how many of them failed, as the log counts them."""
        if self.periods is None:
            return np.ones(len(self.nack)), self.nack.astype(float)
        blocks = np.nan_to_num(self.periods.blocks, nan=_UNCOUNTED_BLOCKS)
        return blocks, blocks * self.periods.bler

    def first_transmissions(self) -> tuple[np.ndarray, np.ndarray]:
        """The same without retransmissions.

        Each block is acknowledged once, and with HARQ combining its second attempt seldom fails. So the ACKs
        count the blocks, and the NACKs their failed first attempts.
        """
        blocks, nacks = self.blocks_and_nacks()
        if self.periods is not None and self.periods.all_attempts:
            blocks = np.maximum(blocks - nacks, blocks / 2)
        return blocks, np.minimum(nacks, blocks)
