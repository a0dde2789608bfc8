"""``report.html``: a run's scorecard, figures, tables and settings."""

from typing import Any

import yaml

from sinrtrack.report.pages import render_page
from sinrtrack.studies.exhibit import Exhibit


def run_page(manifest: dict[str, Any], paper: list[Exhibit], ours: list[Exhibit]) -> str:
    config = dict(manifest["config"])
    if config["traces"]["source"] != "raytraced":
        config = {
            key: value for key, value in config.items() if key not in ("scene", "ues", "tracer", "num_slots")
        }
    # These say where the run was made, and change no result.
    del config["cache_dir"], config["execution"]
    settings = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)
    return render_page("run.html", manifest=manifest, paper=paper, ours=ours, settings=settings)
