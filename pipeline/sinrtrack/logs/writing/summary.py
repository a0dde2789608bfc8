"""What a log's estimates come to, for each UE, as text for the terminal and the page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sinrtrack.logs.inference.bounds import AT_LEAST, AT_MOST
from sinrtrack.logs.inference.calibration import LEVEL, Calibration
from sinrtrack.logs.inference.estimate import Estimates, Method
from sinrtrack.logs.inference.receivers import Receiver
from sinrtrack.logs.options import DEFAULT_CBS, DEFAULT_DELAY
from sinrtrack.logs.reading.log import Log
from sinrtrack.tabular.column import shown

MAX_LISTED_UES = 1000


@dataclass(frozen=True)
class Summary:
    facts: list[str]
    header: list[str]
    ues: list[list[str]]  # the first MAX_LISTED_UES
    total: list[str]
    footnotes: list[str]

    def text(self) -> str:
        table = [self.header, *self.ues, *([self.total] if len(self.ues) > 1 else [])]
        lines = _aligned([[shown(name), *figures] for name, *figures in table])
        return "\n".join([*self.facts, "", *lines, *([""] if self.footnotes else []), *self.footnotes])


def summarise(log: Log, method: Method, estimates: Estimates) -> Summary:
    sinr_db, firsts = estimates.rows["sinr_db"].to_numpy(), log.starts[:-1]
    lasts = log.starts[1 : MAX_LISTED_UES + 1] - 1

    def mean(values: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """For each listed UE, then for all."""
        sums = np.add.reduceat(values if rows is None else np.where(rows, values, 0), firsts, dtype=float)
        counts = np.diff(log.starts) if rows is None else np.add.reduceat(rows, firsts, dtype=int)
        with np.errstate(invalid="ignore"):
            return np.append((sums / counts)[:MAX_LISTED_UES], sums.sum() / counts.sum())

    blocks, nacks = log.blocks_and_nacks()
    figures = {
        "blocks" if log.periods is None else "periods": (
            ",.0f",
            np.append(np.diff(log.starts)[:MAX_LISTED_UES], len(sinr_db)),
        ),
        "BLER": (".1%", mean(nacks) / mean(blocks)),
        "mean SINR dB": (".1f", mean(sinr_db)),
        "last SINR dB": (".1f", np.append(sinr_db[lasts], np.nan)),
        "only a bound": (".0%", mean(estimates.rows["is_bound"].to_numpy())),
    }
    is_bound, footnotes = estimates.sides != 0, []
    if is_bound.any():
        at_least, at_most = (np.mean(estimates.sides == side) for side in (AT_LEAST, AT_MOST))
        footnotes.append(
            f"{at_least:.0%} of the rows give only a lower bound (hardly a NACK, or CQI 15), and "
            f"{at_most:.0%} only an upper bound (hardly an ACK). The SINR may be far beyond a figure marked "
            "> or <."
        )
    if log.true_sinr_db is not None:
        squares = (sinr_db - log.true_sinr_db) ** 2
        scored = ~np.isnan(squares)
        low_db, high_db = (estimates.rows[end].to_numpy() for end in ("sinr_low_db", "sinr_high_db"))
        if not np.isnan(low_db).all():
            holds = (low_db <= log.true_sinr_db) & (log.true_sinr_db <= high_db)
            figures["interval holds"] = (".0%", mean(holds, scored & ~is_bound))
            figures["bound holds"] = (".0%", mean(holds, scored & is_bound))
        figures["RMSE dB"] = (".2f", np.sqrt(mean(squares, scored & estimates.below_top & ~is_bound)))
        figures["RMSE dB, all"] = (".2f", np.sqrt(mean(squares, scored)))
        footnotes.append(
            f"The truth is {shown(log.truth_name)}. The first RMSE leaves out the bounds and the top MCS."
        )
    if len(firsts) > MAX_LISTED_UES:
        footnotes.append(f"These are the first {MAX_LISTED_UES:,} of {len(firsts):,} UEs; the CSV has all.")
    cells = {
        name: ["-" if np.isnan(value) else f"{value:{form}}" for value in values]
        for name, (form, values) in figures.items()
    }
    last_sides = np.append(estimates.sides[lasts], 0)
    for name, sides in (("mean SINR dB", mean(estimates.sides)), ("last SINR dB", last_sides)):
        marks = np.select([sides * AT_LEAST > 0.5, sides * AT_MOST > 0.5], [">", "<"], "")
        cells[name] = [mark + cell for mark, cell in zip(marks.tolist(), cells[name], strict=True)]
    *ues, total = map(list, zip([*log.ue_names[:MAX_LISTED_UES], "all UEs"], *cells.values(), strict=True))
    return Summary(_facts(log, method, estimates.receiver), ["UE", *figures], ues, total, footnotes)


def calibration_text(logs: Sequence[Log], calibration: Calibration) -> str:
    curves = calibration.curves
    table = [["MCS", "blocks", "NACKs", "centre dB", f"{LEVEL:.0%} interval", "scale dB"]]
    for row in curves.itertuples():
        interval = f"{row.center_low_db:.2f} to {row.center_high_db:.2f}"
        counts = [f"{count:,}" for count in (row.mcs, row.blocks, row.nacks)]
        table.append([*counts, f"{row.center_db:.2f}", interval, f"{row.scale_db:.2f}"])
    truths = sorted({shown(log.truth_name) for log in logs})
    lines = [
        f"{curves['blocks'].sum():,} first transmissions in {_counted(len(logs), 'log')}, "
        f"MCS table {logs[0].mcs_table}, against {' and '.join(truths)}",
        *dict.fromkeys(f"Note: {note}" for log in logs for note in log.notes),
        "",
        *_aligned(table),
        "",
        "An MCS without both ACKs and NACKs takes its curve from the others.",
        f"{calibration.floor:.2%} of the blocks fail at any SINR; the curves leave those out.",
    ]
    if len(truths) > 1:
        lines.append("The logs name their SINR differently: make sure that all hold the same kind.")
    return "\n".join(lines)


def _aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in table]


def _counted(count: int, unit: str) -> str:
    return f"{count:,} {unit}{'s' * (count != 1)}"


def _facts(log: Log, method: Method, receiver: Receiver) -> list[str]:
    def setting(given: int | None, logged: np.ndarray | None, default: int, unit: str) -> str:
        if given is None and logged is not None:
            low, high = logged.min(), logged.max()
            return f"{low}{f' to {high}' if high > low else ''} {unit}s (from the log)"
        value = given or default
        return f"{value} {unit}{'s' * (value > 1)}{'' if given else ' (assumed)'}"

    direction, to = ("downlink", "to") if log.direction == "dl" else ("uplink", "from")
    rows = f"first {direction} transmissions" if log.periods is None else f"periods of {direction} traffic"
    settings = [f"Estimator {method.estimator}{', smoothed' * method.smooth}", f"MCS table {log.mcs_table}"]
    if log.periods is None:
        settings.append(f"delay {setting(method.delay, log.delay, DEFAULT_DELAY, 'slot')}")
    if receiver.depends_on_cbs:
        settings.append(f"CBS {setting(method.cbs, log.cbs, DEFAULT_CBS, 'bit')}")
    skipped = ", ".join(f"{count:,} {reason}" for reason, count in log.skipped.items())
    return [
        f"{shown(log.name, 200)}: {len(log.mcs):,} {rows} {to} {_counted(len(log.ue_names), 'UE')}",
        f"Skipped: {skipped or 'no rows'}",
        ", ".join(settings),
        f"BLER curves: {shown(receiver.name, 200)}{'' if receiver.depends_on_cbs else ', for every CBS'}",
        *(f"Note: {note}" for note in (*log.notes, *receiver.notes)),
    ]
