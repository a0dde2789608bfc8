"""The ``report.html`` of a comparison."""

from typing import Any

from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.leaderboard.tables import overview, ranking
from sinrtrack.report.pages import render_page
from sinrtrack.report.run_page import settings_text
from sinrtrack.results.section import Section


def compare_page(manifest: dict[str, Any], rows: list[Row], notes: list[str], sections: list[Section]) -> str:
    return render_page(
        "compare.html",
        manifest=manifest,
        overview=overview(rows),
        notes=notes,
        sections=sections,
        rankings={name: ranking(schemes) for name, schemes in by_condition(rows).items()},
        settings=settings_text(manifest["config"], "studies"),
    )
