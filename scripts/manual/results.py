"""``python -m scripts.manual.results``: write the figures of the manual and the README from ``outputs/``.

A part whose source is absent stays as it is.
"""

import argparse
import re
from pathlib import Path

from scripts.manual import bench_results, compare_results, run_results
from scripts.manual.blocks import ROOT, read_blocks, write_blocks
from sinrtrack.commands.result import Run, open_run
from sinrtrack.files import write_bytes

# For each folder in outputs/: what makes its blocks, and its figures with their names in docs/pictures.
RUNS = {
    "paper": (run_results.paper, {"scene": "scene", "sensitivity": "sensitivity"}),
    "compare": (compare_results.comparison, {"gains": "gains"}),
    "network": (
        compare_results.network,
        {"user_rates": "network_rates", "load_map": "network_load", "block_distributions": "network_blocks"},
    ),
}
# Each of these has settings of its own.
OTHER_RUNS = {"ppo": compare_results.agent, "unseen": compare_results.unseen}
PAGES = ("README.md", "docs/results.md", "docs/benchmarks.md")
# The overrides of the Makefile's targets, and those that change no result.
_USUAL = re.compile(
    r"\+*(hydra[./]|cache_dir=|execution[.=]|experiment=paper$"
    r"|conditions=\[net_full,net_busy,net_light,net_walk\]$)"
)


def write_results(outputs: Path, root: Path = ROOT, any_settings: bool = False) -> None:
    blocks, pictures = {}, {}
    for name, (make_blocks, figures) in RUNS.items():
        if run := _finished(outputs / name, any_settings):
            blocks |= make_blocks(run)
            pictures |= {
                figures[figure]: run.figure(figure).png for figure in run.figures if figure in figures
            }
    if sweep := [open_run(path.parent) for path in sorted(outputs.glob("scenes/*/manifest.json"))]:
        blocks |= run_results.scenes(sweep)
    for name, make_blocks in OTHER_RUNS.items():
        if (outputs / name / "manifest.json").exists():
            blocks |= make_blocks(open_run(outputs / name))
    earlier = read_blocks(root / "docs/benchmarks.md")["benchmarks"]
    blocks |= bench_results.blocks(earlier, sorted(outputs.glob("bench/*.md")))
    write_blocks([root / page for page in PAGES], blocks)
    for picture, png in pictures.items():
        write_bytes(root / f"docs/pictures/{picture}.png", png)
    print(f"Wrote {', '.join(blocks)}.")


def _finished(folder: Path, any_settings: bool) -> Run | None:
    if not (folder / "manifest.json").exists():
        print(f"{folder} has no finished run, so its figures stay as they are.")
        return None
    run = open_run(folder)
    changed = [word for word in run.manifest["overrides"] if not _USUAL.match(word)]
    if changed and not any_settings:
        raise SystemExit(
            f"{folder} was run with {' '.join(changed)}, and the pages describe the defaults: "
            "run it again, move it away, or give --any-settings"
        )
    return run


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outputs", type=Path, nargs="?", default=Path("outputs"))
    parser.add_argument("--any-settings", action="store_true", help="also take runs that had overrides")
    arguments = parser.parse_args()
    write_results(arguments.outputs, any_settings=arguments.any_settings)
