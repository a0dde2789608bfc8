"""The ``report.html`` of a comparison."""

from typing import Any

from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.leaderboard.tables import overview, ranking, settings_table
from sinrtrack.report.pages import render_page
from sinrtrack.report.run_page import settings_text
from sinrtrack.results.section import Section


def compare_page(
    manifest: dict[str, Any], rows: list[Row], notes: list[str], board: Leaderboard, sections: list[Section]
) -> str:
    tuned = {
        condition: [(one, board.chosen((condition, name))) for name, one in board.schemes.items() if one.grid]
        for condition in board.conditions
    }
    return render_page(
        "compare.html",
        manifest=manifest,
        overview=overview(rows),
        notes=notes,
        sections=sections,
        rankings={name: ranking(schemes) for name, schemes in by_condition(rows).items()},
        tunings={condition: settings_table(some) for condition, some in tuned.items() if some},
        settings=settings_text(manifest["config"], "studies"),
    )
