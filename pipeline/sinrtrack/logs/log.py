"""A log's first downlink transmissions, whatever file they came from."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Log:
    """Arrays with an entry for each transmission, sorted by UE and then by time."""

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
    mcs_table: int
    skipped: dict[str, int]  # rows, by reason
    notes: list[str]  # what was assumed or mended

    @property
    def starts(self) -> np.ndarray:
        """Each UE's first row, then the number of rows."""
        return np.searchsorted(self.ue, np.arange(len(self.ue_names) + 1))
