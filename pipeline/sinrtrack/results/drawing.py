"""One look for every figure, and the files that each leaves."""

import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sinrtrack.results.fonts import family_with
from sinrtrack.results.text_tables import Rows, csv_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These would list every glyph of every PDF in the command's log.
for _library in ("fontTools", "matplotlib.font_manager"):
    logging.getLogger(_library).setLevel(logging.ERROR)

COLUMN_IN, PAGE_IN = 3.5, 7.16  # the widths of an IEEE column and page
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
DASHES = ("-", "--", "-.", ":")


@contextmanager
def new_figure(width_in: float, height_in: float) -> Iterator["Figure"]:
    """Draw and save inside this block, where the style holds."""
    import matplotlib.style
    from cycler import cycler
    from matplotlib.figure import Figure

    style = {
        "font.size": 8,
        "axes.titlesize": 8,
        "legend.fontsize": 7,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e4e4e4",
        "axes.prop_cycle": cycler(color=COLORS),
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
        "legend.framealpha": 0.9,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    }
    with matplotlib.style.context(["default", style]):
        yield Figure((width_in, height_in), layout="constrained")


def literal(text: str, instead: str = "") -> str:
    """A user's text, which Matplotlib must take neither for mathematics nor for a hidden label.

    If no installed font can draw it, the figure shows ``instead``, or failing that its escape codes.
    """
    if not all(map(family_with, _unusual(text))):
        text = instead or ascii(text)[1:-1]
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def _unusual(text: str) -> list[str]:
    return re.findall(r"[^ -~\n]", text)


def _add_fonts(figure: "Figure") -> None:
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        families = dict.fromkeys(filter(None, map(family_with, _unusual(text.get_text()))))
        text.set_fontfamily([*text.get_fontfamily(), *families])


def figure_files(name: str, figure: "Figure", rows: Rows, crop: bool = False) -> dict[str, bytes]:
    """PNG, PDF and the numbers as CSV. They have no dates, so that equal results give equal files."""
    options: dict[str, Any] = {"png": {"dpi": 250}, "pdf": {"dpi": 300, "metadata": {"CreationDate": None}}}
    _add_fonts(figure)
    files = {}
    for suffix, settings in options.items():
        stream = io.BytesIO()
        figure.savefig(stream, format=suffix, bbox_inches="tight" if crop else None, **settings)
        figure.set_layout_engine("none")  # it is laid out now; doing so again would only cost time
        files[f"{name}.{suffix}"] = stream.getvalue()
    return {**files, f"{name}.csv": csv_bytes(rows)}
