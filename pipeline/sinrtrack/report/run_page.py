"""``report.html``: a run's scorecard, figures, tables and settings."""

from typing import Any

import yaml

from sinrtrack.report.pages import render_page
from sinrtrack.results.section import Section


def run_page(manifest: dict[str, Any], paper: list[Section], ours: list[Section]) -> str:
    settings = settings_text(manifest["config"])
    return render_page("run.html", manifest=manifest, paper=paper, ours=ours, settings=settings)


def settings_text(config: dict[str, Any], *unused: str) -> str:
    hidden = ["cache_dir", "execution", *unused]  # they say where the run was made, and change no result
    if config["traces"]["source"] != "raytraced":
        hidden += ["scene", "ues", "tracer", "num_slots"]
    shown = {key: value for key, value in config.items() if key not in hidden}
    return yaml.safe_dump(shown, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)
