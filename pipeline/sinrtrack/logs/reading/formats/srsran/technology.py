"""srsRAN 4G also speaks NR, and then reports both in one table, although their MCS tables differ."""

from dataclasses import replace

import numpy as np

from sinrtrack.link.tables import LTE
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.tabular.table import Table


def keep_one_technology(
    table: Table, in_lte: np.ndarray, reading: Reading, skipped: dict[str, int]
) -> Reading:
    """Keep the rows of the one that has traffic. If both have, the user's MCS table chooses."""
    at = table.find([f"{reading.dl_or_ul}_mcs"])
    busy = np.ones(len(in_lte), bool) if at is None else table.column(at, "real").numbers(optional=True) > 0
    busy = busy if busy.any() else ~busy
    both = in_lte[busy].any() and not in_lte[busy].all()
    use_lte = reading.mcs_table == LTE if both else bool(in_lte[busy].all())
    kept = in_lte == use_lte
    skipped["of NR" if use_lte else "of LTE"] = int((~kept).sum())
    table.keep_rows(kept)
    if use_lte and reading.mcs_table not in (None, LTE):
        table.notes.append("these rows are LTE's: unless the cell uses 256-QAM, give --mcs-table lte")
    return replace(reading, mcs_table=LTE) if use_lte and reading.mcs_table is None else reading
