"""A table's columns by role, and the rows that are dropped from them."""

import re
from collections.abc import Mapping

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.logs.reading import words
from sinrtrack.logs.reading.long_names import WORD, shorten_names
from sinrtrack.logs.reading.roles import (
    BLER_ROLES,
    DIRECTION_WORDS,
    DIRECTIONS,
    FEEDBACK_ROLES,
    OTHER_DIRECTION,
    PERIOD_ROLES,
    VAGUE_NAMES,
    usual_names,
)
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table

HIGHEST_MCS = 31
_IGNORED_IF_EMPTY = ("cell", "carrier", "bwp", "stream", "time")
_BLOCK_ROLES = (*FEEDBACK_ROLES, "retx", "new_tx", "process", "ndi", "dci", "delay", "tb_bytes", "prbs")


class Rows:
    """The columns by role, and a count of the rows that were dropped from them."""

    def __init__(
        self, name: str, direction: str, columns: dict[str, Column], skipped: Mapping[str, int]
    ) -> None:
        self.name, self.direction, self.columns, self.skipped = name, direction, columns, dict(skipped)
        self.notes: list[str] = []

    def __len__(self) -> int:
        return len(self.columns["mcs"])

    def skip(self, reason: str, rows: np.ndarray) -> None:
        if rows.all():
            self._refuse_empty_column()
        if rows.any():
            self.skipped[reason] = self.skipped.get(reason, 0) + int(rows.sum())
            self.columns = {role: column.take(~rows) for role, column in self.columns.items()}
        if rows.all():
            raise nothing_left(self.name, self.direction, self.skipped)

    def _refuse_empty_column(self) -> None:
        for role in ("mcs", *FEEDBACK_ROLES, "acks", "nacks", *BLER_ROLES):
            if role in self.columns and words.is_missing(self.columns[role]).all():
                raise SinrtrackError(
                    f"{self.name}: the column '{shown(self.columns[role].name, 80)}' is empty in the "
                    f"{DIRECTIONS[self.direction]}'s rows; name a full one with --column {role}=NAME"
                )

    def whole(self, role: str, low: int, high: int) -> np.ndarray | None:
        if role not in self.columns:
            return None
        return self.columns[role].numbers(low, high, whole=True).astype(np.int32)


def nothing_left(name: str, direction: str, skipped: Mapping[str, int]) -> SinrtrackError:
    counts = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items() if count)
    word, other = DIRECTIONS[direction], OTHER_DIRECTION[direction]
    return SinrtrackError(
        f"{name} has no first {word} transmission with an ACK or NACK (skipped: {counts or 'no rows'}): "
        f"give a log with {word} traffic"
        + (f", or use --direction {other}" if skipped.get(DIRECTIONS[other]) else "")
    )


def find_roles(table: Table, named: Mapping[str, str], direction: str) -> dict[str, int]:
    """The position of each role's column. The roles are either those of blocks or those of periods."""
    shorten_names(table, _named_positions(table, named), direction)
    named = {**_percentages(table, _named_positions(table, named), direction), **named}
    positions = _named_positions(table, named)
    usual = dict(usual_names(direction))
    if table.find(["n_nack", "n_nacks"]) is not None:  # without its punctuation, n_ack would be a NACK
        usual |= {"nack": (), "acks": ("n_ack", "n_acks"), "nacks": ("n_nack", "n_nacks")}
    if table.find(["sinr_low_db"]) is not None:
        usual["true_sinr"] = usual["true_sinr"][:1]  # in our own output, sinr_db is the estimate
    if direction == "ul":
        usual["cqi"] = ()  # a CQI describes the downlink
    else:
        usual["prbs"] = ()  # a base station gives each PRB the same power
    settled = set(named)
    for group in (FEEDBACK_ROLES, BLER_ROLES):
        settled.update(group if positions.keys() & group else ())
    if "time" in positions:
        settled.update(("slot", "frame", "subframe"))
    periodic = _is_periodic(table, positions, usual)
    settled.update(_BLOCK_ROLES if periodic else PERIOD_ROLES)
    for role, names in usual.items():
        if role in settled or (role == "feedback" and positions.keys() & FEEDBACK_ROLES):
            continue
        if (at := table.find(names)) is not None and at not in positions.values():
            positions[role] = at
            if role in _IGNORED_IF_EMPTY and table.is_empty(at):
                del positions[role]
    if "ack" in positions and "nack" in positions and "ack" not in settled:
        vague = [role for role in ("ack", "nack") if plain_name(table.header[positions[role]]) in VAGUE_NAMES]
        if len(vague) == 1:
            del positions[vague[0]]
    _require_roles(table, positions, direction)
    if "true_sinr" in positions.keys() - named and _may_be_of_either_direction(table, positions, direction):
        name = shown(table.header[positions.pop("true_sinr")])
        table.notes.append(
            f"the direction of '{name}' is in doubt, as the table has both, so it is not scored against; "
            f"if it is the {DIRECTIONS[direction]}'s, give --column 'true_sinr={name}'"
        )
    return positions


def _may_be_of_either_direction(table: Table, positions: Mapping[str, int], direction: str) -> bool:
    """A plain ``snr`` is the uplink's in a base station's table, and the downlink's in a UE's."""
    own, other = DIRECTION_WORDS[direction], DIRECTION_WORDS[OTHER_DIRECTION[direction]]
    if any(word in plain_name(table.header[positions["true_sinr"]]) for word in (*own, "true")):
        return False
    cells = (set(WORD.findall(re.sub("(?<=[a-z])(?=[A-Z])", " ", cell).casefold())) for cell in table.header)
    return any(cell.intersection(other) and cell.isdisjoint(own) for cell in cells)


def _named_positions(table: Table, named: Mapping[str, str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for role, name in named.items():
        if name != "":
            at = table.find([str(name)])
            if at is None:
                raise SinrtrackError(
                    f"{table.name} has no column '{shown(str(name))}': choose from {table.listing()}"
                )
            if at in positions.values():
                raise SinrtrackError(f"the column '{shown(str(name))}' is given two roles: keep one")
            positions[role] = at
    if positions.keys() & FEEDBACK_ROLES and positions.keys() & PERIOD_ROLES:
        raise SinrtrackError(
            f"the roles {', '.join(FEEDBACK_ROLES)} are for single blocks, and {', '.join(PERIOD_ROLES)} "
            "for periods: name columns of one kind"
        )
    return positions


def _percentages(table: Table, named: Mapping[str, int], direction: str) -> dict[str, str]:
    """Roles for a column such as ``errors (%)``, which without its punctuation would be a count."""
    usual, roles = usual_names(direction), {}
    if not named.keys() & {*FEEDBACK_ROLES, "acks", "nacks"}:
        for at, cell in enumerate(table.header):
            for role in ("nacks", "nack", "acks", "ack") if "%" in cell and at not in named.values() else ():
                if plain_name(cell) in map(plain_name, usual[role]):
                    roles[role] = ""
                    if role.startswith("nack") and not named.keys() & BLER_ROLES:
                        roles["bler_percent"] = cell
    return roles


def _is_periodic(table: Table, named: Mapping[str, int], usual: Mapping[str, tuple[str, ...]]) -> bool:
    """Whether the table has a BLER or a count of failures, and no plain outcome for each block."""
    if named.keys() & {*FEEDBACK_ROLES, *PERIOD_ROLES}:
        return bool(named.keys() & PERIOD_ROLES)
    header = set(map(plain_name, table.header))

    def found(*roles: str) -> set[str]:
        return header.intersection(plain_name(name) for role in roles for name in usual[role])

    outcomes = found("ack", "nack") - {"ok"} | found("feedback") - {"status", "result", "harq", "y"}
    if outcomes or found("ack"):
        return not outcomes and "nok" in header
    return bool(found("nacks", *BLER_ROLES))


def _require_roles(table: Table, positions: Mapping[str, int], direction: str) -> None:
    if "mcs" not in positions:
        other = OTHER_DIRECTION[direction]
        has_other = table.find(usual_names(other)["mcs"]) is not None
        raise SinrtrackError(
            f"{table.name} has no MCS column, only {table.listing()}: name it with --column mcs=NAME"
            + (f", or use --direction {other}" if has_other else "")
        )
    counts = positions.keys() & {"acks", "nacks", "blocks"}
    if len(counts) > 1 or positions.keys() & {*FEEDBACK_ROLES, *BLER_ROLES}:
        return
    raise SinrtrackError(
        f"{table.name} has no ACK or NACK column, only {table.listing()}: which holds the feedback, and "
        "does 1 mean ACK or NACK? Say so with --column ack=NAME or --column nack=NAME. If each row sums up "
        "a period, give --column bler=NAME, or two of the counts acks, nacks and blocks"
    )
