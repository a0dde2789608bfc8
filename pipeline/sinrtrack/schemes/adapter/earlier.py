"""What release 9007b5e stored of an adapter. Its model differed, so only settings and the SINR carry over."""

from typing import Any

import numpy as np

# That release pickled one record as raw bytes. These are the places of what is still of use.
_FIELDS = {
    "level_db": ("<f8", 5936),
    "needed_db": (("<f4", (4, 128)), 8592),  # by [attempt, mcs]
    "attempts": ("<i8", 10912),
    "allowance": ("<f8", 10920),  # 0.99 of the BLER target, or 1 without one
}
_RECORD = np.dtype(_FIELDS)


def settings_and_sinr_db(stored: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """``LinkAdapter``'s arguments and its SINR estimate, from the state of such a pickle."""
    record = np.frombuffer(stored["_state"].tobytes(), _RECORD, count=1)[0]
    first_db, second_db = record["needed_db"][:2, len(stored["_bler"].center_db) - 1]
    is_chase = abs(first_db - second_db - 10 * np.log10(2)) < 1e-3
    settings = {
        "bler": stored["_bler"],
        "bler_target": None if record["allowance"] == 1 else round(float(record["allowance"]) / 0.99, 12),
        "harq": None if record["attempts"] == 1 else "chase" if is_chase else "ir",
    }
    return settings, float(record["level_db"])
