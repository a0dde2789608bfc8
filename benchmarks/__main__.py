"""``python -m benchmarks [NAME ...]``: measure every target, on an otherwise idle machine."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from benchmarks.rows import HEADER
from sinrtrack.support.files import write_text
from sinrtrack.support.sionna_version import NeedsTensorFlowError

NAMES = ("chain", "loops", "bayes_cost", "cell", "gym_steps", "combining", "logs", "tracing", "routes")


def main(names: list[str]) -> None:
    if not set(names) <= set(NAMES):
        sys.exit(f"choose benchmarks from {', '.join(NAMES)}")
    print(HEADER, flush=True)
    for name in names or NAMES:
        # A process each, so that none inherits another's threads or memory.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            try:
                rows = pool.submit(import_module(f"benchmarks.{name}").measure).result()
            except NeedsTensorFlowError as error:
                print(f"Skipped {name}: {error}", file=sys.stderr)
                continue
        lines = [row.markdown() for row in rows]
        print(*lines, sep="\n", flush=True)
        write_text(Path(f"outputs/bench/{name}.md"), "\n".join([HEADER, *lines]) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
