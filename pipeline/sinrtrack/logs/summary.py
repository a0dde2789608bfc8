"""What a log's estimates come to, for each UE, as text for the terminal and the page."""

from dataclasses import dataclass

import numpy as np

from sinrtrack.logs.estimate import Estimates, Method
from sinrtrack.logs.log import Log
from sinrtrack.logs.options import DEFAULT_CBS, DEFAULT_DELAY
from sinrtrack.support.tabular.column import shown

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
        table = [[shown(name), *figures] for name, *figures in table]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
            for name, *figures in table
        ]
        return "\n".join([*self.facts, "", *lines, *([""] if self.footnotes else []), *self.footnotes])


def summarise(log: Log, method: Method, estimates: Estimates) -> Summary:
    sinr_db, firsts = estimates.rows["sinr_db"].to_numpy(), log.starts[:-1]

    def mean(values: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """For each listed UE, then for all."""
        sums = np.add.reduceat(values if rows is None else np.where(rows, values, 0), firsts, dtype=float)
        counts = np.diff(log.starts) if rows is None else np.add.reduceat(rows, firsts, dtype=int)
        with np.errstate(invalid="ignore"):
            return np.append((sums / counts)[:MAX_LISTED_UES], sums.sum() / counts.sum())

    figures = {
        "blocks": (",.0f", np.append(np.diff(log.starts)[:MAX_LISTED_UES], len(sinr_db))),
        "BLER": (".1%", mean(log.nack)),
        "mean SINR dB": (".1f", mean(sinr_db)),
        "last SINR dB": (".1f", np.append(sinr_db[log.starts[1 : MAX_LISTED_UES + 1] - 1], np.nan)),
        "only a bound": (".0%", mean(estimates.rows["is_bound"].to_numpy())),
    }
    footnotes = []
    if log.true_sinr_db is not None:
        squares = (sinr_db - log.true_sinr_db) ** 2
        scored = ~np.isnan(squares)
        figures["RMSE dB"] = (".2f", np.sqrt(mean(squares, scored & estimates.below_top)))
        figures["RMSE dB, all"] = (".2f", np.sqrt(mean(squares, scored)))
        footnotes.append(
            "The first RMSE leaves out the rows at the top MCS, where the SINR may be far higher."
        )
    if len(firsts) > MAX_LISTED_UES:
        footnotes.append(f"These are the first {MAX_LISTED_UES:,} of {len(firsts):,} UEs; the CSV has all.")
    cells = [
        ["-" if np.isnan(value) else f"{value:{form}}" for value in values]
        for form, values in figures.values()
    ]
    *ues, total = map(list, zip([*log.ue_names[:MAX_LISTED_UES], "all UEs"], *cells, strict=True))
    return Summary(_facts(log, method), ["UE", *figures], ues, total, footnotes)


def _facts(log: Log, method: Method) -> list[str]:
    def setting(given: int | None, logged: np.ndarray | None, default: int, unit: str) -> str:
        if given is None and logged is not None:
            low, high = logged.min(), logged.max()
            return f"{low}{f' to {high}' if high > low else ''} {unit}s (from the log)"
        value = given or default
        return f"{value} {unit}{'s' * (value > 1)}{'' if given else ' (assumed)'}"

    skipped = ", ".join(f"{count:,} {reason}" for reason, count in log.skipped.items())
    ues = f"{len(log.ue_names):,} UEs" if len(log.ue_names) > 1 else "1 UE"
    return [
        f"{shown(log.name, 200)}: {len(log.mcs):,} first downlink transmissions to {ues}",
        f"Skipped: {skipped or 'no rows'}",
        f"Estimator {method.estimator}, MCS table {log.mcs_table}, "
        f"delay {setting(method.delay, log.delay, DEFAULT_DELAY, 'slot')}, "
        f"CBS {setting(method.cbs, log.cbs, DEFAULT_CBS, 'bit')}",
        *(f"Note: {note}" for note in log.notes),
    ]
