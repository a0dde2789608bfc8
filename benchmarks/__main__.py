"""``python -m benchmarks [NAME ...]``: measure every target, on an otherwise idle machine."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

from benchmarks.rows import HEADER, store
from sinrtrack.sionna_version import NeedsTensorFlowError

NAMES = (
    *(
        "chain",
        "growth",
        "compare_cost",
        "search",
        "loops",
        "cell",
        "network",
        "gym_steps",
        "tracing",
        "anchors",
        "propagation",
        "routes",
    ),
    *("bayes_cost", "adapter_cost", "ablation", "linkgym_score", "logs", "log_intervals", "log_cost"),
    "native_cost",
)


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
        print(*(row.markdown() for row in rows), sep="\n", flush=True)
        store(name, rows)


if __name__ == "__main__":
    main(sys.argv[1:])
