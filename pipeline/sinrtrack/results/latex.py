"""A booktabs table for one column of a two-column paper. Users' text stays text, unless it is ``Latex``."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from sinrtrack.results.statistics import shown
from sinrtrack.results.text_tables import Cells, one_line

# LaTeX's name for a Greek letter is the last word of Unicode's, which spells lambda without its b.
_GREEK = {letter: unicodedata.name(letter).split()[-1] for letter in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"}
_SYMBOLS = {letter: name.lower() if letter.islower() else name.title() for letter, name in _GREEK.items()}
_SYMBOLS |= {"λ": "lambda", "Λ": "Lambda", "≤": "leq", "≥": "geq", "≈": "approx"}
_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "*": "{*}",
    "[": "{[}",  # after \\ it would open an optional argument
    "–": "--",
    "−": "$-$",
    **{letter: f"$\\{name}$" for letter, name in _SYMBOLS.items()},
}


class Latex(str):
    """A cell that is LaTeX already, and so is not escaped."""


def label_cell(label: str, latex_label: str | None) -> str:
    """A method's name in a table: its ``latex_label`` as written if it has one, else its label as text."""
    return Latex(latex_label) if latex_label else label


def best_in_bold(
    values: Sequence[float], form: str = ".2f", *, highest: bool, eligible: Sequence[bool] | None = None
) -> list[str]:
    """Format ``values``, with the best eligible one in bold, and any other that prints the same."""
    texts = [shown(value, form).replace("-", "−") for value in values]
    allowed = [index for index, value in enumerate(values) if np.isfinite(value)]
    allowed = [index for index in allowed if eligible is None or eligible[index]]
    if not allowed:
        return texts
    best = texts[(max if highest else min)(allowed, key=lambda index: values[index])]
    return [
        Latex(rf"\textbf{{{_escaped(text)}}}") if index in allowed and text == best else text
        for index, text in enumerate(texts)
    ]


def latex_table(cells: Cells, comment: str, groups: Sequence[tuple[str, int]] = ()) -> bytes:
    r"""A ``tabular`` to ``\input`` inside a ``table``, under the user's own caption.

    Args:
        cells: The header, then the rows. The first column holds the names.
        comment: What the numbers are. It goes into a comment at the top.
        groups: Titles above the header, from the second column on, each with how many columns it spans.
    """
    header, *rows = (" & ".join(map(_escaped, row)) + r" \\" for row in cells)
    lines = [
        f"% {one_line(comment)}",
        r"% It needs \usepackage{booktabs}. With graphicx too, it shrinks if long names make it too wide.",
        r"{\footnotesize\setlength{\tabcolsep}{4pt}\providecommand{\resizebox}[3]{#3}%",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{@{{}}l{'r' * (len(cells[0]) - 1)}@{{}}}}",
        r"\toprule",
        *_group_lines(groups),
        header,
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}}}",
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _group_lines(groups: Sequence[tuple[str, int]]) -> list[str]:
    titles, rules, first = "", "", 2
    for title, span in groups:
        titles += rf" & \multicolumn{{{span}}}{{c}}{{{_escaped(title)}}}"
        rules += rf"\cmidrule(l){{{first}-{first + span - 1}}}" if title else ""
        first += span
    return [titles + r" \\", rules] if groups else []


def _escaped(cell: str) -> str:
    if isinstance(cell, Latex):
        return cell
    return "".join(_ESCAPES.get(letter, letter) for letter in one_line(cell))
