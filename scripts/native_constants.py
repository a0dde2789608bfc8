"""Write Python's constants and NR's tables into the C library: python -m scripts.native_constants"""

import inspect
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from symtable import symtable
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from sinrtrack import BlerModel
from sinrtrack.estimators import experts, feedback, oco
from sinrtrack.estimators.channel_filter import arithmetic, fading, interference, link, measured, model, state
from sinrtrack.files import write_text
from sinrtrack.link.tables import MCS_TABLES
from sinrtrack.schemes.adapter import policy, streaming, target
from sinrtrack.schemes.adapter.scheme import SHIPPED

SOURCES = Path(__file__).resolve().parents[1] / "native" / "src"
NOTICE = "/* Written by `python -m scripts.native_constants`. Do not edit: Python is the master. */"
CBS = 1000

# Every number that these modules name becomes a macro, but for those in LEFT_OUT.
FILTER_MODULES = (arithmetic, state, fading, interference, measured, model, link)
MODULES = (feedback, oco, experts, *FILTER_MODULES, policy, target, streaming)
LEFT_OUT = {"ZERO", "HALF", "ONE", "TWO", "CURVES", "GROUP", "MAX_SLOT", "MAX_NUMBER", "MAX_EXPERTS"}
# C has one namespace.
RENAMED = {
    (experts, "MIN_WEIGHT"): "MIN_EXPERT_WEIGHT",
    (model, "MIN_WEIGHT"): "MIN_FILTER_WEIGHT",
    (interference, "MAX_OFFSET_DB"): "MAX_LEVEL_DB",
}
SIZES = ("FILTERS", "LEVELS", "RATES", "ORDER", "MAX_RANK")  # which the public header has too
ASSUMED_OF_LEVELS = ("start_offset_db", "start_variance", "white", "start_share", "switch_rate")


def literal(value: ArrayLike) -> str:
    """A C literal or initialiser. Twelve digits keep another machine's last bits from making a file stale."""
    if np.ndim(value):
        return "{" + ", ".join(map(literal, value)) + "}"
    if isinstance(value, np.float32):
        return f"{value!s}f"
    return repr(float(f"{value:.12g}")) if isinstance(value, float) else str(value)


def initialiser(fields: Mapping[str, ArrayLike]) -> list[str]:
    indents = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
    return [
        textwrap.fill(f"/* {name} */ {literal(value)},", 110, **indents) for name, value in fields.items()
    ]


def float_struct(name: str, fields: Mapping[str, ArrayLike]) -> list[str]:
    members = [
        f"    float {one}{f'[{len(value)}]' if np.ndim(value) else ''};" for one, value in fields.items()
    ]
    return ["", "static const struct {", *members, f"}} {name} = {{", *initialiser(fields), "};"]


def fields_of(record: np.void, names: Iterable[str]) -> dict[str, ArrayLike]:
    return {name: record[name] for name in names}


def assigned_names(module: ModuleType) -> list[str]:
    """Those that the module defines itself, and does not import."""
    symbols = symtable(inspect.getsource(module), module.__name__, "exec").get_symbols()
    return [symbol.get_name() for symbol in symbols if symbol.is_assigned()]


def macros() -> list[str]:
    lines = []
    for module in MODULES:
        lines += ["", f"/* {module.__name__} */"]
        for name in assigned_names(module):
            value = getattr(module, name)
            if isinstance(value, int | float | np.float32) and name not in LEFT_OUT:
                lines.append(f"#define {RENAMED.get((module, name), name)} ({literal(value)})")
    differ = " || ".join(f"{name} != SINRTRACK_{name}" for name in SIZES)
    return [*lines, "", f"#if {differ}", '#error "Give sinrtrack.h the sizes that Python has"', "#endif"]


def constants() -> list[str]:
    start = state.new_filter()[0]
    return [
        *macros(),
        *float_struct("constants", {name: np.float32(value) for name, value in SHIPPED.items()}),
        *float_struct("assumed", fields_of(start["bank"], state._ASSUMED)),
        *float_struct("assumed_levels", fields_of(start["interference"], ASSUMED_OF_LEVELS)),
    ]


def start() -> list[str]:
    """The filter before any feedback. The fields are in the order of sinrtrack.h."""
    start, lines = state.new_filter()[0], []
    for part, fixed in (("bank", state._ASSUMED), ("interference", ASSUMED_OF_LEVELS)):
        fields = fields_of(start[part], (name for name in start[part].dtype.names if name not in fixed))
        lines += ["", f"static const sinrtrack_{part} START_{part.upper()} = {{", *initialiser(fields), "};"]
    predictor = fields_of(start["predictor"], ("gap_variance", "scatter"))
    return [
        *lines,
        "",
        *(f"#define START_{name.upper()} ({literal(one)})" for name, one in predictor.items()),
    ]


def nr_tables() -> list[str]:
    lines = []
    for table in MCS_TABLES:
        bler = BlerModel.nr(table, CBS)
        count, names = len(bler.center_db), ("center_db", "scale_db", "spectral_efficiency", "cqi_to_sinr_db")
        fields = {"mcs_count": count} | {name: getattr(bler, name) for name in names}
        fields |= {
            "min_mcs": 0,
            "max_mcs": count - 1,
            "bler_target": 0.1,
            "harq": "SINRTRACK_IR",
            "slot_period": 0,
        }
        lines += ["", f"static const sinrtrack_config NR_TABLE_{table} = {{", *initialiser(fields), "};"]
    return lines


def generated() -> dict[Path, str]:
    files = {"constants.h": constants(), "start.h": start(), "nr_tables.h": nr_tables()}
    return {SOURCES / name: "\n".join([NOTICE, *lines, ""]) for name, lines in files.items()}


if __name__ == "__main__":
    for path, text in generated().items():
        write_text(path, text)
