"""The ``report.html`` of a comparison."""

from typing import Any

from sinrtrack.report.pages import render_page
from sinrtrack.report.run_page import settings_text
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.leaderboard.rows import Row, by_condition
from sinrtrack.studies.leaderboard.tables import overview, ranking


def compare_page(manifest: dict[str, Any], rows: list[Row], notes: list[str], exhibits: list[Exhibit]) -> str:
    return render_page(
        "compare.html",
        manifest=manifest,
        overview=overview(rows),
        notes=notes,
        exhibits=exhibits,
        rankings={name: ranking(schemes) for name, schemes in by_condition(rows).items()},
        settings=settings_text(manifest["config"], "studies"),
    )
