"""``report.html``: a run's scorecard, figures, tables and settings."""

from typing import Any

import yaml

from sinrtrack.report.pages import render_page
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.registry import OURS, PAPER


def run_page(manifest: dict[str, Any], exhibits: dict[str, Exhibit]) -> str:
    hidden = ["cache_dir", "execution"]  # they say where the run was made, and change no result
    if manifest["config"]["traces"]["source"] != "raytraced":
        hidden += ["scene", "ues", "tracer", "num_slots"]
    config = {key: value for key, value in manifest["config"].items() if key not in hidden}
    settings = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)
    paper, ours = ([exhibits[name] for name in names if name in exhibits] for names in (PAPER, OURS))
    return render_page("run.html", manifest=manifest, paper=paper, ours=ours, settings=settings)
