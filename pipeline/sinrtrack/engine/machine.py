"""How many workers this process may start, inside a container or a Slurm job too."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

BYTES_PER_WORKER = 2 * 2**30
MAX_DEFAULT_WORKERS = 16


def default_workers(root: Path = Path("/")) -> int:
    from joblib import cpu_count  # it honours the affinity mask, but no cgroup below the top one

    limits = [MAX_DEFAULT_WORKERS, cpu_count(), memory_bytes(root) // BYTES_PER_WORKER]
    for group in _cgroups(root):
        quota = _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(quota) == 2:
            limits.append(quota[0] // quota[1])
    return max(1, min(limits))


def memory_bytes(root: Path = Path("/")) -> int:
    """The machine's memory, or the limit of the container or job if that is less."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    limits = [size for group in _cgroups(root) for size in _numbers(group, *names)]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *limits])


def _cgroups(root: Path) -> Iterator[Path]:
    """The folders of this process's groups and of all above them, in versions 1 and 2."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controllers / group for group in (own, *own.parents))


def _numbers(group: Path, *names: str) -> list[int]:
    """Where there is no limit, a file says "max" or -1."""
    words = []
    for name in names:
        with suppress(OSError):
            words += (group / name).read_text().split()
    return [int(word) for word in words if word.isdecimal()]
