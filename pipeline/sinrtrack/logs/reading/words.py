"""Columns of words and truth values: the feedback, the direction, and flags."""

from collections.abc import Mapping

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.spelling import MISSING, plain_value, read_numbers

ACK, NACK, DTX, NO_FEEDBACK = range(4)
_YES, _NO, _UNKNOWN = 4, 5, 6


def _meaning(code: int, words: str) -> dict[str, int]:
    return dict.fromkeys(words.split(), code)


_TRUTH = {
    **_meaning(_YES, "true t yes y on wahr vrai verdadero verdadeiro vero waar ja oui sí si ✓ ✔"),
    **_meaning(_NO, "false f no n off falsch faux falso onwaar nein non ✗ ✘"),
}
_OUTCOMES = {
    **_meaning(ACK, "ack a ok pass passed success correct"),
    **_meaning(NACK, "nack nak ko nok fail failed failure error"),
    **_meaning(DTX, "dtx"),
    **dict.fromkeys(MISSING, NO_FEEDBACK),
}
_DIRECTIONS = {**_meaning(_YES, "ul u up uplink pusch"), **_meaning(_NO, "dl d down downlink pdsch")}


def outcomes(columns: Mapping[str, Column]) -> np.ndarray:
    """``ACK``, ``NACK``, ``DTX`` or ``NO_FEEDBACK`` for each row."""
    if "feedback" in columns:
        return _outcomes(columns["feedback"], None)
    if "ack" not in columns or "nack" not in columns:
        return _outcomes(columns["ack"], ACK) if "ack" in columns else _outcomes(columns["nack"], NACK)
    by_ack, by_nack = _outcomes(columns["ack"], ACK), _outcomes(columns["nack"], NACK)
    columns["nack"].refuse(
        (by_ack == ACK) & (by_nack == NACK),
        f"contradicts the column {shown(columns['ack'].name)}; correct the row, or name the one to trust "
        "with --column ack=NAME or --column nack=NAME",
    )
    neither = (by_ack == NACK) & (by_nack == ACK)
    return np.where(neither, DTX, np.where(by_ack == NO_FEEDBACK, by_nack, by_ack))


def is_uplink(column: Column) -> np.ndarray:
    meanings = _look_up(column, _DIRECTIONS)
    column.refuse(meanings == _UNKNOWN, "is neither DL nor UL; correct it or remove the row")
    return meanings == _YES


def is_set(column: Column) -> np.ndarray:
    """Whether each cell is true, or a count above zero."""
    meanings = _look_up(column, _TRUTH, counts=True)
    column.refuse(meanings == _UNKNOWN, "is neither a count nor a truth value; correct it or remove the row")
    return meanings == _YES


def truth_values(column: Column) -> np.ndarray:
    """1, 0, or NaN for whatever is neither."""
    meanings = _look_up(column, _TRUTH)
    return np.where(meanings == _UNKNOWN, np.nan, meanings == _YES)


def is_missing(column: Column) -> np.ndarray:
    return _look_up(column, dict.fromkeys(MISSING, NO_FEEDBACK)) == NO_FEEDBACK


def _outcomes(column: Column, yes_means: int | None) -> np.ndarray:
    # srsRAN and others count NACK, ACK and DTX as 0, 1 and 2.
    known = _TRUTH | _OUTCOMES | ({} if yes_means == NACK else _meaning(DTX, "2 2.0 2,0"))
    meanings = _look_up(column, known)
    column.refuse(
        meanings == _UNKNOWN, "is not 0, 1, true, false, ACK, NACK or DTX; correct it or remove the row"
    )
    if yes_means is None:
        # Beside the letter A, the letter N is a NACK.
        if (meanings == ACK).any():
            meanings = _look_up(column, known | {"n": NACK})
        if ((meanings == _YES) | (meanings == _NO)).any():
            name = shown(column.name)
            raise SinrtrackError(
                f"{column.origin.rsplit(', ', 1)[0]}: does 1 (or true) in the column '{name}' mean ACK or "
                f"NACK? Say which with --column 'ack={name}' or --column 'nack={name}'"
            )
    yes, no = (NACK, ACK) if yes_means == NACK else (ACK, NACK)
    return np.array([ACK, NACK, DTX, NO_FEEDBACK, yes, no], np.int8)[meanings]


def _look_up(column: Column, words: Mapping[str, int], counts: bool = False) -> np.ndarray:
    codes, labels = column.labels()
    texts = [plain_value(label) for label in labels]
    numbers = read_numbers([text.replace(",", ".") for text in texts], ".")
    yes = (numbers >= 1) & (numbers == np.floor(numbers)) if counts else numbers == 1
    takes_numbers = "true" in words
    by_number = np.select([yes & takes_numbers, (numbers == 0) & takes_numbers], [_YES, _NO], _UNKNOWN)
    return np.array([words.get(text, code) for text, code in zip(texts, by_number, strict=True)], np.int8)[
        codes
    ]
