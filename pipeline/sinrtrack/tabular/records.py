"""Where the records of delimited text are, and how many fields each has.

pandas pads short rows and cuts long ones without a word, and does not tell line numbers. This pass
follows the same quoting rules and supplies both.
"""

import numpy as np

from sinrtrack.jit.kernels import kernel

_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
START, LINE, FIELDS, FILLED = range(4)


@kernel
def scan_records(text: np.ndarray, delimiter: int, max_records: int) -> tuple[np.ndarray, bool]:
    """A row for each record, and whether the text ends inside quotes.

    A row holds the record's first byte, its first line (from 0), its number of fields, and that
    number up to the last field that is not blank. A space as ``delimiter`` means any run of blanks.
    """
    records = np.empty((max_records, 4), np.uint32)
    count = line = at = 0
    quoted = False
    while at < len(text):
        records[count, START], records[count, LINE] = at, line
        fields, filled = 1, 0
        fresh = True  # nothing but spaces in this field so far
        while at < len(text):
            byte = text[at]
            at += 1
            line += byte == _NEWLINE
            if quoted:
                if byte != _QUOTE:
                    filled = fields if byte != _SPACE else filled
                elif at < len(text) and text[at] == _QUOTE:
                    at, filled = at + 1, fields
                else:
                    quoted = False
            elif byte == _NEWLINE:
                break
            elif delimiter == _SPACE and (byte == _SPACE or byte == _TAB):  # noqa: SIM109
                fields, fresh = fields + (not fresh), True
            elif byte == delimiter:
                fields, fresh = fields + 1, True
            elif byte != _SPACE:
                quoted, fresh = fresh and byte == _QUOTE, False
                filled = filled if quoted or byte == _TAB else fields
        records[count, FIELDS] = fields - (delimiter == _SPACE and fresh)
        records[count, FILLED] = filled
        count += 1
    return records[:count], quoted
