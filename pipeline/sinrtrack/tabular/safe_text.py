"""Users' text in a CSV that a spreadsheet may open."""

import re

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
# A spreadsheet keeps 15 digits and drops leading zeros, so an IMSI such as 001010123456789 would change.
_HARMLESS_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
# What a spreadsheet may turn into a number, a date, a time, a truth value or an error.
_CONVERTED = re.compile(
    r"""[\d\s.,:/%$€£¥()+-]+(e[+-]?\d+|[ap]m?)? | \d{4}-\d\d-\d\dt[\d:.]+z? | true | false | \#.* | '.*
    | [\d\s.,/-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[\s.,/-]*\d[\d\s.,/-]*
    | \d[\d\s.,/-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


def spreadsheet_text(value: str) -> str:
    """``value``, after an apostrophe if a spreadsheet would run it as a formula or change it.

    Distinct values stay distinct. Quoting is left to the CSV writer.
    """
    if _HARMLESS_NUMBER.fullmatch(value):
        return value
    runs = value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r", "\n"))
    return f"'{value}" if runs or _CONVERTED.fullmatch(value) else value
