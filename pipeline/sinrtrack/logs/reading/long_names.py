"""Columns whose usual name follows a prefix, as in a drive test's ``5G KPI PCell Layer1 DL MCS (Avg)``."""

import re
from collections.abc import Collection, Mapping

from sinrtrack.errors import SinrtrackError
from sinrtrack.logs.reading.roles import DIRECTION_WORDS, OTHER_DIRECTION, usual_names
from sinrtrack.tabular.column import listed
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table

WORD = re.compile(r"[^\W_]+")
# After one of these words, a usual name means something else.
_QUALIFIERS = {"max", "min", "target", "residual", "last", "previous", "std", "neighbor", "neighbour"}
_MOST_OWN_WORDS = 2  # that a column's prefix may have beyond those that it shares with the MCS column's


def shorten_names(table: Table, named: Mapping[str, int], direction: str) -> None:
    """If the MCS column has a prefix, cut it off there and from the other columns of that group."""
    usual = usual_names(direction)
    mcs_at = named.get("mcs", table.find(usual["mcs"]))
    if "mcs" not in named and mcs_at is not None and not table.is_empty(mcs_at):
        return
    barred = _QUALIFIERS.union(DIRECTION_WORDS[OTHER_DIRECTION[direction]])
    mcs_names = set(map(plain_name, usual["mcs"]))
    groups = {
        at: prefix
        for at, cell in enumerate(table.header)
        if named.get("mcs", at) == at
        and (prefix := _split(cell, mcs_names, barred)[0])
        and not table.is_empty(at)
    }
    if len(groups) > 1:
        raise SinrtrackError(
            f"{table.name} has several MCS columns, {listed(table.header[at] for at in groups)}: "
            "choose one with --column 'mcs=NAME'"
        )
    for group in groups.values():
        known, changed = {plain_name(name) for names in usual.values() for name in names}, []
        for at, cell in enumerate(table.header):
            prefix, name = _split(cell, known, barred)
            shared = max(count for count in range(len(group) + 1) if prefix[:count] == group[:count])
            if shared >= max(len(group) - 1, len(prefix) - _MOST_OWN_WORDS, 1) and at not in named.values():
                changed.append(cell)
                table.header[at] = name
        if changed:
            table.notes.append(f"these columns are read by the ends of their names: {listed(changed, 20)}")


def _split(cell: str, names: Collection[str], barred: set[str]) -> tuple[list[str], str]:
    """The words before the longest ending that is one of ``names``, and that ending."""
    prefix: list[str] = []
    for word in WORD.finditer(cell[:200]):
        if plain_name(cell[word.start() :]) in names:
            return prefix, cell[word.start() :]
        if word[0].casefold() in barred:
            break
        prefix.append(word[0].casefold())
    return [], cell
