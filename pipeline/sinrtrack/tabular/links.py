"""Which link each row belongs to: a UE, in a cell, on a carrier."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sinrtrack.tabular.column import Column
from sinrtrack.tabular.spelling import plain_name

MAX_NAME_LENGTH = 200
_NAMES = {
    "ue": "ue ue_id ue_name ue_index ue_idx user user_id user_index user_idx imsi supi rnti c_rnti ue_rnti "
    "imei device_id device",
    "cell": "cell cell_id cell_index nr_cell_id nci pci phys_cell_id serving_pci serving_cell gnb_id enb_id",
    "carrier": "carrier carrier_id cc_id component_carrier_id nr_arfcn arfcn earfcn",
    "bwp": "bwp bwp_id bwp_index bandwidth_part",
    "stream": "stream_id",
}
# The columns that tell links apart, each with its usual names, the preferred one first.
LINK_NAMES = {role: tuple(names.split()) for role, names in _NAMES.items()}


def identify_ues(columns: Mapping[str, Column], rows: int) -> tuple[np.ndarray, list[str]]:
    """For each row an index into the UEs' names, which are sorted as people count."""
    codes, names = _labels(columns["ue"]) if "ue" in columns else (np.zeros(rows, np.int64), ["0"])
    if "cell" in columns:
        # RNTIs repeat across cells.
        word = "rnti" if "ue" in columns and "rnti" in plain_name(columns["ue"].name) else "ue"
        codes, names = _split(codes, names, columns["cell"], f"cell{{part}}-{word}{{name}}", always=True)
    # Each carrier, bandwidth part and stream has an SINR of its own.
    for role in ("carrier", "bwp", "stream"):
        if role in columns:
            codes, names = _split(codes, names, columns[role], f"{{name}}-{role}{{part}}", always=False)
    if "scheme" in columns:
        codes, names = _split(codes, names, columns["scheme"], "{part}/{name}", always=True)
    ordered = sorted(set(names), key=_counting_order)
    rank = {name: index for index, name in enumerate(ordered)}
    return np.array([rank[name] for name in names], np.int32)[codes], ordered


def ue_numbers(columns: Mapping[str, Column], names: list[str]) -> np.ndarray | None:
    """The names as numbers, if they came from a column of integers alone."""
    if "ue" in columns and columns["ue"].cells.dtype.kind in "iu" and all(map(str.isdigit, names)):
        return np.array([int(name) for name in names])
    return None


def _labels(column: Column) -> tuple[np.ndarray, list[str]]:
    codes, names = column.labels()
    if all(re.fullmatch(r"[0-9]+\.0", name) for name in names):  # integers that were saved as floats
        names = [name.removesuffix(".0") for name in names]
    lengths = np.array([len(name) for name in names])
    column.refuse((lengths == 0)[codes], "leaves the row without a UE; fill it in or remove the row")
    column.refuse((lengths > MAX_NAME_LENGTH)[codes], f"is over {MAX_NAME_LENGTH} characters; shorten it")
    return codes, names


def _split(
    codes: np.ndarray, names: list[str], column: Column, pattern: str, *, always: bool
) -> tuple[np.ndarray, list[str]]:
    """Tell rows apart by one more column. Unless ``always``, a UE with one value there keeps its name."""
    part_codes, parts = _labels(column)
    codes, pairs = pd.factorize(codes * len(parts) + part_codes)
    old, part = np.divmod(pairs, len(parts))
    several = np.bincount(old) > 1
    return codes, [
        pattern.format(name=names[ue], part=parts[at]) if always or several[ue] else names[ue]
        for ue, at in zip(old, part, strict=True)
    ]


def _counting_order(name: str) -> tuple[list[int | str], str]:
    pieces = re.split(r"([0-9]+)", name)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], name
