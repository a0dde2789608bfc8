"""``python -m scripts.manual.results``: write the results page and the README's figures from ``outputs/``.

A part whose source is absent stays as it is.
"""

import argparse
import re
from pathlib import Path

from scripts.manual import bench_results, run_results
from scripts.manual.blocks import ROOT, read_blocks, write_blocks
from sinrtrack.commands.result import Run, open_run
from sinrtrack.files import write_bytes

# For each folder in outputs/: what makes its blocks, and the figures that the pages show.
RUNS = {
    "paper": (run_results.paper, ["scene", "sensitivity"]),
    "compare": (run_results.comparison, ["gains"]),
}
OTHER_RUNS = {"ppo": run_results.agent, "unseen": run_results.unseen}  # each has settings of its own
TUTORIAL = {"tutorial_sinr.png": "tutorial_sinr.png", "tutorial/gains.png": "tutorial_gains.png"}
_CHANGES_NO_RESULT = re.compile(r"\+*(hydra[./]|cache_dir=|execution[.=]|experiment=paper$)")


def write_results(outputs: Path, root: Path = ROOT, any_settings: bool = False) -> None:
    page, blocks = root / "docs/results.md", {}
    for name, (make_blocks, figures) in RUNS.items():
        if run := _finished(outputs / name, any_settings):
            blocks |= make_blocks(run)
            for figure in set(figures) & set(run.figures):
                write_bytes(root / f"docs/pictures/{figure}.png", run.figure(figure).png)
    if sweep := [open_run(path.parent) for path in sorted(outputs.glob("scenes/*/manifest.json"))]:
        blocks |= run_results.scenes(sweep)
    for name, make_blocks in OTHER_RUNS.items():
        if (outputs / name / "manifest.json").exists():
            blocks |= make_blocks(open_run(outputs / name))
    for made, picture in TUTORIAL.items():
        if (outputs / made).exists():
            write_bytes(root / "docs/pictures" / picture, (outputs / made).read_bytes())
    blocks |= bench_results.blocks(read_blocks(page)["benchmarks"], sorted(outputs.glob("bench/*.md")))
    for path in (page, root / "README.md"):
        write_blocks(path, blocks)
    print(f"Wrote {', '.join(blocks) or 'nothing'}.")


def _finished(folder: Path, any_settings: bool) -> Run | None:
    if not (folder / "manifest.json").exists():
        print(f"{folder} has no finished run, so its figures stay as they are.")
        return None
    run = open_run(folder)
    changed = [word for word in run.manifest["overrides"] if not _CHANGES_NO_RESULT.match(word)]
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
